"""Put what a calibration learnt into a study."""

import math

from analytic import binomial
from analytic.optimise import minimum_cost, study_design
from configs.loader import change
from configs.sections.design import GivenDesign
from configs.study import SCENARIOS, Study
from validation.penalties.lateness import Assessed
from validation.penalties.pricing import needs_search
from validation.statistics.targets import at_stake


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


def to_the_penny(amount: float) -> float:
    """Round a penalty up to a hundredth, or to three digits if that is finer."""
    places = max(2, 2 - math.floor(math.log10(amount))) if amount else 0
    return min(round(math.ceil(amount * 10.0**places) / 10.0**places, places), 1e15)
