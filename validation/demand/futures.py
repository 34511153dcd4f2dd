"""Futures of a log: its real weeks in a new order, each scaled to a path that the level might take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.forecast import Forecaster, Outlook
from validation.demand.past import Past
from validation.demand.peaks import Peaks, peaks_of
from validation.demand.question import Question

FEWEST_DAYS = 14
STEPS = 8
"""Factors are rounded to this many steps for each doubling."""
MOST_STEPS = 6 * STEPS

_FUTURE_DAYS, _FEWEST_FUTURES = 28_000, 200
_HALF_LIFE, _HALF_LIFE_REQUESTS = 56, 1000  # a week is half as likely for each so many days, or requests, since
_LIKE_LEVEL = 0.5  # the standard deviation of the logarithm of the factor by which a week is likely to be scaled
_SAME_SEASON = 28  # days on each side of the same date in an earlier year
_MOST_WEEKS = 5 * 52


@dataclass(frozen=True)
class Futures:
    """Each row is a future, from the quietest path to the busiest, and each column a day of the horizon.

    A day is the log's day ``sources``, made so many ``times`` as busy. One that is not ``counted`` fell on a closure or
    a peak. The level was learned from the ``ordinary`` days.
    """

    sources: Ints
    times: Floats
    counted: Flags
    outlook: Outlook
    peaks: Peaks
    ordinary: Flags

    @cached_property
    def steps(self) -> Ints:
        return steps_of(self.times)

    def on(self, days: Flags | None = None) -> tuple[Ints, Ints]:
        """Return the steps and the sources of all futures together, on some days of the horizon."""
        chosen = self.counted if days is None else self.counted & days
        return self.steps[chosen], self.sources[chosen]

    def with_days(self, due: dict[int, Ints]) -> "Futures":
        """Return the futures in which some days ahead are given days of the log, which take turns."""
        sources, counted = self.sources.copy(), self.counted.copy()
        for lead, days in due.items():
            sources[:, lead], counted[:, lead] = np.resize(days, len(sources)), True
        times = self.times * self.outlook.past[self.sources] / self.outlook.past[sources]
        return replace(self, sources=sources, times=times, counted=counted)


def factor(steps: Ints) -> Floats:
    return np.asarray(2.0 ** (steps / STEPS))


def steps_of(times: Floats) -> Ints:
    return np.asarray(np.rint(STEPS * np.log2(times)).clip(-MOST_STEPS, MOST_STEPS), np.int64)


def can_foresee(past: Past, known: Flags) -> bool:
    return bool(known.sum() >= FEWEST_DAYS and past.requests[: len(known)][known].any())


def futures_of(past: Past, known: Flags, question: Question) -> Futures:
    """Look ahead from the end of ``known``, which marks the days before then that show demand."""
    today, horizon = len(known), question.horizon
    requests = past.requests[:today]
    peaks = peaks_of(past, known, horizon)
    ordinary = known & ~peaks.odd & ~peaks.yearly
    if not requests[ordinary].any():  # the peaks are all the demand that there is
        peaks, ordinary = Peaks(known & False, known & False, known & False, {}), known
    found = Forecaster(requests, ordinary).outlook(horizon, question.growth)
    count = max(_FUTURE_DAYS // max(horizon, 28), _FEWEST_FUTURES)
    paths = found.paths(ndtri((np.arange(count) + 0.5) / count))
    rng = np.random.default_rng([question.seed, (past.first_date + today) % 2**32])
    half_life = max(_HALF_LIFE, _HALF_LIFE_REQUESTS / found.centre[0])
    usable = ordinary & ~past.carried_from(peaks.odd)
    usable = usable if usable.sum() >= FEWEST_DAYS else ordinary
    sources = _drawn_days(paths, found.past, usable, half_life, rng)
    return Futures(sources, paths / found.past[sources], usable[sources], found, peaks, ordinary).with_days(peaks.due)


def _drawn_days(paths: Floats, levels: Floats, known: Flags, half_life: float, rng: np.random.Generator) -> Ints:
    """Draw a logged week for each week of each path. Recent ones, of the same season and level, are the likeliest."""
    today, (count, horizon) = len(known), paths.shape
    weeks = np.arange(today - 7, -1, -7)[:, None] + np.arange(7)  # each begins on the horizon's first weekday
    weeks = weeks[known[weeks].any(axis=1)][:_MOST_WEEKS]
    first_days = weeks[:, 0]
    recency = 0.5 ** ((first_days[0] - first_days) / half_life)
    week_levels = np.log(levels[weeks].mean(axis=1))
    share_known = known[weeks].mean(axis=1)
    drawn = []
    for lead in range(0, horizon, 7):
        ago = today + lead - first_days
        from_anniversary = np.abs((ago + 182) % 364 - 182)
        same_season = (from_anniversary <= _SAME_SEASON) & (ago > 182)
        by_date = recency / recency.sum() + 0.5 * same_season / max(same_season.sum(), 1)
        wanted = np.log(paths[:, lead : lead + 7].mean(axis=1))
        distance = ((wanted[:, None] - week_levels) / _LIKE_LEVEL) ** 2 / 2
        by_level = np.exp(distance.min(axis=1, keepdims=True) - distance)
        cumulative = np.cumsum(by_date * share_known * by_level, axis=1)
        luck = rng.random((count, 1)) * cumulative[:, -1:]
        drawn.append(weeks[(cumulative < luck).sum(axis=1)])
    return np.hstack(drawn)[:, :horizon]
