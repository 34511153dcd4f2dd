"""From observed return delays to lateness, p_b and the design, for each grace period."""

from typing import Any

import numpy as np

from configs.loader import change
from configs.study import Study
from configs.values import MAX_DURATION
from simulator.chance.streams import Floats
from validation.penalties.lateness import Assessed
from validation.penalties.pricing import Pricing
from validation.statistics.intervals import Interval, Record, binomial_interval

_GRACES = (0, 15, 30, 60, 120, 240)
_BINS = 100
PERCENTILES = (10, 25, 50, 75, 90, 99)


class Grace(Assessed):
    """One grace period, in minutes. The interval of p_b allows for the data as well as the simulation."""

    grace: float
    late: int
    late_share: Interval


class Lateness(Record):
    """Minutes past the grace period, among the rentals that were late."""

    mean: float
    percentiles: dict[int, float]


def usual_period_minutes(study: Study) -> float:
    """Return a period's length: an hour if the day has 8 to 24 of them, and otherwise an equal part of the day."""
    return 60.0 if 8 <= study.periods_per_day <= 24 else 1440 / study.periods_per_day


def lateness(minutes: Floats, grace: float) -> Lateness | None:
    past = minutes[minutes > grace] - grace
    if not len(past):
        return None
    return Lateness(mean=past.mean(), percentiles=dict(zip(PERCENTILES, np.percentile(past, PERCENTILES), strict=True)))


def late_settings(minutes: Floats, grace: float, period_minutes: float) -> dict[str, Any]:
    """Return the study keys for a grace period. Delays are pooled in equal bins, which keeps their mean."""
    past = np.minimum(np.sort(minutes[minutes > grace] - grace) / period_minutes, MAX_DURATION)
    if not len(past):
        return {"late.probability": 0.0, "late.duration": 0.0}
    weights: dict[float, int] = {}
    for part in np.array_split(past, min(_BINS, len(past))):
        value = float(f"{part.mean():.4g}")
        weights[value] = weights.get(value, 0) + len(part)
    duration = {"kind": "empirical", "values": list(weights), "weights": list(weights.values())}
    return {"late.probability": len(past) / len(minutes), "late.duration": duration}


def with_grace(study: Study, minutes: Floats, grace: float, period_minutes: float) -> Study:
    """Return the world in which rentals are as late as these, whatever the penalty."""
    return change(study, {"penalty": None} | late_settings(minutes, grace, period_minutes))


def graces(study: Study, minutes: Floats, chosen: float, period_minutes: float, pricing: Pricing) -> list[Grace]:
    """Assess the chosen grace period and the usual ones, shortest first."""

    def at(grace: float, found: Assessed) -> Grace:
        late = int((minutes > grace).sum())
        share = binomial_interval(late, len(minutes))
        # p_b never moves faster than the late probability does, so adding the two errors errs wide.
        low, high = found.low - (share.estimate - share.low), found.high + (share.high - share.estimate)
        widened: dict[str, Any] = dict(found) | {"low": max(low, 0), "high": min(high, 1)}
        return Grace(**widened, grace=grace, late=late, late_share=share)

    lengths = sorted({*_GRACES, chosen})
    return list(
        map(at, lengths, pricing.assess(study, [with_grace(study, minutes, each, period_minutes) for each in lengths]))
    )
