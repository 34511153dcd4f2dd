"""Put what a calibration learnt into a study."""

import math
from typing import Any

from configs.loader import change
from configs.sections.penalty import Penalty
from configs.study import Study
from validation.penalties.calibration import NeededPenalty


def with_delays(study: Study, settings: dict[str, Any]) -> Study:
    """Return the study with observed lateness. Any penalty's curve is scaled to pass through it."""
    if study.penalty is None:
        return change(study, settings)
    late, penalty = settings["late.probability"], study.penalty
    floor = min(penalty.floor, late)
    base = min(floor + (late - floor) / max(penalty.undeterred(penalty.amount), 1e-12), 1.0)
    return change(study, {"late.duration": settings["late.duration"], "penalty.base": base, "penalty.floor": floor})


def with_penalty(study: Study, response: Penalty, needed: NeededPenalty | None) -> Study:
    """Return the study with a response to penalties, and the penalty that is needed if there is one."""
    amount = _rounded_up(needed.estimate) if needed else response.amount
    return change(study, {"penalty": response, "penalty.amount": amount, "late.probability": None})


def _rounded_up(amount: float) -> float:
    """Round a penalty up to a hundredth, or to three digits if that is finer."""
    places = max(2, 2 - math.floor(math.log10(amount))) if amount else 0
    return min(round(math.ceil(amount * 10.0**places) / 10.0**places, places), 1e15)
