"""Does a simulation agree with the binomial model, and does it meet the targets?"""

from typing import Literal

from scipy.special import ndtri

from analytic.exact import ClosedForms
from configs.sections.targets import OVERALL
from configs.study import Design, Goal, Scenario
from validation.statistics.findings import ByScenario, Run, SimulatedCost, SimulatedQos, simulated
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures, occurs
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.targets import STRICT, Verdict, verdict

_POWER = 0.9

Agreement = Literal["agrees", "differs"]


class ValidatedQos(SimulatedQos):
    """``detectable`` is the gap from ``binomial`` that this run would find nine times in ten."""

    exact: float | None
    model: Agreement | None
    detectable: float | None
    target: Verdict | None
    target_qos: float | None


class ValidatedCost(SimulatedCost):
    exact: float | None
    model: Agreement
    detectable: float


class Validated(Run):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost


def by_goal(qos: ByScenario[ValidatedQos], overall: Overall | None) -> dict[Goal, ValidatedQos | OverallMeasure]:
    """Return what a run found for everything that can have a target. Each has an interval and a verdict."""
    return {**{goal: overall[goal] for goal in OVERALL if overall}, **dict(qos.items())}


def agreement(promised: float, strict: Interval) -> Agreement:
    rounding = 1e-12 * max(abs(promised), 1)
    return "agrees" if strict.low - rounding <= promised <= strict.high + rounding else "differs"


def _detectable(strict: Interval) -> float:
    reach = max(strict.estimate - strict.low, strict.high - strict.estimate)
    return float(reach * (1 - ndtri(_POWER) / ndtri(STRICT / 2)))


def validated(measures: Measures) -> Validated:
    """Summarise a run, and judge it."""
    found, design, forms = simulated(measures), measures.design, ClosedForms(measures.study)

    def judge(scenario: Scenario) -> ValidatedQos:
        strict = measures.qos(scenario, STRICT)
        return ValidatedQos(
            **dict(found.qos[scenario]),
            exact=forms.qos(design, scenario) if occurs(measures.study, scenario) else None,
            model=agreement(found.qos[scenario].binomial, strict) if strict else None,
            detectable=min(_detectable(strict), 1.0) if strict else None,
            target=verdict(measures, scenario),
            target_qos=measures.study.target(scenario),
        )

    strict_cost = measures.outlay(STRICT)
    cost = ValidatedCost(
        **dict(found.cost),
        exact=forms.cost(design),
        model=agreement(found.cost.analytic, strict_cost),
        detectable=_detectable(strict_cost),
    )
    return Validated.model_validate(dict(found) | {"qos": ByScenario[ValidatedQos].of(judge), "cost": cost})
