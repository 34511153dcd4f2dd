"""A log's demand inside a study, so that every command can run on it."""

import math
from typing import Any

import numpy as np

from configs import loader, logged
from configs.assumptions import keys_in_play
from configs.logged import LoggedDemand
from configs.sections.log import describes_demand
from configs.study import Study
from configs.units import DAY_SECONDS
from configs.values import MAX_CONSUMERS, MAX_DURATION
from simulator.arrivals.logged import LoggedDays
from simulator.chance.streams import Floats, Ints
from validation.demand.futures import Futures, factor
from validation.demand.needs import Needs
from validation.demand.past import Past
from validation.planning.borrowing import on_calendar
from validation.planning.brief import Brief

_ROOM = 10  # times the most that is ever wanted; the formula's community is then as good as endless
_PEAKED = 6  # a power of each day's need, so that a spell ranks by its worst days
_SET_BY_A_PLAN = {"consumers", "periods_per_day", "demand.p_normal", "demand.p_surge", "log.data"}


def with_futures(rules: Study, needs: Needs, futures: Futures, brief: Brief, calendar: tuple[str, ...]) -> Study:
    """Return the study whose requests are a log's futures. The days of ``calendar`` are its surge days.

    Its chances are for the binomial formula, in which a request holds an item for a whole period. So in a log of
    rentals they give each day's mean need, and in a table of counts each period's mean count.
    """
    past = needs.past
    steps, sources = futures.on()
    future, day = np.nonzero(futures.counted)
    in_use = past.sizes[sources] * factor(steps)  # more than the need, if long rentals leave gaps for the new ones
    need = np.maximum(needs.need(steps, sources), in_use)
    requests = past.requests[sources] * factor(steps)
    wanted = need if past.rentals else requests / past.counts.shape[1]
    surging = on_calendar(calendar, past.dates(len(past), brief.horizon))[day]

    spell = day // logged.spell_days(past.rentals.lengths if past.rentals else np.empty(0, np.int64))
    _, spell_of = np.unique(future * brief.horizon + spell, return_inverse=True)
    busyness = np.bincount(spell_of, need**_PEAKED) / np.bincount(spell_of)
    order = np.lexsort((day, spell_of, busyness[spell_of]))

    consumers = _community(max(need.max(), requests.max()))
    normal, surge = (_chance(wanted[days] if days.any() else wanted, consumers) for days in (~surging, surging))
    demand = LoggedDemand(
        **_fields_of(past),
        sources=sources[order],
        factors=factor(steps[order]),
        dates=len(past) + day[order],
        seed=brief.seed,
        horizon=brief.horizon,
        growth=math.nan if brief.growth is None else brief.growth,
        loan_priced=brief.call_up_cost is not None,
        surge_calendar=calendar,
        normal_level=consumers * normal,
        surge_level=consumers * surge,
    )
    return _holding(rules, demand, consumers, normal, surge)


def as_it_happened(rules: Study, past: Past) -> Study:
    """Return the study whose requests are a log's own days, in order: one future, and that unscaled."""
    days, consumers = np.arange(len(past)), _community(past.requests.max())
    periods = 1 if past.rentals else past.counts.shape[1]
    chance = _chance(past.requests / periods, consumers)
    demand = LoggedDemand(
        **_fields_of(past),
        sources=days,
        factors=np.ones(len(past)),
        dates=days,
        seed=rules.run.seed,
        horizon=0,
        growth=math.nan,
        loan_priced=False,
        surge_calendar=(),
        normal_level=consumers * chance,
        surge_level=consumers * chance,
    )
    return _holding(rules, demand, consumers, chance, chance)


def _community(most: float) -> int:
    return min(int(10 ** math.ceil(math.log10(_ROOM * max(most, 10)))), MAX_CONSUMERS)


def _chance(wanted: Floats | Ints, consumers: int) -> float:
    return float(f"{np.clip(wanted.mean() / consumers, 1e-12, 1):.4g}")


def _fields_of(past: Past) -> dict[str, Any]:
    fields = {"first_date": past.first_date, "asked": past.asked, "recorded": past.recorded}
    if past.rentals is None:
        nothing = np.empty(0, np.int64)
        return fields | {"counts": np.rint(past.counts).astype(np.int64), "starts": nothing, "lengths": nothing}
    lengths = np.minimum(past.rentals.lengths, MAX_DURATION * DAY_SECONDS)
    return fields | {"counts": np.diff(past.rentals.edges)[:, None], "starts": past.rentals.starts, "lengths": lengths}


def _holding(rules: Study, demand: LoggedDemand, consumers: int, normal: float, surge: float) -> Study:
    changes = {
        "consumers": consumers,
        "demand.p_normal": normal,
        "demand.p_surge": surge,
        "surge.calendar": demand.surge_calendar or None,
        "surge.days_per_year": 0,
        "log.data": logged.to_text(demand),
    }
    return loader.change(rules, changes)


def past_in(demand: LoggedDemand) -> Past:
    """Return the log that a study holds."""
    if not demand.has_rentals:
        return Past(demand.first_date, demand.asked, demand.recorded, periods=demand.counts.astype(float))
    rentals = LoggedDays(demand.first_date, demand.edges, demand.starts, demand.lengths)
    return Past(demand.first_date, demand.asked, demand.recorded, rentals)


def demand_is_as_saved(study: Study) -> bool:
    """Say whether a study holds a log whose days none of its keys makes busier or quieter."""
    if study.log is None:
        return False
    demand = study.log.demand
    levels = study.consumers * study.normal_chance, study.consumers * study.surge_chance
    same_levels = all(map(math.isclose, levels, (demand.normal_level, demand.surge_level)))
    same_days = (study.surge.calendar or ()) == demand.surge_calendar and not study.surge.days_per_year
    others = [key for key in keys_in_play(study) if key not in _SET_BY_A_PLAN and not key.startswith("surge.")]
    return same_levels and same_days and not any(describes_demand(key, demand.has_rentals) for key in others)
