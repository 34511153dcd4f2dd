"""Designs that own fewer items, and call up prosumers on a calendar of the busier months or weekdays."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product

import numpy as np
from scipy.special import stdtr

from analytic.binomial import reaches
from analytic.search import smallest
from configs.calendar import MONTHS, WEEKDAYS, named_days
from configs.study import Design
from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.futures import Futures
from validation.demand.needs import Needs
from validation.planning.brief import Brief

TOO_CLOSE = 0.05
"""A share of the cost. A plan is less sure than that, so a smaller saving is too close to call."""

_MOST_DAYS = 0.75  # of the horizon; an item that is wanted more often than this is not borrowed but hired
_BUSIER = 1.2  # than the other days, on average, before days are worth a call-up
_BY_CHANCE = 2e-4  # which few flat logs reach with even the best of the 126 sets of weekdays
_EASTER = ("easter",)
_NEARLY = 0.9  # of the highest price at which a loan pays; the very highest is often for a single item
_MOST_SIZES = 120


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
    return np.array(named_days(calendar, dates.tolist()) if calendar else [False] * len(dates), bool)


def _places(dates: np.ndarray) -> tuple[Ints, Ints]:
    return dates.astype("datetime64[M]").astype(int) % 12, (dates.astype(int) + 3) % 7


@lru_cache(maxsize=4096)
def _reserve_for(lent: int, late: float, target: float, most: int) -> int:
    """Return the reserve for the prosumers who bring so many more items and also stand in for it; or ``most``."""
    fewest = smallest(lambda reserve: reaches(reserve, lent + reserve, late, target), 0, most, round(lent * late))
    return most if fewest is None else fewest


def _with_prosumers(pool: int, capacity: int, own: int, brief: Brief) -> Design:
    """Return the design that gives consumers ``capacity`` items on a call-up day, with a reserve for late returns."""
    reserve = _reserve_for(capacity - pool, brief.late, brief.reserve_target, own)
    pool = max(pool, reserve)
    return Design(pool=pool, prosumers=max(capacity - pool + reserve, 0), reserve=reserve)


class Ways:
    """The ways to borrow, judged by the one pass, as if a borrowed item served just as an owned one does.

    That is exact for a table of counts. A rental can outlast its day, so there it only proposes designs.
    """

    def __init__(self, needs: Needs, futures: Futures, dates: np.ndarray, brief: Brief) -> None:
        self._needs, self._futures, self._dates, self._brief = needs, futures, dates, brief
        steps, sources = futures.on()
        _, first, self._cell_of = np.unique(steps * len(needs.past) + sources, return_index=True, return_inverse=True)
        self._cells = steps[first], sources[first]  # the futures repeat a few thousand days
        self._day_of = np.nonzero(futures.counted)[1]
        self._missed = cache(self._missed_once)
        trials = needs.missed(brief.target.kind, *self._cells, 0)[1]
        self._allowed = brief.target.allowed * trials[self._cell_of].sum()

    def _missed_once(self, size: int) -> Floats:
        return self._needs.missed(self._brief.target.kind, *self._cells, size)[0]

    def _weights(self, days: Flags) -> Floats:
        """Return how often each cell comes on some days of the horizon."""
        return np.asarray(np.bincount(self._cell_of, days[self._day_of], len(self._cells[0])), float)

    def calendars(self) -> list[tuple[str, ...]]:
        """Return the brief's own days to borrow on, or else the months and weekdays that stand out."""
        if self._brief.call_up:
            return [self._brief.call_up]
        counted = self._futures.counted.sum(axis=0)
        need = self._needs.need(*self._cells)[self._cell_of]
        usual = np.bincount(self._day_of, need, len(counted)) / np.maximum(counted, 1)

        def stands_out(declared: Flags) -> bool:
            if declared.mean() > _MOST_DAYS or not (counted[declared].any() and counted[~declared].any()):
                return False
            busy, other = (np.average(usual, weights=counted * days) for days in (declared, ~declared))
            return bool(busy >= _BUSIER * other)

        calendars = _calendars(usual, counted, self._dates)
        return [each for each in calendars if stands_out(on_calendar(each, self._dates)) and self._is_no_fluke(each)]

    def _is_no_fluke(self, calendar: tuple[str, ...]) -> bool:
        """Say whether each part of a calendar was busier in the log by more than chance.

        The futures repeat the log's own luck, so they cannot tell. Weekdays are judged against the level. Months are
        judged by whole weeks against a straight line, so that growth does not pass for a season.
        """
        past, futures = self._needs.past, self._futures
        days, dates = np.flatnonzero(futures.ordinary), past.dates(0, len(futures.ordinary))
        if calendar == _EASTER:
            return bool(futures.peaks.yearly[on_calendar(calendar, dates)].any())
        weekdays, months = (tuple(name[:3] for name in names if name[:3] in calendar) for names in (WEEKDAYS, MONTHS))
        against_the_level = past.sizes[days] / futures.outlook.past[days]
        if weekdays and not _were_busier(against_the_level, on_calendar(weekdays, dates[days])):
            return False
        weeks = days[len(days) % 7 :].reshape(-1, 7)
        middles, roots = weeks[:, 3], np.sqrt(past.requests[weeks].sum(axis=1))
        return not months or _were_busier(
            roots - np.polyval(np.polyfit(middles, roots, 1), middles), on_calendar(months, dates[middles])
        )

    def _options(self, own: int) -> list[Option]:
        """Return, for each calendar and each pool below ``own``, the fewest prosumers that meet the target."""
        most = max(int(self._needs.need(*self._cells).max()), own)
        pools = _spaced(self._brief.have or 1, own - 1)
        sizes = np.union1d(pools, _spaced(own, most))
        options = []
        for calendar in self.calendars():
            declared = on_calendar(calendar, self._dates)
            when_declared, otherwise = (self._curve(sizes, days) for days in (declared, ~declared))
            left = self._allowed - otherwise[: len(pools)]
            # Misses fall as the size grows. Between the sizes that were tried, a straight line is near enough.
            enough = np.searchsorted(-when_declared, -left).clip(1, len(sizes) - 1)
            fall = np.maximum(when_declared[enough - 1] - when_declared[enough], 1e-12)
            step = sizes[enough] - sizes[enough - 1]
            capacities = sizes[enough] - np.floor(((left - when_declared[enough]) / fall).clip(0, 1) * step)
            for pool, capacity in zip(pools[left >= 0].tolist(), capacities[left >= 0].tolist(), strict=True):
                design = _with_prosumers(pool, max(int(capacity), pool), own, self._brief)
                options.append(Option(design, calendar, declared))
        return [option for option in options if option.design.pool < own and option.call_ups]

    def _curve(self, sizes: Ints, days: Flags) -> Floats:
        weights = self._weights(days)
        return np.array([self._missed(size) @ weights for size in sizes.tolist()])

    def _misses(self, pool: int, capacity: int, declared: Flags) -> float:
        return float(self._missed(pool) @ self._weights(~declared) + self._missed(capacity) @ self._weights(declared))

    def ranked(self, own: int) -> list[Option]:
        """Return the ways to borrow that pay, from the cheapest. If none does, return one that is nearly the first to.

        With no prices at all, a loan is taken to cost half the most at which it would pay to own a tenth fewer.
        """
        options, brief = self._options(own), self._brief
        if not options:
            return []
        telling = [option for option in options if option.design.pool <= (1 - 2 * TOO_CLOSE) * own] or options
        highest = max(option.break_even(own) for option in telling)
        if brief.item_cost is None:
            brief = replace(brief, item_cost=1.0, call_up_cost=highest / 2)
        if paying := [option for option in options if _pays(option, own, brief)]:
            return sorted(paying, key=lambda option: (option.cost(brief), option.design.pool))
        nearly = [option for option in telling if option.break_even(own) >= _NEARLY * highest]
        return [min(nearly, key=lambda option: (option.design.pool, option.call_ups))]

    def fewest_days(self, pool: int, capacity: int) -> tuple[str, ...] | None:
        """Return the shortest calendar on which these sizes meet the target, or else the one on which they do best."""

        def rank(calendar: tuple[str, ...]) -> tuple[float, int]:
            declared = on_calendar(calendar, self._dates)
            return max(self._misses(pool, capacity, declared), self._allowed), int(declared.sum())

        return min(self.calendars(), key=rank, default=None)


def _were_busier(values: Floats, named: Flags) -> bool:
    """Compare the named values with the rest, by Student's test and by Welch's, which allows each its own spread."""
    busy, other = values[named], values[~named]
    if min(len(busy), len(other)) < 2:
        return False
    spreads = np.array([busy.var(ddof=1), other.var(ddof=1)])
    sizes = np.array([len(busy), len(other)])
    variance = max(np.sum(spreads / sizes), np.average(spreads, weights=sizes) * np.sum(1 / sizes), 1e-300)
    return bool(stdtr(len(values) - 2, (other.mean() - busy.mean()) / np.sqrt(variance)) < _BY_CHANCE)


def _spaced(low: int, high: int) -> Ints:
    """Return every size in a short range, or enough of a long one."""
    return np.unique(np.linspace(low, high, max(min(high - low + 1, _MOST_SIZES), 0)).round().astype(np.int64))


def best_borrowing(needs: Needs, futures: Futures, dates: np.ndarray, own: int, brief: Brief) -> Option | None:
    return next(iter(Ways(needs, futures, dates, brief).ranked(own)), None)


def is_worth_it(cost: float | None, own_cost: float | None) -> bool:
    return cost is not None and own_cost is not None and cost <= (1 - TOO_CLOSE) * own_cost


def _pays(option: Option, own: int, brief: Brief) -> bool:
    cost = option.cost(brief)
    return cost is not None and cost < (brief.item_cost or 0) * own


def _calendars(usual: Floats, counted: Ints, dates: np.ndarray) -> list[tuple[str, ...]]:
    """List the busiest months, the busiest weekdays, a few of each together, and Easter."""
    tops = []
    for places, names in zip(_places(dates), (MONTHS, WEEKDAYS), strict=True):
        present = np.unique(places)
        means = (np.bincount(places, usual * counted) / np.maximum(np.bincount(places, counted), 1))[present]
        ranked = present[np.argsort(-means, kind="stable")]
        tops.append([tuple(names[place][:3] for place in sorted(ranked[:size])) for size in range(1, len(ranked))])
    months, weekdays = tops
    return [*months, *weekdays, *(some + others for some, others in product(months[:3], weekdays[:2])), _EASTER]
