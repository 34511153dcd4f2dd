"""The result of ``design --robust``, and how it reads."""

from configs.study import Design, Study
from surgesim.results.base import ChosenDesign, flat
from surgesim.results.simulate import RunResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import counted, listed, percent, percent_within, short_percent, size_cells
from validation.search.cheapest import Alternative
from validation.search.robust_causes import Causes
from validation.statistics.findings import ByScenario
from validation.statistics.intervals import Record
from validation.statistics.verdicts import Validated, ValidatedCost, ValidatedQos


class Delivered(Record):
    design: Design
    qos: ByScenario[ValidatedQos]
    cost: ValidatedCost


class RobustResult(Validated, RunResult, ChosenDesign):
    """A design found and confirmed by simulation, beside what the binomial design really delivers."""

    command: str = "design"
    method: str = "robust"
    binomial: Delivered
    extra_cost: float
    pool_alone: Alternative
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
        from surgesim.show.design_plots import cost_bars

        costs = {f"{name} design": each.cost.analytic for name, each in self._designs().items()}
        costs["Pool alone"] = self.pool_alone.cost.analytic
        caption = "The planned cost of each design, and of a pool that needs no prosumers."
        return [
            self._qos_chart({name: each.qos for name, each in self._designs().items()}),
            Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon()),
        ]


def reasons(study: Study, causes: Causes) -> list[str]:
    """Say why the design differs from the binomial one."""
    said = []
    for scenario, qos in causes.beyond_prosumers.items():
        why = "they are not called up on normal days"
        if scenario == "surge":
            why = "too few turn up, or their items are still out"
            if study.surge.missed:
                why = (
                    f"{short_percent(study.surge.missed)} of surges are missed, and on those days only the pool serves"
                )
        said.append(
            f"The pool must grow because prosumers cannot help: {why}. With as many prosumers as could be used, a pool "
            f"of {causes.binomial_pool:,} meets {percent_within(**dict(qos), places=1)} of {scenario} periods."
        )
    if causes.pool_is_cheaper:
        said.append("In this world a larger pool costs less than the prosumers that it replaces.")
    if causes.ignored_keys:
        said.append(f"The binomial model ignores {listed(causes.ignored_keys)}.")
    return said
