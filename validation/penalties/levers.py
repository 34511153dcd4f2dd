"""The operator's levers against lateness, and how far each must move to reach an aim.

A formula gives the lateness at any setting. Simulation says how much of it the aim allows, in this world and design.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from analytic.response import least
from configs.loader import change
from configs.sections.rental import MAX_BUFFER
from configs.study import Design, Study
from configs.units import Timed
from validation.evaluator import Evaluator
from validation.penalties.lateness import measured_let_down, measured_pb
from validation.statistics.intervals import Interval

Part = Literal["amount", "per_hour"]
"""The part of a late fee that is to be found."""
Measure = Literal["p_b", "let_down"]
MOST_FEE = 1e15
_STEPS = 8
_CLOSE = 0.01
_WIDEST = 0.1  # of the target


@dataclass(frozen=True)
class Lever:
    """``world`` gives the study at a setting, from 0 to ``most``. A higher one never adds lateness."""

    world: Callable[[float], Study]
    most: float


def with_fee(study: Study, part: Part, fee: float) -> Study:
    assert study.penalty
    return study.model_copy(update={"penalty": study.penalty.model_copy(update={part: min(fee, MOST_FEE)})})


def with_buffer(study: Study, minutes: float, period_minutes: float) -> Study:
    """The buffer keeps its unit if the study's own clock agrees."""
    periods = minutes / period_minutes
    if math.isclose(periods, study.rental.buffer):
        return study
    buffer = (
        Timed(periods, f"{minutes:.10g}min") if math.isclose(60 * period_minutes, study.period_seconds) else periods
    )
    return study.model_copy(update={"rental": study.rental.model_copy(update={"buffer": buffer})})


def fee_lever(study: Study, part: Part) -> Lever:
    return Lever(lambda fee: with_fee(study, part, fee), MOST_FEE)


def buffer_lever(study: Study, period_minutes: float) -> Lever:
    """Its settings are minutes, and each is rounded up to one that an operator would choose."""
    most = math.floor(MAX_BUFFER * period_minutes)
    return Lever(lambda minutes: with_buffer(study, min(round_minutes(minutes), most), period_minutes), most)


def round_minutes(minutes: float) -> float:
    step = next(size for size, below in ((5, 60), (15, 240), (60, 2880), (1440, math.inf)) if minutes <= below)
    return float(step * math.ceil(minutes / step))


@dataclass(frozen=True)
class Aim:
    """With this design, the ``measure`` is to be at most the ``target``."""

    measure: Measure
    target: float
    design: Design
    evaluator: Evaluator

    def simulated(self, world: Study) -> Interval:
        measured = measured_pb if self.measure == "p_b" else measured_let_down
        return measured(world, self.design, self.evaluator)

    def lateness(self, world: Study) -> float:
        """Return what the measure rises with: the share later than the buffer, or the time."""
        if self.measure == "p_b":
            return world.overrun
        buffer = world.rental.buffer
        return sum(each.share * max(each.delay - buffer, 0) for each in world.lateness.returns(buffer))

    def setting(self, lever: Lever, lateness: float) -> float | None:
        """Return the least setting that leaves no more than so much lateness, if there is one."""
        return least(lambda setting: self.lateness(lever.world(setting)) <= lateness * (1 + 1e-12), lever.most)

    def allowed(self, lever: Lever) -> Interval | None:
        """Return the lateness at which the measure is on target, or None if it is above that with nobody late."""
        start = lever.world(0.0)
        punctual = 0.0
        if start.prosumers.p_need and self.measure == "p_b":
            punctual = self.simulated(change(start, {"penalty": None, "late.probability": 0})).estimate
        if (room := self.target - punctual) <= 0:
            return None
        allowed = room / max(start.late_on_surge, 1e-9) if self.measure == "p_b" else self.lateness(start)
        tried: dict[bool, tuple[float, float]] = {}  # the last lateness on each side of the target, and its harm
        for _ in range(_STEPS):
            setting = self.setting(lever, allowed)
            world = lever.world(lever.most if setting is None else setting)
            if not (lateness := self.lateness(world)):
                return Interval(estimate=allowed, low=allowed, high=allowed)
            found, before = self._with_margin(self.simulated(world)), allowed
            harms = [max(each - punctual, room / 1000) for each in (found.estimate, found.high, found.low)]
            tried[harms[0] > room] = lateness, harms[0]
            allowed, low, high = (lateness * (room / harm) ** (1 / _power(tried)) for harm in harms)
            if abs(allowed - before) <= _CLOSE * before:
                break
        return Interval(estimate=allowed, low=low, high=high)

    def _with_margin(self, found: Interval) -> Interval:
        """A design is confirmed against its let-downs on fresh random numbers, so they must be clearly on target.

        The upper bound of a short run says little, so the margin has a limit.
        """
        if self.measure == "p_b":
            return found
        reach = min(found.high - found.estimate, _WIDEST * self.target)
        aimed = found.estimate + 2 * reach
        return Interval(estimate=aimed, low=aimed - reach, high=aimed + reach)


def _power(tried: dict[bool, tuple[float, float]]) -> float:
    """Return the power of lateness that harm follows between two trials. This is false position, on log scales."""
    if len(tried) < 2:
        return 1.0
    (less, its_harm), (more, more_harm) = tried[False], tried[True]
    if more < less * (1 + 2 * _CLOSE):
        return 1.0
    return min(max(math.log(more_harm / its_harm) / math.log(more / less), 0.5), 10)
