"""The fitted numbers with their 95% intervals, which take the chosen form of the model as given."""

import math

import numpy as np
from scipy.special import expit, logit, ndtri

from configs.calendar import DAYS_PER_YEAR
from configs.study import Study
from configs.uncertain import around
from validation.demand.fitting.chances import Chances
from validation.demand.fitting.days import Days
from validation.statistics.intervals import ALPHA, Record

_Z = float(-ndtri(ALPHA / 2))
_BOUNDS = {
    "demand.correlation": (0, 0.99),
    "demand.persistence": (0, 0.99),
    "surge.days_per_year": (0, DAYS_PER_YEAR),
    "surge.mean_run_days": (1, DAYS_PER_YEAR),
}


class Estimate(Record):
    """The value of one key. A key that kept its default, or that the log cannot bound, has no interval."""

    key: str
    estimate: float
    low: float | None = None
    high: float | None = None


def as_uncertain(study: Study, found: list[Estimate]) -> dict[str, dict[str, float]]:
    """Return the ``[uncertain]`` table for the estimates that have an interval. With no surges, p_surge is idle."""
    return {
        each.key: around(each.estimate, each.low, each.high, *_BOUNDS.get(each.key, (0, 1)))
        for each in found
        if each.low is not None and each.high is not None and (study.surge.share or each.key != "demand.p_surge")
    }


def _times(key: str, value: float, error: float, least: float = 0.0, most: float = 1.0) -> Estimate:
    """Return the interval for a standard error on the log scale."""
    if not value or not error < 3:
        return Estimate(key=key, estimate=value)
    reach = math.exp(_Z * error)
    return Estimate(key=key, estimate=value, low=max(value / reach, least), high=min(value * reach, most))


def estimates(study: Study, days: Days, rates: Chances, chances: Chances) -> list[Estimate]:
    """Return the study's fitted numbers. ``chances`` are the log's ``rates`` after the correction for holding."""
    demand, baseline, surges = study.demand, days.baseline, days.surges
    spread_error, persistence_error = baseline.noise_errors
    stiffness = max(chances.normal / rates.normal, 1.0)  # the more consumers hold items, the less a chance shows
    level_error = surge_error = baseline.level_error * stiffness
    kept, persistence = demand.persistence, Estimate(key="demand.persistence", estimate=demand.persistence)
    if kept and math.isfinite(persistence_error):
        low, high = np.clip([kept - _Z * persistence_error, kept + _Z * persistence_error], 0, 0.99)
        persistence = Estimate(key=persistence.key, estimate=kept, low=low, high=high)
    surging = [Estimate(key="surge.days_per_year", estimate=0)]
    if surges:
        run, seen = study.surge.mean_run_days, int(days.series.seen.sum())
        means = baseline.mean * surges.ratio
        sampling = 1 / float(surges.chances @ means)
        swings = baseline.noise.spread / surges.ratio / (surges.runs if kept else surges.chances.sum())
        surge_error = math.sqrt(baseline.level_error**2 + sampling + swings) * stiffness * chances.ratio / rates.ratio
        linked = max(2 * run * (1 - surges.share) - 1, 1) if run else 1
        reach = _Z * math.sqrt(linked / (seen * surges.share * (1 - surges.share)))
        low, high = DAYS_PER_YEAR * expit(logit(surges.share) + np.array([-reach, reach]))
        surging = [Estimate(key="surge.days_per_year", estimate=study.surge.days_per_year, low=low, high=high)]
        if run:
            surging.append(_times("surge.mean_run_days", run, math.sqrt((1 - 1 / run) / surges.runs), 1, DAYS_PER_YEAR))
    return [
        _times("demand.p_normal", demand.p_normal, level_error),
        _times("demand.p_surge", demand.p_surge, surge_error),
        _times("demand.correlation", demand.correlation, math.hypot(spread_error, level_error), most=0.99),
        persistence,
        *surging,
    ]
