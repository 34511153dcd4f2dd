"""From what is owned to what to add: when, and with a budget, where."""

import heapq
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from analytic.search import smallest
from configs.calendar import DAYS_PER_YEAR
from simulator.chance.streams import Ints
from validation.planning.answer import Stage, Year
from validation.planning.one_pass import OnePass

_QUARTER = DAYS_PER_YEAR / 4


def quarterly_pools(ahead: OnePass, borrowed: Ints, pool: int) -> Ints:
    """Return for each day the pool that keeps the target in its quarter, with so many more items ``borrowed``.

    They are in proportion to the ``pool`` that keeps it over the whole time, which allows for the world's rules.
    """
    futures, target, days = ahead.futures, ahead.brief.target, np.arange(len(ahead.dates))

    def fewest(span: Ints) -> int:
        counted = futures.counted[:, span]
        steps, sources = futures.steps[:, span][counted], futures.sources[:, span][counted]
        more = np.broadcast_to(borrowed[span], counted.shape)[counted]

        def holds(size: int) -> bool:
            misses, trials = ahead.needs.missed(target.kind, steps, sources, size + more)
            return bool(misses.sum() <= target.allowed * trials.sum())

        return smallest(holds, 1, int(ahead.needs.need(steps, sources).max(initial=1)) + 1, ahead.pool) or 1

    quarters = np.array_split(days, max(round(len(days) / _QUARTER), 1))
    scale = pool / fewest(days)
    return np.repeat([max(round(scale * fewest(each)), 1) for each in quarters], list(map(len, quarters)))


def stages_of(pools: Ints, dates: np.ndarray, have: int) -> list[Stage]:
    """Return each day on which more items are needed than are owned by then."""
    owned = np.maximum.accumulate(np.append(have, pools))
    added = np.diff(owned)
    return [Stage(by=dates[day].item(), add=added[day], pool=owned[day + 1]) for day in np.flatnonzero(added)]


def at_once(pool: int, have: int | None, days: int, item_cost: float | None, loans: float = 0) -> dict[str, Any]:
    """Return the fields of a plan that has no dates, and so only one stage."""
    add = max(pool - (have or 0), 0)
    schedule = [Stage(by=None, add=add, pool=pool)] if add else []
    years = years_of(np.full(max(days, 1), add), None, item_cost, loans)
    return {"need": pool, "schedule": schedule, "years": years} | ({} if have is None else {"have": have, "add": add})


def added_by(dates: np.ndarray, stages: Sequence[Stage]) -> Ints:
    return sum((stage.add * (dates >= np.datetime64(stage.by)) for stage in stages), np.zeros(len(dates), int))


def together(schedules: Sequence[Sequence[Stage]], have: int) -> list[Stage]:
    """Return the stages of several sites as those of one buyer."""
    stages, every = [], [stage for schedule in schedules for stage in schedule]
    for day in sorted({stage.by for stage in every if stage.by}):
        add = sum(stage.add for stage in every if stage.by == day)
        have += add
        stages.append(Stage(by=day, add=add, pool=have))
    return stages


def years_of(added: Ints, first_day: date | None, item_cost: float | None, loans: float = 0) -> list[Year]:
    """Return what the items ``added`` by each day, and any ``loans``, cost in each year. A price covers every day."""
    if item_cost is None:
        return []
    daily = (item_cost * added + loans) / len(added)
    return [
        Year(first_day=first_day and first_day + timedelta(day), cost=daily[day : day + DAYS_PER_YEAR].sum())
        for day in range(0, len(added), DAYS_PER_YEAR)
    ]


def placed(denied: Sequence[Sequence[float]], have: Sequence[int], items: int) -> list[tuple[int, float]]:
    """Give items one at a time to the site where each serves most. Return each one's site and the requests it serves.

    ``denied`` has what each site turns away with 0, 1, 2... more items. Every further item serves fewer, so no placing
    does better. Items that would serve nobody go where the pools are smallest.
    """

    def offer(site: int, pool: int) -> tuple[float, int, int]:
        steps = denied[site][pool - have[site] : pool - have[site] + 2]
        return steps[-1] - steps[0] if steps else 0.0, pool, site

    offers, order = sorted(map(offer, range(len(have)), have)), []
    for _ in range(items):
        change, pool, site = offers[0]
        heapq.heapreplace(offers, offer(site, pool + 1))
        order.append((site, -change))
    return order
