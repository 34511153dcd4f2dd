"""Four ways to meet a surge: borrow, own enough, raise the price, or turn people away."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from analytic import optimise
from analytic.cost import Prices
from analytic.exact import ClosedForms
from configs import weights
from configs.assumptions import relaxed_keys
from configs.errors import InputError
from configs.loader import change
from configs.study import SCENARIOS, Design, Goal, Study
from simulator.replications import Options
from validation.evaluator import Case, Evaluator
from validation.search.effort import effort
from validation.search.frontier import without_prosumers
from validation.search.judge import judge_near
from validation.search.probing import balanced
from validation.search.ranking import priced_by_use
from validation.search.robust import cheapest_confirmed, smallest_pool_alone
from validation.statistics.intervals import Interval
from validation.statistics.targets import at_stake

_MOST_PENCE = 10**15
_NEARLY_ALL = 0.9999  # of the requests on declared days
_CLOSE_ENOUGH = 0.005  # of a price that is found by simulation


def sized_by_formula(study: Study) -> bool:
    """Say whether the binomial model is exact in a study's world, once its own surge price is set aside."""
    unpriced = change(study, {"policy.surge_price": None})
    return not (relaxed_keys(unpriced) or priced_by_use(unpriced))


def strategies(study: Study, options: Options) -> dict[str, Case]:
    """Size each strategy. There is no ``pricing`` if no price meets the targets."""
    _refuse_the_unanswerable(study)
    study = _with_segments(change(study, {"policy.surge_price": None, "design": None}))
    if sized_by_formula(study):
        sourcing, alone = optimise.minimum_cost(study), optimise.pool_alone(study)
        small = optimise.pool_alone(_calm(study))
    else:
        found = cheapest_confirmed(study, options)
        study, sourcing, alone = found.confirmed.study, found.confirmed.design, found.pool_alone
        least = smallest_pool_alone(_calm(study), options)
        small = without_prosumers(Prices(study).cheapest_pool(least, max(least, study.consumers)))

    def case(design: Design, price: float | None = None) -> Case:
        return Case(change(study, {"design": design, "policy.surge_price": price}), design)

    cases = {"sourcing": case(sourcing), "pool_alone": case(alone)}
    if (price := lowest_price(study, small, options)) is not None:
        cases["pricing"] = case(small, price)
    return cases | {"rationing": case(small)}


def _refuse_the_unanswerable(study: Study) -> None:
    if not study.surge.share:
        raise InputError(
            f"{study.name} has no surge days, and the strategies differ only on those. Set surge.days_per_year or "
            "surge.calendar."
        )
    if not study.has_values:
        raise InputError(
            f"{study.name}: --strategies needs what a request is worth, to find a surge price. Give demand.value, as "
            "in --set 'demand.value={kind=\"exponential\",mean=80}', or start from the preset two-incomes."
        )


def _with_segments(study: Study) -> Study:
    """Return a study whose runs count who goes without, which takes a segment with a name."""
    if weights.by_segment(study):
        return study
    if study.log or not study.demand.segments:
        return change(study, {"demand.segments": [weights.EVERYONE]})
    first, *others = study.demand.segments
    return change(study, {"demand.segments": [first.model_copy(update={"name": "segment 1"}), *others]})


def _calm(study: Study) -> Study:
    """Return the world in which surge days are no busier than others, and have no target of their own."""
    return change(study, {"demand.p_surge": study.demand.p_normal, "targets.surge": 0})


def lowest_price(study: Study, design: Design, options: Options) -> float | None:
    """Return the lowest surge price at which a design meets the targets that a surge bears on, if any does.

    With exact formulas it is to the hundredth. Otherwise runs must show that it meets them, as they must for a design.
    Where a design has so little room that no price is shown to, the estimates decide.
    """
    goals: list[Goal] = [goal for goal in at_stake(study) if goal not in ("normal", "reserve")]

    def at(pence: int) -> Study:
        return change(study, {"policy.surge_price": pence / 100})

    rungs = [100]
    while weights.priced_out(at(rungs[-1])) < _NEARLY_ALL and rungs[-1] < _MOST_PENCE // 2:
        rungs.append(2 * rungs[-1])
    rungs.append(_MOST_PENCE)
    if _exact_margins(at(1), design, goals) is not None:
        pence = _least(lambda pence: min(_exact_margins(at(pence), design, goals) or [0]) >= 0, rungs, 0)
    else:
        evaluator = Evaluator(options)

        def margins(pence: int) -> list[Interval]:
            return _simulated_margins(evaluator, at(pence), design, goals)

        pence = _least(lambda pence: all(margin.low >= 0 for margin in margins(pence)), rungs, _CLOSE_ENOUGH)
        if pence is None:
            pence = _least(lambda pence: all(margin.estimate >= 0 for margin in margins(pence)), rungs, _CLOSE_ENOUGH)
    return None if pence is None else pence / 100


def _exact_margins(study: Study, design: Design, goals: Sequence[Goal]) -> list[float] | None:
    """Return by how much a design beats each target, or None unless every one has an exact formula."""
    forms, margins = ClosedForms(study), []
    for goal in goals:
        value = None
        if goal in SCENARIOS:
            value = forms.qos(design, goal)
        elif goal in ("served", "days") and (formula := forms.overall(design, goal)) and formula.exact:
            value = formula.value
        if value is None:
            return None
        margins.append(value - (study.target(goal) or 0))
    return margins


def _simulated_margins(evaluator: Evaluator, study: Study, design: Design, goals: Sequence[Goal]) -> list[Interval]:
    (world,) = balanced([study])
    run = judge_near(evaluator, Case(world, design), effort(world, design)).settle(goals, design)
    return list(filter(None, map(run.margin, goals)))


def _least(enough: Callable[[int], bool], rungs: Sequence[int], tolerance: float) -> int | None:
    """Return the least price in hundredths that is enough, to within a share of it. Its size is found first.

    The highest need not be enough where a lower one is, since well served surge days raise the service over all days.
    """
    if enough(0):
        return 0
    low, high = next((pair for pair in pairwise([0, *rungs]) if enough(pair[1])), (0, 0))
    if not high:
        return None
    while high - low > max(tolerance * high, 1):
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
