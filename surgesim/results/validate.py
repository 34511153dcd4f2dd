"""The result of ``validate``, and how it reads."""

from configs.assumptions import relaxed_keys
from configs.study import Goal
from surgesim.results.base import flat
from surgesim.results.simulate import RunResult
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, listed, percent, percent_within, short_percent
from validation.statistics.targets import FALSE_ALARM
from validation.statistics.verdicts import Validated, by_goal


class ValidationResult(Validated, RunResult):
    """A simulation, judged against the binomial model and the targets."""

    command: str = "validate"

    @property
    def ok(self) -> bool:
        return not self._targets("missed") and (self.study.run.judge == "targets" or not self._differing())

    def _targets(self, verdict: str) -> list[Goal]:
        return [goal for goal, found in by_goal(self.qos, self.overall).items() if found.target == verdict]

    def _differing(self) -> list[str]:
        differing = [f"{scenario} QoS" for scenario, qos in self.qos.items() if qos.model == "differs"]
        return differing + ["cost"] * (self.cost.model == "differs")

    def finding(self) -> str:
        missed, undecided, differing = self._targets("missed"), self._targets("undecided"), self._differing()
        if missed:
            found = by_goal(self.qos, self.overall)
            worst = min(missed, key=lambda goal: 1 if goal == "wait" else found[goal].high or 0)
            targets = (
                f"The design misses its {listed(missed)} target{'s' * (len(missed) > 1)}: it "
                f"{goals.delivered(self.study, worst, found[worst])}, where {goals.target(self.study, worst)} is asked."
            )
        elif undecided:
            targets = (
                f"No target is shown to be missed, but this run cannot decide {listed(undecided, 'or')}; "
                f"a longer run ({'run.days' if self.study.run.days else 'run.precision'}) may."
            )
        else:
            targets = "The design meets every target."
        if self.study.run.judge == "targets":
            return targets
        model = f"differs from the binomial model on {listed(differing)}" if differing else None
        return f"{targets} The simulation {model or 'agrees with the binomial model'}."

    def tables(self) -> list[Table]:
        relaxed = bool(relaxed_keys(self.study))
        exact_qos = relaxed and any(qos.exact is not None for _, qos in self.qos.items())
        scenarios = [
            {"Scenario": scenario, "Binomial": percent(qos.binomial)}
            | ({"Exact": percent(qos.exact)} if exact_qos else {})
            | {
                "Simulated": percent_within(qos.estimate, qos.low, qos.high),
                "Model": qos.model or MISSING,
                "Target": goals.target(self.study, scenario),
                "Verdict": qos.target or (MISSING if qos.target_qos is None else "never occurs"),
            }
            for scenario, qos in self.qos.items()
        ]
        cost = {"Analytic": self.money(self.cost.analytic)}
        if self.cost.exact is not None and self.money(self.cost.exact) != cost["Analytic"]:
            cost["Exact"] = self.money(self.cost.exact)
        cost["Simulated"] = self.money_within(self.cost)
        if self.cost.penalties:
            cost["After penalties of"] = self.money_within(self.cost.penalties)
        cost["Model"] = self.cost.model
        tables = self._with_overall(
            Table(self._heading(self.design), scenarios), Table(f"Cost {self.horizon()}", [cost])
        )
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        return tables + [Table("Running the scheme", operations)] * bool(operations)

    def notes(self) -> list[str]:
        gaps = [f"{100 * qos.detectable:.2g} ({name})" for name, qos in self.qos.items() if qos.detectable]
        return [
            *self._formula_notes(self.overall),
            *super().notes(),
            f"This run could detect a difference of {listed(gaps)} percentage points, and of "
            f"{self.money(self.cost.detectable)} in cost. Its false-alarm rate is {short_percent(FALSE_ALARM)}.",
            *["The binomial model has no penalties, so cost is judged before that income."] * bool(self.cost.penalties),
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        } | self._overall_records()

    def charts(self) -> list[Chart]:
        return [self._qos_chart({"": self})]
