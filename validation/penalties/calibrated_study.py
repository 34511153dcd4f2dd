"""Put what a calibration learnt into a study."""

import math
from typing import Any

from analytic import binomial
from analytic.optimise import minimum_cost, study_design
from configs.loader import change
from configs.sections.design import GivenDesign
from configs.sections.penalty import Penalty
from configs.study import SCENARIOS, Study
from validation.penalties.calibration import NeededPenalty
from validation.penalties.lateness import Assessed
from validation.penalties.pricing import needs_search
from validation.statistics.targets import at_stake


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


def with_design(study: Study, level: Assessed) -> tuple[Study, list[str]]:
    """Return the study with a design that holds at its level of lateness, and any warnings."""
    given, design = study.design != GivenDesign(), level.design
    if needs_search(study):
        study = change(study, {"run.judge": "targets"})
        if not level.confirmed:
            return study, ["No design was confirmed for the calibrated study, so its design may miss the targets."]
    elif given and not _holds_in_the_binomial_model(study):
        design = minimum_cost(study)
    else:
        return study, []
    designed = change(study, {"design": design})
    if not given or dict(study.design) == dict(design):
        return designed, []
    warning = f"In the calibrated study, the cheapest design that holds ({design}) replaces the study's own [design]."
    return designed, [warning]


def _holds_in_the_binomial_model(study: Study) -> bool:
    design, stake = study_design(study), at_stake(study)
    return all(binomial.qos(study, design, each) >= (study.target(each) or 0) for each in SCENARIOS if each in stake)


def _rounded_up(amount: float) -> float:
    """Round a penalty up to a hundredth, or to three digits if that is finer."""
    places = max(2, 2 - math.floor(math.log10(amount))) if amount else 0
    return min(round(math.ceil(amount * 10.0**places) / 10.0**places, places), 1e15)
