"""The least late fee that reaches an aim, or why none does."""

import math
from typing import NamedTuple

from configs.study import Study
from validation.penalties.levers import MOST_FEE, Aim, Part, fee_lever, with_fee
from validation.penalties.more_rentals import MoreRentals, more_rentals
from validation.penalties.response_fit import ResponseFit, recommend
from validation.statistics.intervals import Interval, Record


class NeededPenalty(Record):
    """``high`` is None if the data set no upper bound."""

    estimate: float
    low: float
    high: float | None


class Needed(NamedTuple):
    penalty: NeededPenalty | None = None
    out_of_reach: str | None = None
    warnings: list[str] = []  # noqa: RUF012
    to_bound: MoreRentals | None = None


def round_fee(amount: float) -> float:
    """Round a late fee up, so that it still does what the exact one does."""
    if amount <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return float(f"{math.ceil(round(amount / step, 6)) * step:.2g}")


def _with_response(world: Study, **changes: float | None) -> Study:
    assert world.penalty
    return world.model_copy(update={"penalty": world.penalty.model_copy(update=changes)})


def needed_fee(world: Study, part: Part, fit: ResponseFit | None, aim: Aim) -> Needed:
    """Return the fee for an aim. Its interval allows for the simulation, and for the data of any ``fit``."""
    lever = fee_lever(world, part)
    if fit is None and aim.measure == "p_b" and aim.simulated(lever.world(0.0)).high <= aim.target:
        return Needed(NeededPenalty(estimate=0, low=0, high=0))
    allowed = aim.allowed(lever)
    if allowed is None:
        return Needed(out_of_reach="lenders' own need (prosumers.p_need) alone gives more")
    estimate, low, high = (aim.setting(lever, each) for each in (allowed.estimate, allowed.high, allowed.low))
    cause = _cause(with_fee(world, part, MOST_FEE), allowed.low, aim)
    if fit is not None and not (cause and high is None):
        return _from_the_data(world, fit, allowed, aim)
    # A fee of pennies would only chase the simulation's noise.
    if low == 0 or (aim.measure == "p_b" and lever.world(0.0).p_b <= aim.target * (1 + 1e-9)):
        return Needed(NeededPenalty(estimate=0, low=0, high=0))
    if estimate is None or low is None or high is None:
        reason = cause or _floor(world)
        return Needed(
            out_of_reach=reason if low is None else f"{reason}, which is too close to the target to tell apart"
        )
    return Needed(NeededPenalty(estimate=estimate, low=low, high=high))


def _floor(world: Study) -> str:
    assert world.penalty
    return f"{100 * world.penalty.floor:.3g}% of returns are late whatever the late fee"


def _cause(dearest: Study, allowed: float, aim: Aim) -> str | None:
    """Return the rule that keeps even the highest fee from the aim, if changing one would let it get there."""
    remedies: dict[str, dict[str, float | None]] = {
        "the late fee is never enforced (penalty.enforcement = 0)": {"enforcement": 1.0},
        "the cap on a late fee (penalty.cap) is too low to deter enough members": {"cap": None},
        "members may still be late for the whole grace period, which is longer than the buffer": {
            "grace": min(dearest.value("penalty.grace"), dearest.rental.buffer)
        },
    }
    if aim.lateness(dearest) <= allowed:
        return None
    for cause, change in remedies.items():
        if aim.lateness(_with_response(dearest, **change)) <= allowed:
            return cause
    return None


def _from_the_data(world: Study, fit: ResponseFit, allowed: Interval, aim: Aim) -> Needed:
    """A flat fee leaves lateness that is linear in the share who ignore it, which is what the data show."""
    assert world.penalty
    heeded = _with_response(world, amount=MOST_FEE, cap=None, enforcement=1.0)
    none, all_tempted = (aim.lateness(_with_response(heeded, floor=floor)) for floor in (0.0, world.penalty.base))
    if all_tempted <= none:
        return Needed(NeededPenalty(estimate=0, low=0, high=0))
    late, fewest, most = (
        min(max(world.penalty.base * (each - none) / (all_tempted - none), 0), 1)
        for each in (allowed.estimate, allowed.low, allowed.high)
    )
    found = recommend(fit, late)
    if found.estimate is None:
        chance = "" if found.low is None else "; the data do not rule out a lower share"
        return Needed(None, f"on the fitted curve {_floor(world)}{chance}", found.warnings)
    low, high = recommend(fit, most).low, recommend(fit, fewest).high
    needed = NeededPenalty(
        estimate=found.estimate,
        low=min(low or 0.0, found.estimate),
        high=None if high is None else max(high, found.estimate),
    )
    return Needed(needed, None, found.warnings, more_rentals(fit, fewest) if high is None else None)
