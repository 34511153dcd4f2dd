"""Where the level of demand may go, judged by how wrong the same forecast has been on the log's own past.

Sums are done on the square root of the level, where a launch's early doublings do not swamp the rest. Nothing here
sees more than the days that it is given. docs/methods/planning.md has the method.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.level import HALF_LIFE, NEAR_DAYS, YEAR, Levels

_FORTNIGHT, _EIGHT_WEEKS, _QUARTER = 14, 56, 91
_TESTED_LEADS = np.array([1, 7, 14, 21, 28, 42, 56, 84, 126, 182, 273, 365])
_GROWTH_POWER = 0.75  # a year's growth is added on this scale, between adding it and multiplying by it
_PRIOR_CHANGE = 0.05  # of the level in four weeks, which is assumed with the weight of one observation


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
        least = np.where(self.floor > 0, self.floor + score * self.up[0], 0)
        return np.asarray(np.maximum(moved, least).clip(min=0) ** 2)


def outlook(sizes: Floats, known: Flags, horizon: int, growth: float | None) -> Outlook:
    """Look ``horizon`` days beyond the last. Without a stated ``growth`` a year, that of the log is carried on."""
    if first := int(np.argmax(known)):
        found = outlook(sizes[first:], known[first:], horizon, growth)
        return replace(found, past=np.pad(found.past, (first, 0), mode="edge"))
    levels = Levels(sizes, known)
    ahead = np.arange(1, horizon + 1)
    (centre,), (floor,) = _forecast(levels, np.array([len(sizes)]), ahead, growth)
    errors = _PastErrors(levels)
    up = errors.deviation(errors.surprises.clip(min=0), ahead, centre[0])
    down = errors.deviation(errors.surprises.clip(max=0), ahead, centre[0])
    if growth is None:
        centre = centre + errors.trend(ahead)
    return Outlook(levels.daily, centre, up, np.clip(down, up, 2 * up), floor, _is_seasonal(len(sizes)), levels.steady)


def _is_seasonal(days: int) -> bool:
    return days >= YEAR - 1


def _forecast(levels: Levels, origins: Ints, leads: Ints, growth: float | None) -> tuple[Floats, Floats]:
    """Return the centre and the floor, with a row for each origin. A lead of 1 is the origin's own day."""
    origin = origins[:, None]
    now = np.sqrt(np.maximum(levels.mean_before(origin, _FORTNIGHT), levels.mean_before(origin, _EIGHT_WEEKS)))
    years_back = (leads - 1) // YEAR + 1
    same_date = origin + leads - 1 - YEAR * years_back
    last_year = levels.daily[same_date.clip(0)]

    # Growth is the latest weeks against the same weeks a year before, or else against the log's first.
    year_ago = origin - YEAR + 1
    span = np.clip(year_ago, _EIGHT_WEEKS // 2, _EIGHT_WEEKS)
    latest = levels.mean_before(origin, span)
    earlier = levels.mean_before(np.minimum(np.maximum(year_ago, span), origin), span)
    grown = latest**_GROWTH_POWER - earlier**_GROWTH_POWER
    # Until both spans cover the same dates, a log that begins in its busy season only seems to have fallen.
    grown = np.where(year_ago < span, np.maximum(grown, 0), grown)
    if growth is None:
        to_come = np.maximum(grown, 0.0) * (years_back - 1.0)
    else:  # the part of last year's growth that came after those dates is all that is wanted
        to_come = -grown * (leads - YEAR * (years_back - 1)) / YEAR

    least = np.minimum(last_year, latest) ** _GROWTH_POWER  # a fall that is in last year's level must not count twice
    season = np.maximum(last_year**_GROWTH_POWER + grown + to_come, least) ** (0.5 / _GROWTH_POWER)
    fall_counted = (1 + _share_that_repeats(np.sqrt(levels.daily))) / 2
    with_season = np.maximum(season, now + fall_counted * (season - now))
    has_season = year_ago >= 0
    centre = np.where(has_season, with_season, now)

    at_first = np.minimum(earlier, np.median(levels.daily[:_QUARTER]))  # a busy first month is itself a hump
    fallen = np.minimum(now - np.sqrt(at_first), 0)
    floor = np.where(has_season | (same_date < 0), 0, np.sqrt(last_year) + fallen)
    if growth is None:
        return centre, floor
    stated = (1 + growth) ** (leads / YEAR / 2)
    return centre * stated, floor * stated


def _share_that_repeats(roots: Floats) -> float:
    """Return the share of the last year's ups and downs, trend apart, that the year before had on the same dates."""
    days = min(len(roots) - YEAR, YEAR)
    if days < YEAR // 2:
        return 0.0
    this_year = _without_trend(roots[-days:])
    last_year = _without_trend(roots[-days - YEAR : -YEAR])
    shared = max(float(this_year @ last_year), 0)
    return shared**2 / float((this_year @ this_year) * (last_year @ last_year) + 1e-12)


def _without_trend(values: Floats) -> Floats:
    time = np.arange(len(values))
    return np.asarray(values - np.polyval(np.polyfit(time, values, 1), time))


class _PastErrors:
    """How far the level rose above the forecasts from each past week (a row) at each lead (a column).

    ``surprises`` are those errors less the shortfall that they had in common.
    """

    def __init__(self, levels: Levels) -> None:
        days = len(levels.daily)
        self._leads = _TESTED_LEADS[max(7, (days - _FORTNIGHT) / 2) >= _TESTED_LEADS]
        origins = np.arange(days - 7, min(_FORTNIGHT, days - 7) - 1, -7)
        forecast_day = np.minimum(origins[:, None] + self._leads - 1, days)
        has_come = forecast_day < days
        forecasts, _ = _forecast(levels, origins, self._leads, None)
        self._errors = np.sqrt(levels.daily[forecast_day.clip(max=days - 1)]) - forecasts

        recency = np.where(has_come, 0.5 ** ((days - forecast_day) / HALF_LIFE), 0)
        self._weights = recency / recency.sum(axis=0)
        independent_share = 7 / (self._leads + NEAR_DAYS)
        self._samples = np.maximum(independent_share / (self._weights**2).sum(axis=0), 0.5)

        # Errors from before the season was known are partly that season, so they count for less once it is.
        self._like_now = np.array([[_is_seasonal(origin) == _is_seasonal(days)] for origin in origins.tolist()])
        shortfall = np.where(self._like_now, self._shortfall(self._like_now), self._shortfall(~self._like_now))
        surprises = self._errors - shortfall
        most = np.quantile(np.where(has_come, np.abs(surprises), 0), 0.9, axis=0)
        self.surprises = np.where(self._like_now, surprises, surprises.clip(-most, most) / np.sqrt(2))

    def _shortfall(self, rows: Flags) -> Floats:
        """Return the mean error of some forecasts at each lead, or 0: a fall is never counted on."""
        weights = np.where(rows, self._weights, 0)
        mean = (weights * self._errors).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
        return np.asarray(np.maximum(mean, 0))

    def _stretch(self, ahead: Ints) -> Floats:
        """Return how many times further each day is than the longest lead that was tested, and at least 1."""
        return np.asarray(np.maximum((ahead + NEAR_DAYS) / (self._leads[-1] + NEAR_DAYS), 1))

    def trend(self, ahead: Ints) -> Floats:
        """Return the past shortfall on each day ahead, shrunk where the evidence for it is thin."""
        share_like_now = np.where(self._like_now, self._weights, 0).sum(axis=0)
        shrunk = self._shortfall(self._like_now) * share_like_now * self._samples / (self._samples + 1)
        return np.asarray(np.interp(ahead, self._leads, shrunk) * self._stretch(ahead))

    def deviation(self, one_side: Floats, ahead: Ints, root_now: float) -> Floats:
        """Return the standard deviation on each day ahead, from the surprises on one side of 0."""
        prior = (_PRIOR_CHANGE / 2 * root_now) ** 2 * (self._leads + NEAR_DAYS) / (28 + NEAR_DAYS)
        seen = 2 * (self._weights * one_side**2).sum(axis=0)
        variance = (seen * self._samples + prior) / (self._samples + 0.5)
        never_falling = np.maximum.accumulate(variance)
        return np.asarray(np.sqrt(np.interp(ahead, self._leads, never_falling) * self._stretch(ahead)))
