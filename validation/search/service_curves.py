"""How the service over all days moves with the pool, while the prosumers and the reserve stay as they are."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from analytic.exact import ClosedForms
from analytic.search import smallest
from configs.sections.targets import AT_MOST, Overall
from configs.study import Design, Study
from simulator import memory
from simulator.engines import choose
from validation.evaluator import Case, Evaluator
from validation.search.probing import glance
from validation.search.surface import Surface, fewest, grid
from validation.statistics.findings import bounds
from validation.statistics.intervals import Record
from validation.statistics.measures import Measures
from validation.statistics.overall import formula_fields
from validation.statistics.targets import allowed

_POINTS = 25
_CLOSER = 8  # further points, just below the first that is shown to meet a target
_SECONDS = 6.0  # shared among evenly spread points, of which only some are simulated
_KEPT = (0, 1, 4, 9, 16, 25)  # places away from a target
_BAD, _GOOD = 15, 0.1  # where the curves start and end, as multiples of the failures or the wait that a target allows
_MOST_FAILING = 0.7


class ServicePoint(Record):
    """``low`` and ``high`` bound a band. ``formula`` names where ``exact`` or ``approximate`` comes from."""

    items: int
    estimate: float | None
    low: float | None
    high: float | None
    exact: float | None = None
    approximate: float | None = None
    formula: str | None = None


class ServiceCurve(Record):
    """One measure against the pool. The smallest pool that meets its target is from ``at_least`` to ``simulated``."""

    points: list[ServicePoint]
    simulated: int | None = None
    at_least: int | None = None


def _with_pool(own: Design, pool: int) -> Design:
    return Design(pool=pool, prosumers=own.prosumers, reserve=min(own.reserve, pool))


def _rough_run(study: Study, own: Design, evaluator: Evaluator, pool: int) -> Measures:
    case = Case(study, _with_pool(own, pool))
    engine = replace(choose(*case), seconds_per_day=choose(study, own).seconds_per_day)  # so that they share requests
    return evaluator.run_for(case, glance(study, engine))


def _bend(
    study: Study, own: Design, targeted: list[Overall], rough: Callable[[int], Measures]
) -> tuple[int, list[int], int]:
    """Return the pools where the curves start, where each seems to pass its target, and where they end."""

    def within(goal: Overall, times: float, pool: int) -> bool:
        found = rough(pool).attained(goal)
        if found is None:
            return True
        limit = times * allowed(study, goal)
        return found.estimate <= limit if goal in AT_MOST else 1 - found.estimate <= min(limit, _MOST_FAILING)

    def first(times: float) -> list[int]:
        found = (smallest(partial(within, goal, times), 0, most, own.pool) for goal in targeted)
        return [most if pool is None else pool for pool in found]

    most = max(study.consumers, own.pool)
    low, high = min(first(_BAD)), max(first(_GOOD))
    if (study.demand.waits or study.demand.booked) and (
        half := smallest(lambda pool: _serves_half(rough(pool)), low, high)
    ):
        low = half  # where few are served, few wait long and few are let down
    start = min(low, high - 4)
    end = high + (high - low) // 5 + 1
    return max(start, 0), first(1), min(end, most)


def _serves_half(measures: Measures) -> bool:
    served = measures.attained("served")
    return served is None or served.estimate >= 0.5


def _pools(study: Study, own: Design, low: int, high: int) -> list[int]:
    """Spread pools over the bend. The design's own is among them, unless its line would take far longer to settle."""
    line = memory.line_periods(study, own)
    settles = line <= max(4 * memory.line_periods(study, _with_pool(own, low)), study.periods_per_day)
    pools = {*grid(low, high, low, _POINTS), high}
    if settles:
        pools.update(grid(own.pool, low, own.pool, 5), grid(high, own.pool, own.pool, 5))
    return sorted(pools)


def _thinned(pools: list[int], crossings: list[int], own: int) -> list[int]:
    """Keep the ends, the design's own pool and the next, and ever fewer others away from each crossing."""
    near = [bisect_left(pools, crossing) for crossing in crossings]
    always = {pools[0], pools[-1], *pools[bisect_left(pools, own) :][:2]}
    return [
        pool for place, pool in enumerate(pools) if pool in always or min(abs(place - each) for each in near) in _KEPT
    ]


def service_curves(study: Study, own: Design, evaluator: Evaluator, alpha: float) -> dict[Overall, ServiceCurve]:
    """Simulate each measure over all days against the pool. All the bands hold at once, but for a chance ``alpha``."""
    targeted = study.targets.overall
    drawn: list[Overall] = ["served", "days"]
    if study.demand.waits or "wait" in targeted:
        drawn.append("wait")
    if study.demand.booked or "let_down" in targeted:
        drawn.append("let_down")
    low, crossings, high = _bend(study, own, targeted, partial(_rough_run, study, own, evaluator))
    evenly = _pools(study, own, low, high)
    pools = _thinned(evenly, crossings, own.pool)
    surface = Surface(study, _with_pool(own, pools[0]), evaluator)  # the smallest pool's line is the slowest to settle
    length = surface.length(len(evenly), _SECONDS)
    each = alpha / len(drawn) / (len(pools) + _CLOSER * len(targeted))

    def simulated(sizes: Iterable[int]) -> dict[int, Measures]:
        designs = [_with_pool(own, pool) for pool in sizes]
        return {run.design.pool: run for run in surface.measures(designs, length)}

    def needed(goal: Overall) -> tuple[int | None, int | None]:
        return fewest({pool: run.margin(goal, each) for pool, run in runs.items()})

    runs = simulated(pools)
    for goal in targeted:
        at_least, enough = needed(goal)
        if at_least is not None and enough is not None and at_least < enough:
            runs |= simulated(grid(at_least, enough - 1, at_least, _CLOSER)[:_CLOSER])
    forms = ClosedForms(study)

    def point(goal: Overall, run: Measures) -> ServicePoint:
        formula = formula_fields(forms, run.design, goal)
        return ServicePoint(items=run.design.pool, **bounds(run.attained(goal, each)), **formula)

    def curve(goal: Overall) -> ServiceCurve:
        at_least, enough = needed(goal) if goal in targeted else (None, None)
        points = [point(goal, runs[pool]) for pool in sorted(runs)]
        return ServiceCurve(points=points, simulated=enough, at_least=at_least)

    return {goal: curve(goal) for goal in drawn}
