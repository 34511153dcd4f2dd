"""Futures of a log: its real weeks in a new order, each scaled to a path that the level might take."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.forecast import Outlook, outlook
from validation.demand.level import HALF_LIFE, YEAR
from validation.demand.past import Past
from validation.demand.question import Question

FEWEST_DAYS = 14
STEPS = 8
"""Factors are rounded to this many steps for each doubling."""
MOST_STEPS = 6 * STEPS

_FUTURE_DAYS, _FEWEST_FUTURES = 28_000, 200
_LIKE_LEVEL = 0.5  # the standard deviation of the logarithm of the factor by which a week is likely to be scaled
_SAME_SEASON = 28  # days on each side of the same date in an earlier year
_MOST_WEEKS = 5 * 52


@dataclass(frozen=True)
class Futures:
    """Each row is a future, from the quietest path to the busiest, and each column a day of the horizon.

    A day is the log's day ``sources`` times the factor of ``steps``. One that is not ``counted`` fell on a closure.
    """

    sources: Ints
    steps: Ints
    counted: Flags
    outlook: Outlook

    def on(self, days: Flags | None = None) -> tuple[Ints, Ints]:
        """Return the steps and the sources of all futures together, on some days of the horizon."""
        chosen = self.counted if days is None else self.counted & days
        return self.steps[chosen], self.sources[chosen]


def factor(steps: Ints) -> Floats:
    return np.asarray(2.0 ** (steps / STEPS))


def can_foresee(past: Past, known: Flags) -> bool:
    return bool(known.sum() >= FEWEST_DAYS and past.sizes[: len(known)][known].any())


def futures_of(past: Past, known: Flags, question: Question) -> Futures:
    """Look ahead from the end of ``known``, which marks the days before then that show demand."""
    today, horizon = len(known), question.horizon
    found = outlook(past.sizes[:today], known, horizon, question.growth)
    count = max(_FUTURE_DAYS // max(horizon, 28), _FEWEST_FUTURES)
    scores = ndtri((np.arange(count) + 0.5) / count)
    paths = found.paths(scores) + 1e-9
    levels = found.past + 1e-9
    rng = np.random.default_rng([question.seed, past.first_date % 2**32, today])
    half_life = 4 * YEAR if found.steady else HALF_LIFE
    sources = _drawn_days(paths, levels, known, half_life, rng)
    steps = np.rint(STEPS * np.log2(paths / levels[sources])).clip(-MOST_STEPS, MOST_STEPS)
    return Futures(sources, steps.astype(np.int64), known[sources], found)


def _drawn_days(paths: Floats, levels: Floats, known: Flags, half_life: int, rng: np.random.Generator) -> Ints:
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
        by_date = recency / recency.sum() + same_season / max(2 * same_season.sum(), 1)
        wanted = np.log(paths[:, lead : lead + 7].mean(axis=1))
        distance = ((wanted[:, None] - week_levels) / _LIKE_LEVEL) ** 2 / 2
        by_level = np.exp(distance.min(axis=1, keepdims=True) - distance)
        cumulative = np.cumsum(by_date * share_known * by_level, axis=1)
        luck = rng.random((count, 1)) * cumulative[:, -1:]
        drawn.append(weeks[(cumulative < luck).sum(axis=1)])
    return np.hstack(drawn)[:, :horizon]
