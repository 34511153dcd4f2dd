"""The level: how busy a site was on each of a log's days, apart from the weekday and the luck of that day."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter
from scipy.special import chdtri

from simulator.arrivals.demand import Flags
from simulator.chance.streams import Floats, Ints

YEAR = 365
HALF_LIFE = 112
"""Days after which evidence counts half as much."""
NEAR_DAYS = 14
"""The days on each side that give a day's level."""
RECENT_DAYS = 28
"""The days over which the recent level is quoted."""

_MEDIAN_DAYS = 21
_STEP_SHARE = 0.2  # a change of the running median, as a share of the level, that is taken for a step
_STEADY_DAYS = 2 * YEAR  # over which a level that only scatters is taken as one
_FEWEST_STEADY_DAYS = 56
_FALSE_ALARMS = 0.02  # the chance that a steady level fails each test of steadiness


class Levels:
    """``daily`` holds the level of every day, known or not. A ``steady`` one has not moved by more than chance."""

    def __init__(self, sizes: Floats, known: Flags) -> None:
        self._known_days = np.flatnonzero(known)
        sizes = np.where(known, sizes, 0.0)
        weights = _weekday_weights(sizes, known)
        late = slice(-_STEADY_DAYS, None)
        self.steady = _is_steady(sizes[late], weights[late])
        if self.steady:
            sizes[late] = weights[late] * sizes[late].sum() / weights[late].sum()
        self.daily = np.interp(np.arange(len(sizes)), self._known_days, _smoothed(sizes, weights)[known])
        self._known_before = np.append(0, np.cumsum(known))
        self._sizes_before = np.append(0, np.cumsum(sizes))
        self._weights_before = np.append(0, np.cumsum(weights))

    def mean_before(self, origins: Ints, days: Ints | int) -> Floats:
        """Return the level of the last known days before each origin."""
        place = np.clip(self._known_before[origins] - days, 0, len(self._known_days) - 1)
        first = self._known_days[place]
        sizes = self._sizes_before[origins] - self._sizes_before[first]
        weights = self._weights_before[origins] - self._weights_before[first]
        return np.asarray(sizes / np.maximum(weights, 1e-9))


def recent_level(levels: Floats, known: Flags) -> float:
    """Return the mean level of the last known days."""
    return float(levels[known][-RECENT_DAYS:].mean())


def _weekday_weights(sizes: Floats, known: Flags) -> Floats:
    """Return each known day's weekday's recent size, over that of the mean weekday. Other days get 0."""
    days = np.arange(len(sizes))
    weekday = days % 7
    age = np.maximum(days[known][-1] - days, 0)
    recency = np.where(known, 0.5 ** (age / HALF_LIFE), 0)
    means = np.bincount(weekday, recency * sizes, 7) / np.maximum(np.bincount(weekday, recency, 7), 1e-300)
    return np.where(known, means[weekday] / means.mean(), 0)


def _is_steady(sizes: Floats, weights: Floats) -> bool:
    """Tell whether the weeks differ by no more than their days' scatter explains: no wandering, trend or late jump.

    Each of the three is a chi-squared test.
    """
    whole_weeks = slice(-(len(sizes) // 7 * 7), None)
    if weights[whole_weeks].sum() < _FEWEST_STEADY_DAYS:
        return False
    expected = weights * sizes.sum() / weights.sum()
    residuals = (sizes - expected)[whole_weeks].reshape(-1, 7)
    known = weights[whole_weeks].reshape(-1, 7) > 0

    # A day's variance is measured from one week to the next, where a slow move hardly shows.
    paired = known[1:] & known[:-1]
    changes = np.diff(residuals, axis=0)[paired]
    variance = np.sum(changes**2) / max(2 * len(changes), 1) + 1e-12 * sizes.max() ** 2

    excess = residuals.sum(axis=1)[::-1]  # of each week, the latest first
    days = known.sum(axis=1)[::-1]
    age = np.arange(len(excess))
    month = age // 4
    wandering = np.bincount(month, excess) ** 2 / (variance * np.maximum(np.bincount(month, days), 1))
    time = age - np.average(age, weights=days)
    trend = (time @ excess) ** 2 / (variance * (time**2 @ days))
    late_jump = excess[:2].sum() ** 2 / (variance * max(days[:2].sum(), 1))
    stays_put = wandering.sum() <= chdtri(max(len(wandering) - 1, 1), _FALSE_ALARMS)
    return bool(stays_put and max(trend, late_jump) <= chdtri(1, _FALSE_ALARMS))


def _smoothed(sizes: Floats, weights: Floats) -> Floats:
    """Return the mean of the weeks around each day, without reaching across a step such as a busy month's edge."""

    def around(values: Floats) -> Floats:
        return np.asarray(sliding_window_view(np.pad(values, NEAR_DAYS), 2 * NEAR_DAYS + 1))

    def mean_around(shares: Floats | float) -> Floats:
        total = (shares * around(sizes)).sum(axis=1)
        return np.asarray(total / np.maximum((shares * around(weights)).sum(axis=1), 1e-9))

    busy_days = np.flatnonzero(weights > weights.max() / 3)
    width = min(_MEDIAN_DAYS, len(busy_days))
    medians = median_filter(sizes[busy_days] / weights[busy_days], width, mode="reflect")
    medians = np.interp(np.arange(len(sizes)), busy_days, medians)
    step = _STEP_SHARE * mean_around(1.0)[:, None] + 1e-9
    steps_apart = (around(medians) - medians[:, None]) / step
    return mean_around(np.exp(-0.5 * steps_apart**2))
