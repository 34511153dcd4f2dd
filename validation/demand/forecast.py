"""Where the level of demand may go, judged by how wrong the same forecast has been on the log's own past.

Sums are done on the square root of the level, where a launch's early doublings do not swamp the rest. Nothing here
sees more than the days that it is given. docs/methods/planning.md has the method.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter
from scipy.special import chdtri

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints

HALF_LIFE = 112
"""Days after which evidence counts half as much."""
YEAR = 365

_NEAR = 14  # days on each side that give a day's level
_SHORT, _LONG = 14, 56  # days whose means give the level now
_QUARTER = 91
_STEP = 0.2  # a change of the running median, as a share of the level, that is taken for a step
_LEADS = np.array([1, 7, 14, 21, 28, 42, 56, 84, 126, 182, 273, 365])
_GROWTH_POWER = 0.75  # a year's growth is added on this scale, between adding it and multiplying by it
_STEADY = 2 * YEAR  # days over which a level that only scatters is taken as one
_BY_CHANCE = 0.02  # that a steady level fails each test of that
_PRIOR = 0.05  # the level's change in four weeks that is assumed, with the weight of one observation


@dataclass(frozen=True)
class Outlook:
    """``past`` holds each logged day's level. The rest are square roots of levels, for each day ahead.

    ``up`` and ``down`` are standard deviations above and below ``centre``. ``floor`` is last year's hump, if the log
    is too short to tell a season from a trend. A ``steady`` level has not moved by more than chance.
    """

    past: Floats
    centre: Floats
    up: Floats
    down: Floats
    floor: Floats
    seasonal: bool
    steady: bool

    def paths(self, scores: Floats) -> Floats:
        """Return a path of the level for each standard normal score."""
        score = scores[:, None]
        moved = self.centre + score * np.where(score > 0, self.up, self.down)
        return np.asarray(np.maximum(np.maximum(moved, (self.floor + score * self.up[0]) * (self.floor > 0)), 0) ** 2)


class _Levels:
    """The level at each of a log's days, and the forecast that would have been made from each."""

    def __init__(self, sizes: Floats, known: Flags) -> None:
        days, self._known = np.arange(len(sizes)), np.flatnonzero(known)
        sizes, recency = sizes * known, 0.5 ** ((self._known[-1] - days).clip(0) / HALF_LIFE) * known
        by_weekday = np.bincount(days % 7, recency * sizes, 7) / np.maximum(np.bincount(days % 7, recency, 7), 1e-300)
        weights = (by_weekday / by_weekday.mean())[days % 7] * known
        self.steady = _is_steady(sizes[-_STEADY:], weights[-_STEADY:])
        if self.steady:
            sizes[-_STEADY:] = weights[-_STEADY:] * sizes[-_STEADY:].sum() / weights[-_STEADY:].sum()
        self._counted, self._sizes, self._weights = (np.append(0, np.cumsum(each)) for each in (known, sizes, weights))
        self.local = np.interp(days, self._known, _local(sizes, weights)[known])
        self._fall = (1 + _repeats(np.sqrt(self.local))) / 2  # the share of a season's fall that is counted on

    def mean_before(self, origins: Ints, days: Ints | int) -> Floats:
        """Return the level of the last known days before each origin."""
        first = self._known[np.clip(self._counted[origins] - days, 0, len(self._known) - 1)]
        weights = self._weights[origins] - self._weights[first]
        return np.asarray((self._sizes[origins] - self._sizes[first]) / np.maximum(weights, 1e-9))

    def forecast(self, origins: Ints, leads: Ints, growth: float | None) -> tuple[Floats, Floats]:
        """Return the centre and the floor, with a row for each origin. A lead of 1 is the origin's own day."""
        origin = origins[:, None]
        now = np.sqrt(np.maximum(self.mean_before(origin, _SHORT), self.mean_before(origin, _LONG)))
        years = (leads - 1) // YEAR + 1
        then = origin + leads - 1 - YEAR * years
        last = self.local[then.clip(0)]
        span = np.clip(origin - YEAR + 1, _LONG // 2, _LONG)
        recent = self.mean_before(origin, span)
        before = self.mean_before(np.minimum(np.maximum(origin - YEAR + 1, span), origin), span)
        grown = recent**_GROWTH_POWER - before**_GROWTH_POWER
        # Until both spans cover the same dates, a log that begins in its busy season only seems to have fallen.
        grown = np.where(origin - YEAR + 1 < span, np.maximum(grown, 0), grown)
        ahead: Floats = np.maximum(grown, 0.0) * (years - 1.0)
        if growth is not None:  # the part of last year's growth that came after those dates is all that is wanted
            ahead = -grown * (leads - YEAR * (years - 1)) / YEAR
        least = np.minimum(last, recent) ** _GROWTH_POWER  # a fall that is already in ``last`` must not count twice
        again = np.maximum(last**_GROWTH_POWER + grown + ahead, least) ** (0.5 / _GROWTH_POWER)
        seasonal = origin >= YEAR - 1
        centre = np.where(seasonal, np.maximum(again, now + self._fall * (again - now)), now)
        at_first = np.minimum(before, np.median(self.local[:_QUARTER]))  # a busy first month is itself a hump
        floor = np.where(seasonal | (then < 0), 0, np.sqrt(last) + np.minimum(now - np.sqrt(at_first), 0))
        factor = 1.0 if growth is None else (1 + growth) ** (leads / YEAR / 2)
        return centre * factor, floor * factor


def _repeats(roots: Floats) -> float:
    """Return the share of the last year's ups and downs, trend apart, that the year before had on the same dates."""
    days = min(len(roots) - YEAR, YEAR)
    if days < YEAR // 2:
        return 0.0
    time = np.arange(days)
    this, last = (
        each - np.polyval(np.polyfit(time, each, 1), time) for each in (roots[-days:], roots[-days - YEAR : -YEAR])
    )
    return max(float(this @ last), 0) ** 2 / float((this @ this) * (last @ last) + 1e-12)


def _is_steady(sizes: Floats, weights: Floats) -> bool:
    """Tell whether the weeks differ by no more than their days' scatter explains: no trend, drift or late jump."""
    whole = len(sizes) // 7 * 7
    if weights[-whole:].sum() < _LONG:
        return False
    rest = (sizes - weights * sizes.sum() / weights.sum())[-whole:].reshape(-1, 7)
    known = weights[-whole:].reshape(-1, 7) > 0
    pairs = known[1:] & known[:-1]
    noise = np.sum((np.diff(rest, axis=0) * pairs) ** 2) / max(2 * pairs.sum(), 1) + 1e-12 * sizes.max() ** 2
    weeks, days = rest.sum(axis=1)[::-1], known.sum(axis=1)[::-1]
    fours = np.arange(len(weeks)) // 4
    scores = np.bincount(fours, weeks) ** 2 / (noise * np.maximum(np.bincount(fours, days), 1))
    time = np.arange(len(weeks)) - np.average(np.arange(len(weeks)), weights=days)
    trend = (time @ weeks) ** 2 / (noise * (time**2 @ days))
    late = weeks[:2].sum() ** 2 / (noise * max(days[:2].sum(), 1))
    return bool(
        scores.sum() <= chdtri(max(len(scores) - 1, 1), _BY_CHANCE) and max(trend, late) <= chdtri(1, _BY_CHANCE)
    )


def _local(sizes: Floats, weights: Floats) -> Floats:
    """Return the mean of the weeks around each day, without reaching across a step such as a busy month's edge."""

    def around(values: Floats) -> Floats:
        return np.asarray(sliding_window_view(np.pad(values, _NEAR), 2 * _NEAR + 1))

    usual = np.flatnonzero(weights > weights.max() / 3)
    medians = median_filter(sizes[usual] / weights[usual], min(21, len(usual)), mode="reflect")
    medians = np.interp(np.arange(len(sizes)), usual, medians)
    means = around(sizes).sum(axis=1) / np.maximum(around(weights).sum(axis=1), 1e-9)
    alike = np.exp(-0.5 * ((around(medians) - medians[:, None]) / (_STEP * means[:, None] + 1e-9)) ** 2)
    return np.asarray((alike * around(sizes)).sum(axis=1) / np.maximum((alike * around(weights)).sum(axis=1), 1e-9))


def outlook(sizes: Floats, known: Flags, horizon: int, growth: float | None) -> Outlook:
    """Look ``horizon`` days beyond the last. Without a stated ``growth`` a year, that of the log is carried on."""
    if first := int(np.argmax(known)):
        found = outlook(sizes[first:], known[first:], horizon, growth)
        return replace(found, past=np.pad(found.past, (first, 0), mode="edge"))
    days, levels, ahead = len(sizes), _Levels(sizes, known), np.arange(1, horizon + 1)
    seasonal = days >= YEAR - 1
    centre, floor = (each[0] for each in levels.forecast(np.array([days]), ahead, growth))
    leads = _LEADS[max(7, (days - _SHORT) / 2) >= _LEADS]
    origins = np.arange(days - 7, min(_SHORT, days - 7) - 1, -7)
    judged = np.minimum(origins[:, None] + leads - 1, days)
    errors = np.sqrt(levels.local[judged.clip(max=days - 1)]) - levels.forecast(origins, leads, None)[0]
    weights = 0.5 ** ((days - judged) / HALF_LIFE) * (judged < days)
    weights /= weights.sum(axis=0)
    samples = np.maximum(7 / (leads + _NEAR) / (weights**2).sum(axis=0), 0.5)  # that are nearly independent

    def rise(rows: Flags) -> Floats:  # a fall is never counted on
        share = np.maximum((weights * rows).sum(axis=0), 1e-9)
        return np.asarray(np.maximum((weights * rows * errors).sum(axis=0) / share, 0))

    # Errors from before the season was known are partly that season, so they count for less once it is.
    current = ((origins >= YEAR - 1) | (not seasonal))[:, None]
    surprises = errors - np.where(current, rise(current), rise(~current))
    most = np.quantile(np.where(judged < days, np.abs(surprises), 0), 0.9, axis=0)
    surprises = np.where(current, surprises, surprises.clip(-most, most) / np.sqrt(2))
    trend = rise(current) * (weights * current).sum(axis=0) * samples / (samples + 1) * (growth is None)
    prior = (_PRIOR / 2 * centre[0]) ** 2 * (leads + _NEAR) / (28 + _NEAR)
    beyond = np.maximum((ahead + _NEAR) / (leads[-1] + _NEAR), 1)

    def deviation(one_side: Floats) -> Floats:
        variance = (2 * (weights * one_side**2).sum(axis=0) * samples + prior) / (samples + 0.5)
        return np.asarray(np.sqrt(np.interp(ahead, leads, np.maximum.accumulate(variance)) * beyond))

    up = deviation(surprises.clip(min=0))
    down = np.clip(deviation(surprises.clip(max=0)), up, 2 * up)
    return Outlook(
        levels.local, centre + np.interp(ahead, leads, trend) * beyond, up, down, floor, seasonal, levels.steady
    )
