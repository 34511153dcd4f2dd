"""Put what a calibration learnt into a study."""

import math

import numpy as np

from analytic import binomial
from analytic.optimise import minimum_cost, study_design
from configs.loader import change
from configs.sections.design import GivenDesign
from configs.study import SCENARIOS, Study
from configs.uncertain import around
from validation.penalties.lateness import Assessed
from validation.penalties.pricing import needs_search
from validation.penalties.response_fit import ResponseFit
from validation.statistics.targets import at_stake

_EDGES = ("low", "estimate", "high")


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


def as_uncertain(study: Study, fit: ResponseFit) -> dict[str, dict[str, float]]:
    """Return one range that gives lateness at the study's late fee the doubt that the fitted curve has there.

    The curve's own figures are too closely linked to be drawn apart. Lateness rises in a line with ``base`` and with
    ``floor``, so the first stands for it if it can move lateness far enough, and otherwise the second.
    """
    penalty = study.penalty
    assert penalty
    fee = penalty.amount if penalty.cap is None else min(penalty.amount, penalty.cap)
    fees = [point.penalty for point in fit.band]
    low, late, high = (float(np.interp(fee, fees, [getattr(point, edge) for point in fit.band])) for edge in _EDGES)
    undeterred, floor, base = penalty.undeterred(fee), penalty.floor, penalty.base
    room = min(base - floor, 1 - base) * undeterred
    if undeterred > 0.5 or room > max(late - low, high - late):
        lowest, highest = (base + (end - late) / undeterred for end in (low, high))
        return {"penalty.base": around(base, lowest, highest, least=floor)}
    lowest, highest = (floor + (end - late) / (1 - undeterred) for end in (low, high))
    return {"penalty.floor": around(floor, lowest, highest, most=base)}


def to_the_penny(amount: float) -> float:
    """Round a penalty up to a hundredth, or to three digits if that is finer."""
    places = max(2, 2 - math.floor(math.log10(amount))) if amount else 0
    return min(round(math.ceil(amount * 10.0**places) / 10.0**places, places), 1e15)
