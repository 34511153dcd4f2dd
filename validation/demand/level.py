"""The level: a site's requests a day, apart from the weekday and the luck of each day."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints
from validation.demand.days import scatter_of

YEAR = 365
NEAR_DAYS = 14
"""The days on each side that give a day's level."""
RECENT_DAYS = 28
"""The days over which the recent level is quoted."""
SURE = 3
"""Standard errors, beyond which two means surely differ."""

_LONG_SPANS, _SHORT_SPANS = (728, 364, 182, 91, 56), (28, 14)  # in days
_WILD = 3  # standard deviations, beyond which a busy day raises the level no further
_WEEKDAY_HALF_LIFE = 112  # days
_MEDIAN_DAYS = 21
_STEP_SHARE = 0.2  # a change of the running median, as a share of the level, that is taken for a step


class Levels:
    """``daily`` holds the level of every day, known or not. ``scatter`` is a day's variance over its mean.

    A level starts as the mean of the whole log. Each shorter span then moves it, by as much as chance does not explain.
    So a busy site's level follows its last weeks, and a quiet one's rests on years.
    """

    def __init__(self, requests: Floats, known: Flags) -> None:
        self.scatter = scatter_of(requests[known])
        requests = np.where(known, requests, 0.0)
        weights = _weekday_weights(requests, known)
        expected = _smoothed(requests, weights) * weights
        requests = np.minimum(requests, expected + _WILD * np.sqrt(self.scatter * np.maximum(expected, 1)))

        self._known_before = np.append(0, np.cumsum(known))
        self._requests = np.append(0, np.cumsum(requests[known]))
        self._weights = np.append(0, np.cumsum(weights[known]))
        places = np.arange(known.sum())
        level = np.full(len(places), self._requests[-1] / self._weights[-1])
        for span in _LONG_SPANS[:-1]:
            level = self.toward(level, *self._between(places - span // 2, places + span // 2 + 1), SURE)
        _, days_near = self._between(places - NEAR_DAYS, places + NEAR_DAYS + 1)
        level = self.toward(level, _smoothed(requests, weights)[known], days_near, SURE)
        self.daily = np.interp(np.arange(len(known)), np.flatnonzero(known), level) + 1e-9

    def _between(self, first: Ints, after: Ints) -> tuple[Floats, Floats]:
        first, after = (np.clip(each, 0, len(self._weights) - 1) for each in (first, after))
        days = np.maximum(self._weights[after] - self._weights[first], 1e-9)
        return (self._requests[after] - self._requests[first]) / days, days

    def before(self, origins: Ints, days: Ints | int) -> tuple[Floats, Floats]:
        """Return the mean of the last known days before each origin, and the days that it rests on."""
        after = self._known_before[origins]
        return self._between(after - days, after)

    def toward(self, level: Floats, mean: Floats, days: Floats, chance: Floats | float) -> Floats:
        """Move a level toward the mean of some days, if that is over ``chance`` standard errors away.

        It moves a little just beyond that, and all the way if far beyond (Breiman's garrote).
        """
        noise = chance**2 * self.scatter * np.maximum(level, mean) / days
        squared = np.maximum((mean - level) ** 2, 1e-12)
        return np.asarray(level + (mean - level) * np.maximum(1 - noise / squared, 0))

    def now(self, origins: Ints, chance: Floats | float) -> Floats:
        """Return the level at each origin, from the days before it. A few weeks can raise it, but not lower it."""
        level, _ = self.before(origins, len(self.daily))
        for span in _LONG_SPANS:
            level = self.toward(level, *self.before(origins, span), chance)
        for span in _SHORT_SPANS:
            level = np.maximum(level, self.toward(level, *self.before(origins, span), chance))
        return level + 1e-9


def recent_level(levels: Floats, known: Flags) -> float:
    """Return the mean level of the last known days."""
    return float(levels[known][-RECENT_DAYS:].mean())


def _weekday_weights(requests: Floats, known: Flags) -> Floats:
    """Return each known day's weekday's recent requests, over those of the mean weekday. Other days get 0."""
    days = np.arange(len(requests))
    weekday = days % 7
    age = np.maximum(days[known][-1] - days, 0)
    recency = np.where(known, 0.5 ** (age / _WEEKDAY_HALF_LIFE), 0)
    means = np.bincount(weekday, recency * requests, 7) / np.maximum(np.bincount(weekday, recency, 7), 1e-300)
    return np.where(known, means[weekday] / means.mean(), 0)


def _smoothed(requests: Floats, weights: Floats) -> Floats:
    """Return the mean of the weeks around each day, without reaching across a step such as a busy month's edge."""

    def around(values: Floats) -> Floats:
        return np.asarray(sliding_window_view(np.pad(values, NEAR_DAYS), 2 * NEAR_DAYS + 1))

    def mean_around(shares: Floats | float) -> Floats:
        total = (shares * around(requests)).sum(axis=1)
        return np.asarray(total / np.maximum((shares * around(weights)).sum(axis=1), 1e-9))

    busy_days = np.flatnonzero(weights > weights.max() / 3)
    width = min(_MEDIAN_DAYS, len(busy_days))
    medians = median_filter(requests[busy_days] / weights[busy_days], width, mode="reflect")
    medians = np.interp(np.arange(len(requests)), busy_days, medians)
    step = _STEP_SHARE * mean_around(1.0)[:, None] + 1e-9
    steps_apart = (around(medians) - medians[:, None]) / step
    return mean_around(np.exp(-0.5 * steps_apart**2))
