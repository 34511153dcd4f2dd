"""The worlds that a calibration starts from."""

from typing import NamedTuple

from configs.loader import change
from configs.sections.penalty import Penalty
from configs.study import Study
from simulator.chance.streams import Floats
from validation.penalties.delays import as_they_happened, responding
from validation.penalties.response_fit import ResponseFit


class Worlds(NamedTuple):
    """A study with a response to late fees, and as it is: the same, or with the very delays of a table."""

    responding: Study
    as_it_is: Study

    def with_fit(self, fit: ResponseFit) -> "Worlds":
        if fit.response is None:
            return self
        fitted = {f"penalty.{key}": getattr(fit.response, key) for key in ("base", "floor", "value")}
        world = change(self.responding, fitted)
        return Worlds(world, world if self.as_it_is is self.responding else self.as_it_is)


def illustrative_response(study: Study) -> Penalty:
    """Return the response for a study that gives none. With no fee, it leaves the study's own lateness."""
    late = study.late.probability
    return Penalty(base=late, floor=min(Penalty().floor, late / 2))


def worlds_for(study: Study, delays: Floats | None, grace: float, period_minutes: float) -> Worlds:
    """``delays`` are in minutes, and the ``grace`` that goes with them in periods."""
    if delays is None:
        assumed = {"penalty": illustrative_response(study), "late.probability": None}
        world = study if study.penalty else change(study, assumed)
        return Worlds(world, world)
    seen = as_they_happened(study, delays, period_minutes)
    response = study.penalty or illustrative_response(seen)
    if abs(grace - response.grace) > 1e-9:
        response = response.model_copy(update={"grace": grace})
    return Worlds(responding(seen, response), seen)


def near_target(study: Study, target: float) -> Study:
    """Return a world with roughly the lateness that the penalty needed will leave."""
    late = min(max(target, study.penalty.floor), study.penalty.base) if study.penalty else study.late_probability
    return change(study, {"penalty": None, "late.probability": late})
