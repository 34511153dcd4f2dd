"""The forecast as a study holds it: one rise in the level, and the days for which that is enough."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom, nbinom

from configs.calendar import DAYS_PER_YEAR
from validation.demand.backtest import HORIZON
from validation.demand.fitting.days import Days
from validation.demand.fitting.usable import Usable
from validation.demand.futures import futures_of
from validation.demand.needs import needs_of
from validation.demand.question import Question, Target
from validation.demand.track import planned_pool

_MOST_DRIFT = 1000.0  # that the key takes


def days_allowed_for(days: Days) -> int:
    """A study with months runs through all of them, so it must allow for a whole year."""
    return HORIZON if days.baseline.months is None else DAYS_PER_YEAR


def forecast_capacity(log: Usable, days: Days, share: float, seed: int) -> int:
    """Return the requests a day that a plan would provide for. Surges are taken out, since the study adds its own."""
    requests = log.past.requests.copy()
    requests[log.span] /= days.series.lift
    past = replace(log.past, periods=requests[:, None])
    question = Question(Target(kind="days", share=share), days_allowed_for(days), seed=seed)
    futures = futures_of(past, past.open_days(len(past)), question)
    return planned_pool(needs_of(past, seed), question.target, futures)


def drift_to(capacity: int, days: Days, share: float, swings_kept: float) -> float:
    """Return the rise with which it takes ``capacity`` to meet a ``share`` of the study's normal days, or else 0."""
    means = days.baseline.over_a_year()
    spread = days.baseline.noise.spread * swings_kept**2

    def beyond_target(requests: list[int], rise: float) -> float:
        """Return the share of days with more than some requests, less the share that may be missed."""
        limits, raised = np.array(requests)[:, None], means * (1 + rise)
        excess = spread / (1 + rise) - days.series.crowding  # a day's variance is mean + excess × mean²
        if excess > -1e-9:
            size = 1 / max(excess, 1e-9)
            chances = nbinom.sf(limits, size, size / (size + raised))
        else:
            trials = max(round(-1 / excess), capacity + 1)
            chances = binom.sf(limits, trials, np.minimum(raised / trials, 1))
        return float(chances.mean()) - (1 - share)

    if beyond_target([capacity - 1], 0) > 0:
        return 0.0
    either_side = [capacity - 1, capacity]  # aim at the middle of the rises that give this capacity
    if beyond_target(either_side, _MOST_DRIFT) < 0:
        return _MOST_DRIFT
    return round(float(brentq(lambda rise: beyond_target(either_side, rise), 0, _MOST_DRIFT, xtol=1e-4)), 3)
