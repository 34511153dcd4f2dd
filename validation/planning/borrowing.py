"""Designs that own fewer items, and call up prosumers on a calendar of the busier months or weekdays."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from analytic.binomial import items_needed
from configs.calendar import MONTHS, WEEKDAYS, named_days
from configs.study import Design
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.planning.brief import RESERVE_TARGET, Brief
from validation.planning.futures import Futures
from validation.planning.needs import Needs

_MOST_DAYS = 0.75  # of the horizon; an item that is wanted more often than this is not borrowed but hired
_BUSIER = 1.2  # than the other days, on average, before days are worth a call-up; chance alone gives less


@dataclass(frozen=True)
class Option:
    """A design, its calendar, and the days of the horizon that the calendar names."""

    design: Design
    calendar: tuple[str, ...]
    declared: Flags

    @property
    def call_ups(self) -> int:
        return self.design.prosumers * int(self.declared.sum())

    @property
    def capacity(self) -> Ints:
        """What consumers can use on each day."""
        return np.where(self.declared, self.design.surge_items, self.design.pool)

    def cost(self, brief: Brief) -> float | None:
        if brief.item_cost is None or (self.call_ups and brief.call_up_cost is None):
            return None
        return brief.item_cost * self.design.pool + (brief.call_up_cost or 0) * self.call_ups

    def break_even(self, own: int) -> float:
        """Return the price of a call-up at which this costs what owning does, as a share of an item's."""
        return (own - self.design.pool) / max(self.call_ups, 1)


def owning(pool: int, horizon: int) -> Option:
    return Option(Design(pool=pool, prosumers=0, reserve=0), (), np.zeros(horizon, bool))


def on_calendar(calendar: tuple[str, ...], dates: np.ndarray) -> Flags:
    return np.array(named_days(calendar, dates.tolist()), bool)


def _places(dates: np.ndarray) -> tuple[Ints, Ints]:
    return dates.astype("datetime64[M]").astype(int) % 12, (dates.astype(int) + 3) % 7


def with_prosumers(pool: int, capacity: int, late: float, fewest_reserve: int = 0) -> Design:
    """Return the design that gives consumers ``capacity`` items on a call-up day, with a reserve for late returns."""
    reserve = fewest_reserve
    while (needed := items_needed(capacity - pool + reserve, late, RESERVE_TARGET)) > reserve:
        reserve = needed
    pool = max(pool, reserve)
    return Design(pool=pool, prosumers=max(capacity - pool + reserve, 0), reserve=reserve)


def best_borrowing(needs: Needs, futures: Futures, dates: np.ndarray, own: int, brief: Brief) -> Option | None:
    """Return the cheapest way to borrow if one pays, or else the one that would pay at the highest price."""
    options = ways_to_borrow(needs, futures, dates, own, brief)
    if paying := [option for option in options if pays(option, own, brief)]:
        return min(paying, key=lambda option: option.cost(brief) or 0)
    return max(options, key=lambda option: option.break_even(own), default=None)


def ways_to_borrow(needs: Needs, futures: Futures, dates: np.ndarray, own: int, brief: Brief) -> list[Option]:
    """Return a design for each calendar. As in the paper, the target must hold on call-up days and on the others."""
    counted = futures.counted.sum(axis=0)
    usual = (needs.need(futures.steps, futures.sources) * futures.counted).sum(axis=0) / np.maximum(counted, 1)
    options = []
    for calendar in _calendars(usual, counted, dates):
        declared = on_calendar(calendar, dates)
        if declared.mean() > _MOST_DAYS or not (counted[declared].any() and counted[~declared].any()):
            continue
        if np.average(usual, weights=counted * declared) < _BUSIER * np.average(usual, weights=counted * ~declared):
            continue
        pool, capacity = (max(needs.pool_for(brief.target, *futures.on(days)), 1) for days in (~declared, declared))
        if pool < min(own, capacity) and (design := with_prosumers(pool, capacity, brief.late)).pool < own:
            options.append(Option(design, calendar, declared))
    return options


def pays(option: Option, own: int, brief: Brief) -> bool:
    cost = option.cost(brief)
    return cost is not None and cost < (brief.item_cost or 0) * own


def _calendars(usual: Floats, counted: Ints, dates: np.ndarray) -> list[tuple[str, ...]]:
    """List the busiest months, the busiest weekdays, and a few of each together."""
    tops = []
    for places, names in zip(_places(dates), (MONTHS, WEEKDAYS), strict=True):
        present = np.unique(places)
        means = (np.bincount(places, usual * counted) / np.maximum(np.bincount(places, counted), 1))[present]
        ranked = present[np.argsort(-means, kind="stable")]
        tops.append([tuple(names[place][:3] for place in sorted(ranked[:size])) for size in range(1, len(ranked))])
    months, weekdays = tops
    return [*months, *weekdays, *(some + others for some, others in product(months[:3], weekdays[:2]))]
