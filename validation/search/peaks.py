"""Raise the peak of a profile, such as weekend demand, and leave all other times as they were.

A profile is scaled to a mean of 1, so a higher peak alone would lower the rest. The chances rise with the mean.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from configs.calendar import MONTH_DAYS
from configs.errors import InputError
from configs.study import Study

PEAKS = {
    "demand.by_weekday": "demand on Saturday and Sunday",
    "demand.by_month": "demand in July and August",
    "demand.by_period": "demand in the last third of the day",
    "late.by_month": "lateness in July and August",
}


class _Profile(NamedTuple):
    weights: Sequence[float]
    lengths: Sequence[int]  # the time for which each weight applies
    peak: Sequence[int]  # places

    @property
    def mean(self) -> float:
        return sum(weight * length for weight, length in zip(self.weights, self.lengths, strict=True)) / sum(
            self.lengths
        )


def _profile(study: Study, key: str) -> _Profile:
    periods = study.periods_per_day
    shapes: dict[str, tuple[Sequence[int], Sequence[int]]] = {
        "by_month": (MONTH_DAYS, (6, 7)),
        "by_weekday": ([1] * 7, (5, 6)),
        "by_period": ([1] * periods, range(periods * 2 // 3, periods)),
    }
    lengths, peak = shapes[key.partition(".")[2]]
    return _Profile(study.value(key) or [1.0] * len(lengths), lengths, peak)


def meaning(key: str) -> str:
    return f"the factor on {PEAKS[key]}, with other times unchanged"


def height(study: Study, key: str) -> float:
    """Return the highest weight of the peak, as a multiple of the mean. It is 0 if a log's days ahead miss it."""
    profile = _profile(study, key)
    if key.endswith("by_month") and not study.days_a_year(("jul", "aug")):
        return 0.0
    return max(profile.weights[place] for place in profile.peak) / profile.mean


def raised(study: Study, key: str, factor: float) -> dict[str, Any]:
    """Return the settings that multiply the peak by a factor."""
    own = _profile(study, key)
    weights = [weight * factor if place in own.peak else weight for place, weight in enumerate(own.weights)]
    rise = own._replace(weights=weights).mean / own.mean
    lateness = study.lateness
    if key.startswith("demand"):
        chances = ["demand.p_normal", "demand.p_surge"]
        swinging = study.normal_chance
        highest = max(swinging, study.surge_chance if study.surge.share else 0)
    else:
        chances = ["penalty.base", "penalty.floor"] if study.penalty else ["late.probability"]
        swinging = lateness.would_be if lateness.is_scheduled else lateness.chance
        highest = lateness.would_be
    if highest * rise > 1:
        raise InputError(
            f"{study.name}: in [stress], {factor:g} times the {PEAKS[key]} would be an average chance above 1. "
            f"Give {key} lower levels."
        )
    correlation = f"{key.partition('.')[0]}.correlation"
    settings = {name: min(study.value(name) * rise, 1.0) for name in chances}
    return settings | {key: weights, correlation: _with_the_same_swing(study.value(correlation), swinging, rise)}


def _with_the_same_swing(correlation: float, chance: float, rise: float) -> float:
    """Return the correlation at which a risen chance swings by the same share of itself as before."""
    if chance * rise >= 1:
        return correlation
    return min(correlation * rise * (1 - chance) / (1 - chance * rise), 0.99)
