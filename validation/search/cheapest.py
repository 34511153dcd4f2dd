"""The cheapest design in the binomial model, and what it is compared with."""

from analytic import binomial, optimise
from analytic.call_ups import declared_days
from analytic.cost import planned_cost, planned_emissions
from analytic.relaxed import Relaxation, relax, repair
from configs.study import Design, Study
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos, planned_qos
from validation.statistics.intervals import Record

METHODS = ("exact", "slsqp")


class Alternative(Record):
    """``emissions`` are kilograms of CO₂e over the horizon, if the study gives its carbon."""

    design: Design
    cost: PlannedCost
    emissions: float | None = None


class BinomialOverall(Record):
    """The measures over all days in the binomial model, where nobody waits or books."""

    served: PlannedQos
    days: PlannedQos
    waited: PlannedQos
    wait: PlannedQos
    let_down: PlannedQos = PlannedQos(binomial=0)


class Alternatives(Record):
    pool_alone: Alternative
    ownership: Alternative


class Gap(Record):
    """A design's sizes and cost, less those of the exact optimum."""

    pool: int
    prosumers: int
    reserve: int
    cost: float


class Slsqp(Record):
    """How SLSQP came to its design, and how far that is from the exact optimum."""

    relaxed: Relaxation
    optimum: Alternative
    gap: Gap


class Designed(Record):
    method: str = "exact"
    design: Design
    cost: PlannedCost
    emissions: float | None = None
    qos: ByScenario[PlannedQos]
    overall: BinomialOverall | None = None
    declared_days_per_year: float | None = None
    alternatives: Alternatives
    slsqp: Slsqp | None = None


def priced(study: Study, design: Design) -> Alternative:
    cost = PlannedCost(analytic=planned_cost(study, design))
    return Alternative(design=design, cost=cost, emissions=planned_emissions(study, design))


def designed(study: Study, method: str) -> Designed:
    """Find a design by one of the METHODS, and price a pool alone and ownership beside it."""
    found = best = priced(study, optimise.minimum_cost(study))
    slsqp = None
    if method == "slsqp":
        point = relax(study)
        found = priced(study, repair(study, point.pool))
        sizes = {part: size - getattr(best.design, part) for part, size in found.design}
        slsqp = Slsqp(relaxed=point, optimum=best, gap=Gap(**sizes, cost=found.cost.analytic - best.cost.analytic))
    others = Alternatives(
        pool_alone=priced(study, optimise.pool_alone(study)), ownership=priced(study, optimise.ownership(study))
    )
    overall = {name: binomial.overall(study, found.design, name) for name in BinomialOverall.model_fields}
    return Designed(
        **dict(found),
        method=method,
        qos=planned_qos(study, found.design),
        overall=BinomialOverall(**{name: PlannedQos(binomial=value) for name, value in overall.items()}),
        declared_days_per_year=declared_days(study),
        alternatives=others,
        slsqp=slsqp,
    )
