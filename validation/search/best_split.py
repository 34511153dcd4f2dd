"""The best reserve for a fixed pool, by any method and from either kind of curve."""

from analytic.cost import planned_cost
from analytic.splitting.aimd import Goal
from analytic.splitting.split import Sides, best_reserve
from configs.study import Design, Study
from simulator.replications import Options
from validation.evaluator import measure
from validation.search import splitting
from validation.search.curves import tradeoff
from validation.search.splitting import Aimd, Method, Source, SplitPoint
from validation.statistics import findings
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos, Run, SimulatedCost, SimulatedQos
from validation.statistics.intervals import Record


class Split(Record):
    goal: Goal
    method: Method
    qos_source: Source
    design: Design
    cost: SimulatedCost | PlannedCost
    qos: ByScenario[SimulatedQos] | ByScenario[PlannedQos]
    exact: SplitPoint
    converged: bool
    aimd: Aimd | None
    simulation: Run | None
    tradeoff: list[SplitPoint]


def best_split(
    study: Study, fixed: Design, goal: Goal, method: Method, source: Source, tuning: dict[str, float], options: Options
) -> tuple[Split, list[str]]:
    """Choose a reserve for the pool and prosumers of ``fixed``. Also return what any simulation leaves in doubt."""
    measured = tradeoff(study, fixed, options) if source == "simulated" else []
    sides = splitting.measured_sides(fixed.pool, measured) if measured else Sides.binomial(study, fixed)
    reserve = exact = best_reserve(sides, goal)
    aimd = None if method == "exact" else splitting.run_agents(sides, goal, method, study.run.seed, tuning)
    if aimd:
        reserve = min(round(aimd.history[-1].mean_reserve), sides.reserve.most)
    design = Design(pool=fixed.pool, prosumers=fixed.prosumers, reserve=reserve)
    if measured:
        # The curves chose this design, and so would flatter it. Stage 1 has random numbers of its own.
        measures = measure(study, design, options, stage=1)
        run, points = findings.simulated(measures), splitting.measured_points(measured, {exact, reserve})
        doubts = findings.run_warnings(measures) + splitting.doubts(measured, exact)
    else:
        run, points, doubts = None, splitting.binomial_points(study, design, sides, exact), []
    found = Split(
        goal=goal,
        method=method,
        qos_source=source,
        design=design,
        cost=run.cost if run else PlannedCost(analytic=planned_cost(study, design)),
        qos=run.qos if run else findings.planned_qos(study, design),
        exact=points[exact],
        converged=aimd is None or (aimd.settled and splitting.as_good(sides, goal, reserve, points[exact])),
        aimd=aimd,
        simulation=Run(**{name: getattr(run, name) for name in Run.model_fields}) if run else None,
        tradeoff=list(points.values()),
    )
    return found, doubts
