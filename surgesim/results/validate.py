"""The result of ``validate``: its tables and its charts."""

from configs.assumptions import relaxed_keys
from surgesim.results.base import flat
from surgesim.results.simulate import RunResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.phrases import percent, percent_within
from surgesim.words.validate import ValidationAnswer


class ValidationResult(ValidationAnswer, RunResult):
    """A simulation, judged against the binomial model and the targets."""

    command: str = "validate"

    def tables(self) -> list[Table]:
        shown = {scenario: self.qos[scenario] for scenario in scheme.scenarios(self.study, self.design)}
        exact_qos = relaxed_keys(self.study) and any(qos.exact is not None for qos in shown.values())
        scenarios = [
            {"Scenario": scenario, "Formula": percent(qos.binomial)}
            | ({"Exact": percent(qos.exact)} if exact_qos else {})
            | {"Simulated": percent_within(qos.estimate, qos.low, qos.high), "Comparison": self._agreement(scenario)}
            for scenario, qos in shown.items()
        ]
        cost = {"Planned": self.money(self.cost.analytic)}
        if self.cost.exact is not None and self.money(self.cost.exact) != cost["Planned"]:
            cost["Exact"] = self.money(self.cost.exact)
        cost["Simulated"] = self.money_within(self.cost)
        if self.cost.penalties:
            cost["After late fees of"] = self.money_within(self.cost.penalties)
        cost["Comparison"] = self._cost_agreement()
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        folded = not self._compared("differs")
        tables = (
            self._targets_table(),
            self._segments_table(),
            Table(f"Fully served {goals.periods(self.study)}, beside the formula", scenarios, detail=folded),
            Table(f"Cost {self.horizon()}", [cost] if self._priced() else [], detail=folded),
            Table("Service over all days", self._overall_rows(self.overall), detail=True),
            Table("Running the scheme", operations, detail=True),
        )
        return [table for table in tables if table.rows]

    def records(self) -> dict[str, Rows]:
        records = {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        }
        return records | self._overall_records() | self._run_records()

    def charts(self) -> list[Chart]:
        return [self._qos_chart({"": self})]
