"""Where the level of requests may go: today's level, times a damped trend, times last year's season.

Its doubt is how wrong the same forecast has been on the log's own past. Nothing here sees more than the days that it is
given. docs/methods/planning.md has the method.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_opening

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.level import NEAR_DAYS, SURE, YEAR, Levels

_LATELY, _QUARTER = 56, 91  # days
_REPEATING = (0.7, 0.9)  # how alike two years must be for their season to begin to count in full, and to do so
_LIKELY = 1.25  # standard errors, beyond which a rise is more than luck
_DAMPING = 0.25  # of the time over which a rise was seen; so far ahead, it goes on at half its pace
_FAST = 0.5  # of the level, that a rise would add by the horizon's end if it went on undamped
_TESTED_LEADS = np.array([7, 14, 28, 56, 91, 182, 273, 365])
_UNTESTED = 0.1  # the error in a year, as a share of the level, that is assumed with the weight of one test
_MOST = 0.2  # the error in a year that a large site's past can lead to
_LEAN = 0.25  # standard deviations, by which the paths lie above the forecast: rises outrun falls
_SURPRISING = 4  # standard deviations


@dataclass(frozen=True)
class Outlook:
    """``past`` holds each logged day's level, and ``centre`` that of each day ahead.

    ``doubt`` is the standard deviation of each day ahead, as a share of its level.
    """

    past: Floats
    centre: Floats
    doubt: Floats
    seasonal: bool
    grows_fast: bool

    def paths(self, scores: Floats) -> Floats:
        """Return a path of the level for each standard normal score. Errors are normal in its square root."""
        moved = 1 + (scores[:, None] + _LEAN) * self.doubt / 2
        return np.asarray(self.centre * moved.clip(min=0) ** 2 + 1e-9)


class Surprise(NamedTuple):
    """Since a ``day`` of the log, so many requests ``came`` a day, where others were ``due``."""

    day: int
    came: float
    due: float


class Forecaster:
    """Forecasts from any day of a log, which is its origin. A lead of 1 is the origin's own day."""

    def __init__(self, requests: Floats, known: Flags) -> None:
        self._first = int(np.argmax(known))  # from which days are counted here
        self._known = known[self._first :]
        self._levels = Levels(requests[self._first :], self._known)
        self._days = len(self._known)
        self._base = grey_opening(self._levels.daily, _QUARTER)  # the level without any hump shorter than that
        self._repeats = _share_that_repeats(self._levels.daily)
        self._today = np.array([self._days])

    def outlook(self, horizon: int, growth: float | None) -> Outlook:
        """Look ``horizon`` days beyond the last. Without a stated ``growth`` a year, that of the log is carried on."""
        leads = np.arange(1, horizon + 1)
        (rise,), (gap,) = self._rise(self._today)
        return Outlook(
            past=np.pad(self._levels.daily, (self._first, 0), mode="edge"),
            centre=self._forecast(self._today, leads, growth)[0],
            doubt=self._doubt(leads),
            seasonal=self._days >= YEAR - 1,
            grows_fast=growth is None and bool(rise * horizon / gap > _FAST),
        )

    def surprise(self, longest: int) -> Surprise | None:
        """Return the day, up to ``longest`` days ago, whose forecast has since been most wrong, if beyond chance."""
        known_since: Ints = np.cumsum(self._known[::-1], dtype=np.int64)[::-1]
        origins = np.flatnonzero(self._known & (known_since >= 7) & (known_since <= longest))
        origins = origins[origins >= 2 * NEAR_DAYS]
        if not len(origins):
            return None
        leads = np.arange(1, self._days - origins[0] + 1)
        has_come = np.append(self._known, np.zeros_like(leads, bool))[origins[:, None] + leads - 1]
        due = np.mean(self._forecast(origins, leads), axis=1, where=has_come)
        came, days = self._levels.before(self._today, known_since[origins])
        doubt = self._doubt(leads)[(self._days - origins) // 2]
        scores = 2 * abs(np.sqrt(came) - np.sqrt(due)) / np.sqrt(due * doubt**2 + self._levels.scatter / days)
        most = int(np.argmax(scores))
        return Surprise(self._first + origins[most], came[most], due[most]) if scores[most] > _SURPRISING else None

    def _forecast(self, origins: Ints, leads: Ints, growth: float | None = None) -> Floats:
        """Return a row for each origin. The further ahead, the surer a recent move of the level must be to count.

        The forecast starts from today's level. The better the season repeats, the more it starts from last year's.
        """
        origin = origins[:, None]
        now = self._levels.now(origin, np.interp(leads, [0, _QUARTER], [_LIKELY, SURE]))
        rise, gap = self._rise(origin)
        trend = 1 + rise * _DAMPING * np.log1p(leads / gap / _DAMPING)
        if growth is not None:
            trend = (1 + growth) ** (leads / YEAR)
        from_today = now * self._season(origin, leads, now)

        into_the_year = (leads - 1) % YEAR
        then = self._levels.daily[(origin + into_the_year - YEAR).clip(0)]
        lately, half_year = (self._on_last_year(origin, days) for days in (_LATELY, 2 * _QUARTER))
        from_last_year = then * np.maximum(lately, half_year) ** (1 - into_the_year / YEAR)
        level = np.maximum(from_today, then * np.minimum(lately, half_year).clip(max=1))
        level = level ** (1 - self._repeats) * from_last_year**self._repeats
        return np.asarray(trend * np.where(origin >= YEAR + NEAR_DAYS, level, from_today))

    def _on_last_year(self, origin: Ints, days: int) -> Floats:
        """Return the requests of the last days over those of the same days a year before, if that is no luck."""
        year_ago = np.maximum(origin - YEAR, 1)
        span = np.minimum(year_ago, days)
        (latest, days_now), (earlier, days_then) = (self._levels.before(end, span) for end in (origin, year_ago))
        latest = self._levels.toward(earlier, latest, 1 / (1 / days_now + 1 / days_then), _LIKELY)
        return (latest + 1e-3) / (earlier + 1e-3)

    def _rise(self, origin: Ints) -> tuple[Floats, Ints]:
        """Return the share of the last quarter's requests that an earlier one lacked, and the days between them.

        That is the same quarter a year before, or else the log's first. A fall is not counted on.
        """
        span = np.minimum(origin // 2, _QUARTER)
        gap = np.minimum(origin - span, YEAR)
        (latest, days), (earlier, earlier_days) = (self._levels.before(end, span) for end in (origin, origin - gap))
        earlier = self._levels.toward(latest, earlier, 1 / (1 / days + 1 / earlier_days), _LIKELY)
        return np.maximum(latest - earlier, 0) / np.maximum(latest, 1e-9), gap

    def _season(self, origin: Ints, leads: Ints, now: Floats) -> Floats:
        """Return last year's level on each date, over the straight line from the level a year ago to today's.

        A hump may have been growth that came early, so it counts by half, unless it rose well above both ends of the
        line. A dip counts only if it fell below both, by half, and not until the log is nearly a year long.
        """
        start = np.maximum(origin - YEAR, 0)
        same_date = origin + (leads - 1) % YEAR - YEAR
        at_first, then = self._base[start], self._levels.daily[same_date.clip(0)]
        shape = then / (at_first + (now - at_first) * (same_date - start).clip(0) / (origin - start))
        hump = np.maximum(np.sqrt(shape), np.minimum(shape, (then / np.maximum(at_first, now)) ** 2))
        dip = np.maximum(np.sqrt(shape), then / np.minimum(at_first, now)).clip(max=1)
        dip **= np.interp(origin, [YEAR - _QUARTER, YEAR], [0, 1])
        return np.where(same_date < 0, 1, np.where(shape > 1, hump, dip))

    def _doubt(self, leads: Ints) -> Floats:
        """Return the standard deviation at each lead, as a share of the level.

        A launch or a first season is unlike what follows, so past errors count only up to a limit. That is higher for a
        small site, which a few new users can double.
        """
        (now,) = self._levels.now(self._today, SURE)
        variance = 1 / (1 / self._past_errors(leads, now) + 1 / (_MOST**2 + 1 / now))
        return np.asarray(np.sqrt(variance * _share_of_a_year(leads)))

    def _past_errors(self, leads: Ints, now: float) -> Floats:
        """Return the variance in a year that the shortfalls of weekly forecasts imply, at each lead."""
        origins = np.arange(self._days - 7, NEAR_DAYS - 1, -7)
        if self._repeats > 0.5:  # errors from before the season was known would be that season
            origins = origins[origins >= YEAR + NEAR_DAYS]
        if not len(origins):
            return np.full(len(leads), _UNTESTED**2)
        tested = _TESTED_LEADS[self._days - origins[-1] >= _TESTED_LEADS]
        day = origins[:, None] + tested - 1
        has_come = day < self._days
        due, came = self._forecast(origins, tested), self._levels.daily[day.clip(max=self._days - 1)]
        came = self._levels.toward(
            due, came, origins[:, None].astype(float), _LIKELY
        )  # a young log's luck is not drift
        short = 2 * (np.sqrt(came) - np.sqrt(due)).clip(min=0) / np.sqrt(now)
        variance = 2 * np.mean(short**2, axis=0, where=has_come) / _share_of_a_year(tested)
        tests = has_come.sum(axis=0) * 7 / (tested + NEAR_DAYS)  # that do not overlap
        return np.asarray(np.interp(leads, tested, (tests * variance + _UNTESTED**2) / (tests + 1)))


def _share_that_repeats(levels: Floats) -> float:
    """Return how far to trust last year's ups and downs, going by how well the year before had them too."""
    days = min(len(levels) - YEAR, YEAR)
    if days < 2 * _QUARTER:
        return 0.0
    time, years = np.arange(days), np.log([levels[-days:], levels[-days - YEAR : -YEAR]]).T
    one, other = (years - np.polyval(np.polyfit(time, years, 1), time[:, None])).T
    slight = 0.05**2 * days  # ups and downs of less than a twentieth are no season
    return float(np.interp(2 * one @ other / (one @ one + other @ other + slight), _REPEATING, [0, 1]))


def _share_of_a_year(leads: Ints) -> Floats:
    """Return the share of a year's variance that each lead has. A level strays quickly at first, and then slowly."""
    return np.asarray(np.sqrt((leads + NEAR_DAYS) / YEAR))
