"""Any world as a mixture of steady ones, one for each level of demand and each number of items."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from analytic import durations
from analytic.days import awaits_threshold, kinds_of_day, share_of_days
from analytic.periods import COVERED, supplies
from analytic.pmf import Floats, Pmf
from analytic.steady import Steady
from configs import weights
from configs.assumptions import SCHEDULE, uncovered
from configs.study import Design, Study
from configs.values import average

QUEUEING = SCHEDULE.union(
    {"demand.arrival", "demand.patience", "demand.waiting_room", "rental.duration", "late.duration"}
)
_DAY_LEVELS = 64
_LONG_RENTAL = 10  # periods; from here on it hardly matters that requests come at a period's start
_SCORES = np.array([-6, -4.5, -3.25, -2.25, -1.5, -1, -0.5, 0, 0.5, 1.25, 2.5, 5])
_TINY = 1e-30


class Estimate(NamedTuple):
    """The measures of a design. ``normal``, ``surge`` and ``days`` are rough in a queue."""

    served: float
    waited: float
    wait: float
    days: float
    normal: float
    surge: float


class _Group(NamedTuple):
    surging: bool
    declared: bool
    shares: Floats  # of the surge days, or of the normal ones
    levels: Floats  # a row for each share, and a column for each period
    loads: Floats  # the same, but averaged over the earlier periods whose rentals are still out


def _binned(values: Floats, shares: Floats, most: int) -> tuple[Floats, Floats]:
    """Return at most so many values and their shares, with the same mean."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) > most:
        reached = np.cumsum(np.bincount(places, shares)) / shares.sum()
        low, high = distinct[np.searchsorted(reached, [1e-4, 1 - 1e-4])]
        places = np.clip((values - low) / (high - low or 1) * most, 0, most - 1).astype(int)
    total = np.bincount(places, shares).astype(float)
    return np.bincount(places, shares * values)[total > 0] / total[total > 0], total[total > 0]


def _still_out(hours: Floats, lengths: Floats) -> Floats:
    """Return the modified offered load of a day's profile, at the middle of each period."""
    ages = np.append(0, np.arange(len(hours)) + 0.5)
    out = np.diff(np.minimum(lengths[:, None], ages).mean(axis=0)) / lengths.mean()
    out += (1 - out.sum()) / len(hours)  # what is out for longer than a day is spread evenly
    return np.asarray(np.maximum(np.fft.irfft(np.fft.rfft(hours) * np.fft.rfft(out), len(hours)), 0))


class Approximation:
    """Estimates for any design, and whether they can be trusted. ``supply_points`` trades accuracy for speed."""

    def __init__(self, study: Study, supply_points: int = 24) -> None:
        self.study, self.steady, self._supply_points = study, Steady(study), supply_points
        hours = np.array(weights.by_period(study))
        self._hourly = bool(np.ptp(hours))
        lagged = _still_out(hours, self.steady.lengths) if self._hourly and not self.steady.afresh else hours
        hours, lagged = (hours, lagged) if self._hourly else (hours[:1], hours[:1])
        self._groups = []
        for surging in (False, True):
            kinds = kinds_of_day(study, surging) if share_of_days(study, surging) else []
            for declared in (False, True):
                if alike := [np.array([days.levels, days.shares]) for days in kinds if days.declared == declared]:
                    each, shares = np.concatenate(alike, axis=1)
                    each, shares = _binned(each, shares, _DAY_LEVELS)
                    levels, loads = (np.minimum(np.outer(each, profile), 1) for profile in (hours, lagged))
                    self._groups.append(_Group(surging, declared, shares, levels, loads))
        self._levels = np.unique(np.concatenate([group.loads.ravel() for group in self._groups]))
        self._at = cache(self._steady_at)
        self._with = cache(self._group_with)

    @property
    def mixed_over(self) -> list[str]:
        """What varies in the world, in words."""
        study = self.study
        daily = len(self._groups) > 1 or len(self._groups[0].shares) > 1
        turnout = study.prosumers.participation < 1 and any(group.declared for group in self._groups)
        varying = {
            "days": daily,
            "times of day": self._hourly,
            "outages": study.items.availability < 1,
            "turnout": turnout,
        }
        return [name for name, varies in varying.items() if varies]

    @property
    def close(self) -> bool:
        """Whether ``served``, ``waited`` and ``wait`` are near the truth."""
        study, steady, demand = self.study, self.steady, self.study.demand
        if uncovered(study, COVERED | QUEUEING) or awaits_threshold(study):
            return False
        if steady.afresh:
            return steady.hold == 1 and not demand.waits
        if demand.arrival == "start" and steady.hold < _LONG_RENTAL:
            return False
        if demand.waits and durations.variability(study.rental.duration) > 4:
            return False
        # The queue must settle well within the time for which a level or a supply lasts.
        settling, varying = steady.hold + average(demand.patience) * demand.waits, self.mixed_over
        lasts = {
            "days": study.periods_per_day,
            "times of day": study.periods_per_day if not demand.waits else study.periods_per_day / 2,
            "outages": average(study.outage),
            "turnout": study.periods_per_day,
        }
        return all(4 * settling <= lasts[name] for name in varying)

    def estimate(self, design: Design) -> Estimate:
        """Return a design's measures."""
        supply = {declared: self._points(each.total) for declared, each in supplies(self.study, design).items()}
        total, met = np.zeros(5), {False: 0.0, True: 0.0}
        for number, group in enumerate(self._groups):
            means = sum(share * self._with(number, items) for items, share in supply[group.declared])
            total += share_of_days(self.study, group.surging) * np.asarray(means)[:5]
            met[group.surging] += float(np.asarray(means)[5])
        lost, waited, wait = (total[1:4] / (total[0] or 1)).tolist()
        return Estimate(1 - lost, waited, wait, 1 - float(total[4]), 1 - met[False], 1 - met[True])

    def _points(self, items: Pmf) -> list[tuple[int, float]]:
        """Return a few whole numbers of items, and shares that keep the mean."""
        likely = items.mass > 1e-7
        values, mass = items.values[likely], items.mass[likely] / items.mass[likely].sum()
        # Multiples of a power of two recur from one design to the next, so their answers are reused.
        step = 2 ** max(math.ceil(math.log2(len(values) / self._supply_points)), 0)
        below, part = np.divmod(values - values[0] // step * step, step)
        shares = np.bincount(np.append(below, below + 1), np.append(mass * (1 - part / step), mass * part / step))
        return [(int((values[0] // step + n) * step), share) for n, share in enumerate(shares) if share > 1e-7]

    def _group_with(self, number: int, items: int) -> Floats:
        """Return a group's requests, denials, joiners and waiting, and its days and periods with a denial."""
        group = self._groups[number]
        grid, logs = self._at(items)
        lost, waited, wait, daily, hourly = (np.exp(np.interp(group.loads, grid, row)) - _TINY for row in logs)
        holding = self.steady.hold * (1 - lost) + wait
        asked = group.levels if self.steady.afresh else group.levels / (1 + group.loads * holding)
        means = [(asked * each).mean(axis=1) for each in (1, lost, waited, wait)]
        failing = [-np.expm1(-daily.mean(axis=1) * self.study.periods_per_day), -np.expm1(-hourly).mean(axis=1)]
        return np.asarray(np.maximum(np.array([*means, *failing]) @ group.shares, 0))

    def _steady_at(self, items: int) -> tuple[Floats, Floats]:
        """Return some levels, and the logarithms of the steady measures at each, to interpolate between."""
        grid = self._levels
        if len(grid) > len(_SCORES):
            # The measures change fastest where the load is within a few standard deviations of the items.
            near = self.steady.level_that_fills(np.maximum(math.sqrt(items) + _SCORES / 2, 0) ** 2)
            low = max(grid[0], min(grid[-1] / 30, near[near > 0][0]))
            grid = np.unique(np.append(np.clip(near, low, grid[-1]), [grid[0], *np.geomspace(low, grid[-1], 5)]))
        rows = []
        for level in grid.tolist():
            found = self.steady.outcome(level, items)
            spans = (self.study.periods_per_day, 1)
            rows.append([*found, *(self.steady.hazard(level, items, found.lost, span) for span in spans)])
        return grid, np.log(np.maximum(np.array(rows).T, 0) + _TINY)
