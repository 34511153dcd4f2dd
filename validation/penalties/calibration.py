"""What p_b each penalty buys, and the smallest penalty that reaches a target."""

import math
from collections.abc import Sequence

from analytic.response import penalty_for
from configs.loader import change
from configs.sections.penalty import Penalty
from configs.sections.rental import Late
from configs.study import Design, Study
from validation.evaluator import Evaluator
from validation.penalties.lateness import Assessed, measured_pb
from validation.penalties.more_rentals import MoreRentals, more_rentals
from validation.penalties.pricing import Pricing
from validation.penalties.response_fit import ResponseFit, recommend
from validation.statistics.intervals import Interval, Record

_STEPS = 8
_AROUND = (0, 0.5, 1, 2)  # times the penalty that halves late returns


class PenaltyLevel(Assessed):
    penalty: float


class NeededPenalty(Record):
    """``high`` is None if the data set no upper bound."""

    estimate: float
    low: float
    high: float | None


class Calibrated(Record):
    """``out_of_reach`` says why ``penalty_for_target`` is None. ``baseline`` is the level with no penalty.

    ``in_force`` is the level with the study's own penalty, where no other is recommended. ``to_bound`` is the trial
    that would give ``penalty_for_target`` the upper bound that it lacks. ``halving`` is given where no penalty is
    needed: it is the level with a round penalty that would halve late returns.
    """

    levels: list[PenaltyLevel] = []  # noqa: RUF012
    penalty_for_target: NeededPenalty | None = None
    out_of_reach: str | None = None
    baseline: PenaltyLevel | None = None
    at_target: PenaltyLevel | None = None
    in_force: PenaltyLevel | None = None
    to_bound: MoreRentals | None = None
    halving: PenaltyLevel | None = None


def illustrative_response(study: Study) -> Penalty:
    """Return the response for a study that gives none. It starts from the study's own lateness.

    The default lateness, or less, is what the paper has after a deposit, so that starts from the paper's 15% instead.
    """
    late = study.late.probability
    return Penalty(base=late) if late > Late().probability else Penalty()


def near_target(study: Study, target: float) -> Study:
    """Return a world with roughly the lateness that the penalty needed will leave."""
    late = min(max(target, study.penalty.floor), study.penalty.base) if study.penalty else study.late_probability
    return change(study, {"penalty": None, "late.probability": late})


def late_for(study: Study, design: Design, target: float, evaluator: Evaluator) -> Interval | None:
    """Return the late probability at which measured p_b is ``target``, or None if even 0 gives more."""

    def p_b(late: float) -> Interval:
        return measured_pb(change(study, {"penalty": None, "late.probability": late}), design, evaluator)

    least = p_b(0.0).estimate if study.prosumers.p_need else 0.0
    if least >= target:
        return None
    late = target - least
    for _ in range(_STEPS):  # p_b is nearly linear in the late probability, so chords close in fast
        rise = p_b(late).estimate - least
        closer = min(late * (target - least) / rise if rise > 0 else 10 * late, 1.0)
        if abs(closer - late) <= 0.01 * late:
            break
        late = closer
    found = p_b(late)
    chord = max(found.estimate - least, 1e-15) / late
    slope = min(max((found.estimate - p_b(late / 2).estimate) / (late / 2), chord / 4), chord)
    reaching = [min(max(late + (target - at) / slope, 0), 1) for at in (found.estimate, found.high, found.low)]
    return Interval(estimate=reaching[0], low=reaching[1], high=reaching[2])


def _needed(response: Penalty, fit: ResponseFit | None, late: Interval | None) -> tuple[NeededPenalty | str, list[str]]:
    """Return the penalty for a late probability, or the reason why there is none, and any warnings."""
    if late is None:
        return "lenders' own need (prosumers.p_need) alone gives more", []
    if response.enforcement == 0 and late.low < response.base:
        return "the late fee is never enforced (penalty.enforcement = 0)", []
    floor = f"{100 * response.floor:.3g}% of returns are late whatever the late fee"
    if fit is None:
        estimate, low, high = (penalty_for(response, each) for each in (late.estimate, late.high, late.low))
        if estimate is None or low is None or high is None:
            return floor if low is None else f"{floor}, which is too close to the target to tell apart", []
        return NeededPenalty(estimate=estimate, low=low, high=high), []
    found = recommend(fit, late.estimate)
    if found.estimate is None:
        chance = "" if found.low is None else "; the data do not rule out a lower share"
        return f"on the fitted curve {floor}{chance}", found.warnings
    low, high = recommend(fit, late.high).low, recommend(fit, late.low).high
    needed = NeededPenalty(
        estimate=found.estimate,
        low=min(low or 0.0, found.estimate),
        high=None if high is None else max(high, found.estimate),
    )
    return needed, found.warnings


def _halving(response: Penalty) -> float | None:
    """Return a penalty that at least halves late returns, in whole units of money where it can be."""
    amount = penalty_for(response, response.base / 2)
    if not amount:
        return None
    unit = 1 if amount >= 1 else 10 ** math.floor(math.log10(amount))
    return float(f"{unit * math.ceil(amount / unit):.12g}")


def _usual_levels(response: Penalty, needed: NeededPenalty | None, fit: ResponseFit | None) -> list[float]:
    """Return round amounts from 0 to past the answer, and past all that were observed."""
    nearly_floor = response.floor + (response.base - response.floor) / 200
    top = needed and 1.3 * needed.estimate
    top = top or penalty_for(response, nearly_floor) or 5 * response.value.average
    top = min(max([top, *(each.penalty for each in (fit.observed if fit else ()))]), 5e14)
    unit = 10 ** math.floor(math.log10(top / 10))
    step = next(size * unit for size in (1, 2, 2.5, 5, 10) if top <= 10 * size * unit * (1 + 1e-9))
    return [float(f"{step * i:.6g}") for i in range(math.ceil(top / step) + 1)]


def calibrated(
    study: Study,
    response: Penalty,
    fit: ResponseFit | None,
    amounts: Sequence[float] | None,
    target: float,
    pricing: Pricing,
) -> tuple[Calibrated, list[str]]:
    """Simulate each penalty under a response, and find the one for ``target``. Also return any warnings."""
    late = late_for(pricing.settled(study), pricing.measuring(study), target, pricing.evaluator)
    answer, warnings = _needed(response, fit, late)
    needed, reason = (None, answer) if isinstance(answer, str) else (answer, None)
    halving = _halving(response) if needed and not needed.estimate and not fit else None
    amounts = amounts or ([halving * times for times in _AROUND] if halving else _usual_levels(response, needed, fit))
    chosen = needed.estimate if needed else response.amount
    levels = _levels(
        study,
        {
            amount: change(study, {"penalty": response, "penalty.amount": min(amount, 1e15)})
            for amount in sorted({0.0, chosen, halving or 0.0, *amounts})
        },
        pricing,
    )
    found = Calibrated(
        levels=[levels[amount] for amount in amounts],
        penalty_for_target=needed,
        out_of_reach=reason,
        baseline=levels[0.0],
        at_target=levels[chosen] if needed else None,
        in_force=None if needed else levels[chosen],
        to_bound=more_rentals(fit, late.low) if fit and late and needed and needed.high is None else None,
        halving=levels[halving] if halving else None,
    )
    return found, warnings


def _levels(study: Study, worlds: dict[float, Study], pricing: Pricing) -> dict[float, PenaltyLevel]:
    found = zip(worlds, pricing.assess(study, list(worlds.values())), strict=True)
    return {amount: PenaltyLevel(**dict(level), penalty=amount) for amount, level in found}


def as_observed(study: Study, fit: ResponseFit, pricing: Pricing) -> Calibrated:
    """Simulate the lateness seen at each penalty, for data that no falling response describes."""
    spread = fit.observed[:: math.ceil(len(fit.observed) / 12)]

    def world(penalty: float, late: float) -> Study:
        seen = change(study, {"penalty": Penalty(amount=penalty, base=late, floor=late)})
        return change(seen, {"penalty.enforcement": study.penalty.enforcement}) if study.penalty else seen

    worlds = {each.penalty: world(each.penalty, each.late / each.rentals) for each in spread}
    return Calibrated(
        levels=list(_levels(study, worlds, pricing).values()),
        out_of_reach="in the data, lateness does not fall as the late fee rises",
    )
