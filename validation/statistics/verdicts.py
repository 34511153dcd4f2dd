"""Does a simulation agree with the binomial model, and does it meet the targets?"""

from collections.abc import Iterable
from typing import Literal

from scipy.special import ndtri

from analytic.exact import ClosedForms
from configs.study import Design, Scenario
from validation.statistics.findings import ByScenario, Run, SimulatedCost, SimulatedQos, simulated
from validation.statistics.intervals import Interval
from validation.statistics.measures import Measures, occurs

FALSE_ALARM = 0.001
"""The chance that a sound design in the binomial world draws any ``differs`` or ``missed``."""
STRICT = FALSE_ALARM / 4  # shared by the three scenarios and the cost
_POWER = 0.9

Agreement = Literal["agrees", "differs"]
Verdict = Literal["met", "missed", "undecided"]


class ValidatedQos(SimulatedQos):
    """``detectable`` is the gap from ``binomial`` that this run would find nine times in ten."""

    exact: float | None
    model: Agreement | None
    detectable: float | None
    target: Verdict | None
    target_qos: float


class ValidatedCost(SimulatedCost):
    exact: float | None
    model: Agreement
    detectable: float


class Validated(Run):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost


def agreement(promised: float, strict: Interval) -> Agreement:
    rounding = 1e-12 * max(abs(promised), 1)
    return "agrees" if strict.low - rounding <= promised <= strict.high + rounding else "differs"


def verdict(measures: Measures, scenario: Scenario) -> Verdict | None:
    """Judge a target; None if its scenario never occurs.

    ``met`` needs the 95% interval above it. ``missed`` raises an alarm, so it needs the strict one below.
    """
    if not occurs(measures.study, scenario):
        return None
    return against(measures.study.value(f"targets.{scenario}"), measures.qos(scenario), measures.qos(scenario, STRICT))


def against(target: float, usual: Interval | None, strict: Interval | None) -> Verdict:
    """Judge a target from a run's 95% interval and its strict one."""
    if usual and usual.low >= target:
        return "met"
    return "missed" if strict and strict.high < target else "undecided"


def overall(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Return the worst of several scenarios' verdicts."""
    given = set(verdicts)
    return "missed" if "missed" in given else "undecided" if "undecided" in given else "met"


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
            target_qos=measures.study.value(f"targets.{scenario}"),
        )

    strict_cost = measures.outlay(STRICT)
    cost = ValidatedCost(
        **dict(found.cost),
        exact=forms.cost(design),
        model=agreement(found.cost.analytic, strict_cost),
        detectable=_detectable(strict_cost),
    )
    return Validated.model_validate(dict(found) | {"qos": ByScenario[ValidatedQos].of(judge), "cost": cost})
