"""How far a fitted world may go beyond the busiest day of its log."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.stats import nbinom

from validation.demand.fitting.days import Days

CEILING = 2
"""No day of the world should have over this many times the requests of the log's busiest."""
_RARE = 0.01  # days a year above the ceiling


def shown_ratio(days: Days) -> float:
    """Return the surges' ratio, but no more than takes the busiest kind of day to the highest surge in the log."""
    series, baseline = days.series, days.baseline
    surging = series.seen & (series.surging > 0.5)
    if not surging.any():
        return series.ratio
    highest = float((series.counts / baseline.level)[surging].max() / baseline.shape.max())
    return min(series.ratio, max(highest, 1.0))


def swings_kept(days: Days, busiest: float, drift: float) -> float:
    """Return the share of the days' scatter, and of the surges' height, that keeps the world under the ceiling.

    Scatter that is mostly downward, or measured on quiet days, would otherwise be mirrored into peaks that the log
    never had. The world is never narrowed so far that a year of it, without drift, falls short of the ``busiest`` day.
    """
    baseline, share, ratio = days.baseline, days.surges.share if days.surges else 0.0, shown_ratio(days)
    if not baseline.noise.spread and ratio == 1:
        return 1.0
    normal = baseline.over_a_year()

    def days_over(requests: float, kept: float, rise: float) -> float:
        lift = np.array([[1], [1 + (ratio - 1) * kept]])
        size = lift * (1 + rise) / max(baseline.noise.spread * kept**2, 1e-9)
        chances = nbinom.sf(requests, size, size / (size + normal * lift * (1 + rise)))
        return float(np.array([1 - share, share]) @ chances.sum(axis=1))

    def most(requests: float, rise: float, allowed: float) -> float:
        if days_over(requests, 1, rise) <= allowed:
            return 1.0
        if days_over(requests, 0, rise) >= allowed:
            return 0.0
        return float(brentq(lambda kept: days_over(requests, kept, rise) - allowed, 0, 1, xtol=1e-3))

    return round(max(most(CEILING * busiest, drift, _RARE), most(busiest, 0, math.log(2))), 2)
