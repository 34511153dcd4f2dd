"""Recompute the paper's tables, and simulate each of their designs."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

from analytic import binomial, optimise
from analytic.cost import planned_cost
from analytic.splitting.split import Sides, best_reserve
from configs import loader
from configs.study import SCENARIOS, Design, Scenario, Study
from simulator.replications import Options
from validation.evaluator import measure
from validation.paper import printed as paper
from validation.statistics.findings import ByScenario, PlannedQos, SimulatedCost
from validation.statistics.intervals import Interval, Record
from validation.statistics.measures import Measures
from validation.statistics.replications import Replications, by_replication
from validation.statistics.targets import FALSE_ALARM, Verdict, against
from validation.statistics.verdicts import Agreement, agreement

SECONDS_EACH = 0.5
"""The nominal work of simulating one design."""

PrintedRow = paper.MinimumCostRow | paper.BestEffortRow


class Comparison(Record):
    """One printed figure beside its recomputed value. ``reason`` explains a ``slip``."""

    published: str
    recomputed: float
    verdict: Literal["agrees", "slip", "differs"]
    reason: str | None = None


class CheckedQos(PlannedQos, Interval):
    """``target`` is None for a best-effort design, which has none."""

    model: Agreement
    target: Verdict | None


class CheckedCost(SimulatedCost):
    model: Agreement


class ReproducedRow(Record):
    """A row of one of the paper's tables. ``design`` is the published one, and is what was simulated."""

    table: int
    case: str
    consumers: int
    target_qos: float | None
    goal: Literal["sum", "equal"] | None
    figures: dict[str, Comparison]
    design: Design
    periods: int
    qos: ByScenario[CheckedQos]
    cost: CheckedCost
    by_replication: Replications = []  # noqa: RUF012


def study_of(row: PrintedRow, seed: int | None = None) -> Study:
    """Return the question that a row answers."""
    if isinstance(row, paper.MinimumCostRow):
        return paper.resized(paper.preset(row.table, seed), row.consumers, row.target_percent / 100)
    given = {"consumers": row.consumers, "design.pool": row.pool, "design.prosumers": row.prosumers}
    return loader.change(paper.preset(row.table, seed), given)


def as_printed(value: float, like: str) -> str:
    """Round a value to as many places as a printed figure has."""
    return str(Decimal(repr(value)).quantize(Decimal(like), ROUND_HALF_UP))


def _recomputed(row: PrintedRow) -> Mapping[str, float]:
    study = study_of(row)
    if isinstance(row, paper.MinimumCostRow):
        best = optimise.minimum_cost(study)
        cost = planned_cost(study, best)
        return dict(best) | {
            "cost_millions": cost / 1e6,
            "cost_per_consumer_year": cost / (study.consumers * study.cost.years),
        }
    sides = Sides.binomial(study, Design(pool=row.pool, prosumers=row.prosumers, reserve=0))
    best = Design(pool=row.pool, prosumers=row.prosumers, reserve=best_reserve(sides, row.goal))
    surge, reserve = (100 * binomial.qos(study, best, scenario) for scenario in ("surge", "reserve"))
    return {
        "reserve": best.reserve,
        "reserve_percent": 100 * best.reserve / best.pool,
        "qos_surge_percent": surge,
        "qos_reserve_percent": reserve,
        "qos_mean_percent": (surge + reserve) / 2,
    }


def compare(row: PrintedRow) -> dict[str, Comparison]:
    """Recompute a row from its question alone. A figure agrees only if it rounds to the very digits printed."""

    def judge(name: str, value: float) -> Comparison:
        printed, slip = getattr(row, name), paper.SLIPS.get((row.table, row.case, name))
        rounded = as_printed(value, printed)
        if slip and (printed, rounded) == (slip.printed, slip.corrected):
            return Comparison(published=printed, recomputed=value, verdict="slip", reason=slip.reason)
        verdict: Agreement = "agrees" if rounded == printed and not slip else "differs"
        return Comparison(published=printed, recomputed=value, verdict=verdict)

    return {name: judge(name, value) for name, value in _recomputed(row).items()}


def _checked_qos(measures: Measures, scenario: Scenario, target: float | None, alpha: float) -> CheckedQos:
    usual, strict = measures.qos(scenario), measures.qos(scenario, alpha)
    assert usual is not None  # every run is years long, so it sees each scenario
    assert strict is not None
    promised = binomial.qos(measures.study, measures.design, scenario)
    verdict = None if target is None else against(target, usual, strict)
    return CheckedQos(**dict(usual), binomial=promised, model=agreement(promised, strict), target=verdict)


def reproduced(seed: int | None, options: Options) -> list[ReproducedRow]:
    """Recompute and simulate every row of tables 4, 5 and 8, each on its own random numbers.

    All the rows' checks share one FALSE_ALARM. A sound design's ``missed`` is also a ``differs``, so the
    targets add nothing to it.
    """
    rows: list[PrintedRow] = [*paper.MINIMUM_COST, *paper.BEST_EFFORT]
    alpha = FALSE_ALARM / (len(rows) * (len(SCENARIOS) + 1))

    def check(stage: int, row: PrintedRow) -> ReproducedRow:
        study = study_of(row, seed)
        design = Design(pool=int(row.pool), prosumers=int(row.prosumers), reserve=int(row.reserve))
        target, goal = (None, row.goal) if isinstance(row, paper.BestEffortRow) else (study.targets.normal, None)
        measures, cost = measure(study, design, options, seconds=SECONDS_EACH, stage=stage), planned_cost(study, design)
        return ReproducedRow(
            table=row.table,
            case=row.case,
            consumers=row.consumers,
            target_qos=target,
            goal=goal,
            figures=compare(row),
            design=design,
            periods=int(measures.consumers("periods").sum()),
            qos=ByScenario[CheckedQos].of(lambda scenario: _checked_qos(measures, scenario, target, alpha)),
            cost=CheckedCost(**dict(measures.cost()), analytic=cost, model=agreement(cost, measures.outlay(alpha))),
            by_replication=by_replication(measures),
        )

    return [check(stage, row) for stage, row in enumerate(sorted(rows, key=lambda row: row.table))]
