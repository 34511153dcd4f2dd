"""The kinds of day in a study's world: whether each surges, whether it is declared, and how busy and late it is."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from analytic.forecast import Forecast
from analytic.levels import day_levels
from analytic.pmf import Floats
from configs import weights
from configs.calendar import CYCLE_DAYS, marked_days
from configs.study import Study

CALENDARS = frozenset(
    {"surge.calendar", "policy.call_up", "policy.forecast_above", "policy.forecast_error", "late.by_month"}
)
"""The keys that the kinds of day take in, beyond those that only change a period's chances."""


class Days(NamedTuple):
    """Days that differ only in level: the chance that a consumer of weight 1 asks in a period of weight 1."""

    declared: bool
    late: float  # the chance that a rental is later than the buffer
    levels: Floats
    shares: Floats


def awaits_threshold(study: Study) -> bool:
    """Say whether the study calls up by a forecast whose threshold is still to be chosen."""
    return study.policy.call_up == "forecast" and study.policy.forecast_above is None


def share_of_days(study: Study, surging: bool) -> float:
    """Return the share of all days that are surge days, or normal ones."""
    return study.surge.share if surging else 1 - study.surge.share


def _dates(study: Study, surging: bool) -> dict[tuple[float, float, float], float]:
    """Return how surge days, or normal ones, divide by weight on demand, weight on lateness and chance of a call-up."""
    surge, policy = study.surge, study.policy
    fixed = np.array(marked_days(surge.calendar)) if surge.calendar else np.zeros(CYCLE_DAYS, bool)
    chance = np.where(fixed, float(surging), surge.random_share if surging else 1 - surge.random_share)
    chance = chance if chance.any() else np.ones(CYCLE_DAYS)  # there are none, so say what one would be like
    if policy.calendar:
        declared = np.array(marked_days(policy.calendar), float)
    else:
        declared = surging * np.where(fixed, 1, 1 - surge.missed * (policy.call_up == "surge"))
    demand = np.tile(weights.by_weekday(study), CYCLE_DAYS // 7) * np.tile(weights.by_day_of_year(study), 7)
    rows = np.array([demand, np.tile(weights.late_by_day_of_year(study), 7), declared])
    order = np.lexsort(rows)
    starts = np.flatnonzero(np.diff(rows[:, order], prepend=-1).any(axis=0))
    shares = np.add.reduceat(chance[order], starts) / chance.sum()
    return {tuple(row): share for row, share in zip(rows[:, order[starts]].T.tolist(), shares, strict=True) if share}


def kinds_of_day(study: Study, surging: bool, *, spread: bool = True, trials: int = 0) -> list[Days]:
    """Return the surge days or the normal ones, with shares that add up to 1.

    A forecast with no threshold declares the surge days. Without ``spread``, correlation is left out of the levels.
    ``trials`` is for ``day_levels``.
    """
    mean, threshold = study.surge_chance if surging else study.normal_chance, study.policy.forecast_above
    forecast = Forecast(study, threshold) if study.policy.call_up == "forecast" and threshold is not None else None
    correlation, breaks = study.demand.correlation * spread, forecast.breaks() if forecast else np.empty(0)
    own, chances = day_levels(mean, correlation, (), trials)
    usual_late = study.overrun * (study.late_on_surge if surging else 1)
    parts: dict[tuple[bool, float], list[Floats]] = defaultdict(list)
    for (weight, late_weight, called), share in _dates(study, surging).items():
        if forecast and weight:
            own, chances = day_levels(mean, correlation, breaks / weight, trials)
        levels, late = own * weight, min(usual_late * late_weight, 1.0)
        declared = forecast.declared(levels) if forecast else called
        for kind, shares in ((True, share * chances * declared), (False, share * chances * (1 - declared))):
            if shares.any():
                parts[kind, late].append(np.array([levels, shares])[:, shares > 0])
    return [Days(*key, *np.concatenate(columns, axis=1)) for key, columns in parts.items()]
