"""Choose the forecast above which prosumers are called up."""

import math
from collections.abc import Callable

import numpy as np

from configs.calendar import CYCLE_DAYS
from configs.study import Study
from simulator import world
from simulator.arrivals.days import outlook
from simulator.arrivals.real_days import RealDays
from simulator.chance.streams import keys_for
from simulator.hooked import Hooked

_SHARES = 0.004 * 2 ** (np.arange(33) / 4)  # of days declared, from a day or two a year to all
_STEPS = (4, 2, 1)  # through those shares: a scan, then two closer looks


def with_threshold(study: Study, threshold: float) -> Study:
    return study.model_copy(update={"policy": study.policy.model_copy(update={"forecast_above": threshold})})


def candidates(study: Study) -> list[float]:
    """Return thresholds that declare ever more days. Each lies between two forecasts, and has few digits."""
    setting, keys = world.build(with_threshold(study, 0.0)), keys_for(study.run.seed, 0, 0)
    span = world.Span(0, 8 * CYCLE_DAYS, 0)
    if study.log:
        setting = RealDays(study.log.demand, keys, span).dated(setting, study)
    setting = Hooked(study.hooks, setting, world.Supply(0, 0, 0), keys, span).world
    forecasts = np.sort(outlook(setting, keys, 0, span.days)[1])
    distinct = np.unique(forecasts)
    lowest_declared = np.searchsorted(distinct, np.quantile(forecasts, np.maximum(1 - _SHARES, 0), method="higher"))
    between = (_plain(distinct[place - 1], distinct[place]) if place else 0.0 for place in lowest_declared)
    return list(dict.fromkeys(between))


def _plain(below: float, above: float) -> float:
    """Return a short number that parts two forecasts, or is near both if they are close."""
    rounded = [float(f"{(below + above) / 2:.{digits}g}") for digits in (2, 3)]
    return rounded[0] if below < rounded[0] < above else rounded[1]


def best_threshold(study: Study, cost: Callable[[Study, float], float]) -> float:
    """Return the threshold with the least ``cost``, which is given the study and the cost to beat.

    Cost is flat wherever a pool alone is best, so this scans every share of days before it looks closer.
    """
    thresholds, costs = candidates(study), dict[int, float]()

    def look_at(places: list[int]) -> int:
        for place in places:
            if 0 <= place < len(thresholds) and place not in costs:
                costs[place] = cost(with_threshold(study, thresholds[place]), min(costs.values(), default=math.inf))
        return min(costs, key=costs.__getitem__)

    scan = range(0, len(thresholds), _STEPS[0] if len(thresholds) > 10 else 1)
    best = look_at(sorted(scan, key=lambda place: abs(place - len(thresholds) / 2)))
    for step in _STEPS[1:]:
        best = look_at([best - step, best + step])
    return thresholds[best]
