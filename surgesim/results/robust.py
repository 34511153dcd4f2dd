"""The result of ``design --robust``: its tables and its charts."""

from dataclasses import replace

from configs.loader import change
from configs.study import Study
from surgesim.results import uncertain
from surgesim.results.base import ChosenDesign, flat
from surgesim.results.simulate import RunResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.phrases import MISSING, percent, percent_within
from surgesim.words.robust import RobustAnswer
from validation.search.robust_found import Delivered


class RobustResult(RobustAnswer, RunResult, ChosenDesign):
    """A design found and confirmed by simulation, beside what the binomial design really delivers."""

    command: str = "design"
    method: str = "robust"

    def _designs(self) -> dict[str, Delivered]:
        own = Delivered(design=self.design, qos=self.qos, cost=self.cost, overall=self.overall)
        return {"Robust": own, "Binomial": self.binomial}

    def to_study(self) -> Study:
        # The binomial model is known not to describe this world, so a difference from it is no failure.
        return change(super().to_study(), {"run.judge": "targets"})

    def flags(self) -> list[str]:
        return ["--robust", "--confidence", f"{self.uncertain.confidence:g}"] if self.uncertain else ["--robust"]

    def _shown(self) -> dict[str, Delivered]:
        """Return the designs by their names for a reader. The formula's is left out if it is the same."""
        own, binomial = self._designs().values()
        return {"Recommended": own} | ({} if own.design == binomial.design else {"The formula's": binomial})

    def _design_cells(self, found: Delivered) -> dict[str, str]:
        cells = scheme.size_cells(found.design)
        if self._priced():
            cells |= {"Planned cost": self.money(found.cost.analytic), "Simulated cost": self.money_within(found.cost)}
        return cells

    def tables(self) -> list[Table]:
        shown = self._shown()

        def named(name: str) -> dict[str, str]:
            return {"Design": name} if len(shown) > 1 else {}

        sizes = [{"Design": name} | self._design_cells(each) for name, each in shown.items()]
        to_buy = f"What to buy, and its cost {self.horizon()}" if self._priced() else "What to buy"
        delivered = [named(name) | row for name, each in shown.items() for row in self._target_rows(each)]
        closed = any(qos.exact is not None for _, qos in self.qos.items())
        promised = [
            named(name)
            | {"Scenario": scenario, "Formula": percent(qos.binomial, 2)}
            | ({"Exact": percent(qos.exact, 2)} if closed else {})
            | {"Simulated": percent_within(qos.estimate, qos.low, qos.high, 2)}
            for name, each in shown.items()
            for scenario, qos in each.qos.items()
            if scenario in self._verdicts(each)
        ]
        rows = [named(name) | row for name, each in shown.items() for row in self._overall_rows(each.overall)]
        overall = [{heading: row.get(heading, MISSING) for heading in max(rows, key=len)} for row in rows]
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        leading = [
            Table(to_buy, sizes, chosen=0 if len(shown) > 1 else None),
            Table("Service against the targets", delivered),
        ]
        if found := self.uncertain:
            own_values = [
                replace(each, title=f"{each.title}, at the study's own values", detail=True) for each in leading
            ]
            leading = [uncertain.prices(self.study, found.prices, self._priced(), found.confidence), *own_values]
        tables = (
            *leading,
            Table("Service over all days", overall if self._shows_overall() else [], detail=True),
            Table(f"Fully served {goals.periods(self.study)}, beside the formula", promised, detail=True),
            Table("Running the recommended design", operations, detail=True),
        )
        return [table for table in tables if table.rows]

    def records(self) -> dict[str, Rows]:
        designs = {name.lower(): each for name, each in self._designs().items()}
        overall = [
            {"design": name, "measure": measure, **dict(found)}
            for name, each in designs.items()
            for measure, found in (each.overall.items() if each.overall else ())
        ]
        return {
            "designs": [{"design": name, **dict(each.design), **flat(each.cost)} for name, each in designs.items()],
            "qos": [
                {"design": name, "scenario": scenario, **dict(qos)}
                for name, each in designs.items()
                for scenario, qos in each.qos.items()
            ],
            **({"overall": overall} if overall else {}),
            **uncertain.records(self.uncertain),
        }

    def charts(self) -> list[Chart]:
        from surgesim.show.design_plots import cost_bars

        shown = self._shown()
        service = self._qos_chart(shown if len(shown) > 1 else {"": self})
        if not self._priced():
            return [service]
        costs = {name: each.cost.analytic for name, each in shown.items()}
        if self.design.prosumers:
            costs["No lenders"] = self.pool_alone.cost.analytic
        caption = "The planned cost of each design."
        charts = [service, Chart("cost", caption, cost_bars, costs, self.study.cost.currency, self.horizon())]
        if (found := self.uncertain) and found.binomial:
            return uncertain.chance_chart(self.study, found.prices, {"The formula's": found.binomial}) + charts
        return charts
