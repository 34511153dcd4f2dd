"""``design --robust``: the cheapest design that holds in a study's own world."""

import time

from analytic.cost import planned_cost
from configs.assumptions import relaxed_keys
from configs.study import Design, Study
from simulator.replications import Options
from surgesim.commands.simulate import RunResult
from surgesim.results.base import Chart, Rows, Table, flat, provenance
from surgesim.show.words import counted, listed, percent, percent_within, short_percent, size_cells
from validation.search.probing import at_stake, target
from validation.search.robust import Robust, robust
from validation.statistics.findings import ByScenario, PlannedCost, run_warnings
from validation.statistics.intervals import Record
from validation.statistics.verdicts import Validated, ValidatedCost, ValidatedQos, validated


class Delivered(Record):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost


class PoolAlone(Record):
    design: Design
    cost: PlannedCost


class RobustResult(Validated, RunResult):
    """A design found and confirmed by simulation, beside what the binomial design really delivers."""

    command: str = "design"
    method: str = "robust"
    binomial: Delivered
    extra_cost: float
    pool_alone: PoolAlone
    reasons: list[str]
    candidates: int
    attempts: int

    def _designs(self) -> dict[str, Delivered]:
        return {"Robust": Delivered(design=self.design, qos=self.qos, cost=self.cost), "Binomial": self.binomial}

    def flags(self) -> list[str]:
        return ["--robust"]

    def finding(self) -> str:
        found = (
            f"The cheapest design shown to meet every target in this world is {self.design}, at "
            f"{self.money(self.cost.analytic)} {self.horizon()}."
        )
        if self.design == self.binomial.design:
            return f"{found} That is the binomial design."
        planned = self.binomial.cost.analytic
        change = self.money(abs(self.extra_cost)) + (f" ({percent(abs(self.extra_cost) / planned, 1)})" * (planned > 0))
        short = [(qos.estimate, name, qos) for name, qos in self.binomial.qos.items() if qos.target == "missed"]
        if short:
            _, scenario, qos = min(short)
            return (
                f"{found} The binomial design ({self.binomial.design}) promises {percent(qos.binomial, 1)} {scenario} "
                f"QoS and delivers {percent_within(qos.estimate, qos.low, qos.high, 1)}. Putting that right "
                f"{'costs' if self.extra_cost >= 0 else 'saves'} {change}."
            )
        return (
            f"{found} That is {change} {'more' if self.extra_cost >= 0 else 'less'} than the binomial design "
            f"({self.binomial.design}), which is not shown to miss a target."
        )

    def tables(self) -> list[Table]:
        sizes = [
            {"Design": name}
            | size_cells(each.design)
            | {"Planned cost": self.money(each.cost.analytic), "Simulated cost": self.money_within(each.cost)}
            for name, each in self._designs().items()
        ]
        closed = any(qos.exact is not None for _, qos in self.qos.items())
        delivered = [
            {"Design": name, "Scenario": scenario, "Promised": percent(qos.binomial, 2)}
            | ({"Exact": percent(qos.exact, 2)} if closed else {})
            | {
                "Simulated": percent_within(qos.estimate, qos.low, qos.high, 2),
                "Target": short_percent(qos.target_qos),
                "Verdict": qos.target or "never occurs",
            }
            for name, each in self._designs().items()
            for scenario, qos in each.qos.items()
        ]
        return [Table(f"Designs, and their cost {self.horizon()}", sizes), Table("What each delivers", delivered)]

    def notes(self) -> list[str]:
        return [
            *self.reasons,
            f"With no prosumers, this world needs a pool of about {self.pool_alone.design.pool:,}, at "
            f"{self.money(self.pool_alone.cost.analytic)}.",
            f"{counted(self.candidates, 'design')} were simulated, and the winner was confirmed on fresh random "
            "numbers at 95% confidence. Promised is the binomial model's figure.",
            *super().notes(),
        ]

    def records(self) -> dict[str, Rows]:
        designs = {name.lower(): each for name, each in self._designs().items()}
        return {
            "designs": [{"design": name, **dict(each.design), **flat(each.cost)} for name, each in designs.items()],
            "qos": [
                {"design": name, "scenario": scenario, **dict(qos)}
                for name, each in designs.items()
                for scenario, qos in each.qos.items()
            ],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show.plots import cost_bars

        costs = {f"{name} design": each.cost.analytic for name, each in self._designs().items()}
        bars = cost_bars(
            costs | {"Pool alone": self.pool_alone.cost.analytic}, self.study.cost.currency, self.horizon()
        )
        return [
            self._qos_chart({name: each.qos for name, each in self._designs().items()}),
            Chart("cost", "The planned cost of each design, and of a pool that needs no prosumers.", bars),
        ]


def _reasons(found: Robust) -> list[str]:
    """Say why the design differs from the binomial one, from what was simulated."""
    study, design, planned = found.confirmed.study, found.confirmed.design, found.binomial.design
    reasons = []
    for scenario in at_stake(study) if design.pool > planned.pool else ():
        qos = found.unaided.qos(scenario)
        if scenario == "reserve" or qos is None or qos.high >= target(study, scenario):
            continue
        why = "they are not called up on normal days"
        if scenario == "surge":
            why = "too few turn up, or their items are still out"
            if study.surge.missed:
                why = (
                    f"{short_percent(study.surge.missed)} of surges are missed, and on those days only the pool serves"
                )
        reasons.append(
            f"The pool must grow because prosumers cannot help: {why}. With as many prosumers as could be used, a pool "
            f"of {planned.pool:,} meets {percent_within(**dict(qos), places=1)} of {scenario} periods."
        )
    if design.pool > planned.pool and not reasons and design.prosumers < planned.prosumers:
        reasons.append("In this world a larger pool costs less than the prosumers that it replaces.")
    if design != planned and (relaxed := relaxed_keys(study)):
        reasons.append(f"The binomial model ignores {listed(relaxed)}.")
    return reasons


def robust_design(study: Study, options: Options, warnings: list[str]) -> RobustResult:
    """Search the study's own world. ``warnings`` are those that every method of ``design`` gives."""
    started = time.perf_counter()
    found = robust(study, options)
    winner, binomial = validated(found.confirmed), validated(found.binomial)
    if study.cost.pay == "use" or study.cost.denial:
        warnings = [*warnings, "Designs are ranked by planned cost, which leaves out cost.pay and cost.denial."]
    return RobustResult(
        **dict(winner),
        binomial=Delivered(design=binomial.design, qos=binomial.qos, cost=binomial.cost),
        extra_cost=winner.cost.analytic - binomial.cost.analytic,
        pool_alone=PoolAlone(design=found.pool_alone, cost=PlannedCost(analytic=planned_cost(study, found.pool_alone))),
        reasons=_reasons(found),
        candidates=found.candidates,
        attempts=found.attempts,
        study=study,
        warnings=warnings + run_warnings(found.confirmed),
        provenance=provenance(started),
    )
