"""The result of ``validate``, and how it reads."""

from configs.assumptions import relaxed_keys
from surgesim.results.base import flat
from surgesim.results.simulate import RunResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, listed, percent, percent_within, short_percent
from validation.statistics.verdicts import FALSE_ALARM, Validated


class ValidationResult(Validated, RunResult):
    """A simulation, judged against the binomial model and the targets."""

    command: str = "validate"

    @property
    def ok(self) -> bool:
        return not self._differing() and not self._targets("missed")

    def _targets(self, verdict: str) -> list[str]:
        return [scenario for scenario, qos in self.qos.items() if qos.target == verdict]

    def _differing(self) -> list[str]:
        differing = [f"{scenario} QoS" for scenario, qos in self.qos.items() if qos.model == "differs"]
        return differing + ["cost"] * (self.cost.model == "differs")

    def finding(self) -> str:
        missed, undecided, differing = self._targets("missed"), self._targets("undecided"), self._differing()
        if missed:
            worst = min((qos for _, qos in self.qos.items() if qos.target == "missed"), key=lambda q: q.high or 0)
            targets = (
                f"The design misses its {listed(missed)} target{'s' * (len(missed) > 1)}: it delivers "
                f"{'as little as ' * (len(missed) > 1)}{percent_within(worst.estimate, worst.low, worst.high, 2)} "
                f"where {short_percent(worst.target_qos)} is asked."
            )
        elif undecided:
            targets = (
                f"No target is shown to be missed, but this run cannot decide {listed(undecided, 'or')}; "
                f"a longer run ({'run.days' if self.study.run.days else 'run.precision'}) may."
            )
        else:
            targets = "The design meets every target."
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
                "Target": short_percent(qos.target_qos),
                "Verdict": qos.target or "never occurs",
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
        return [Table(self._heading(self.design), scenarios), Table(f"Cost {self.horizon()}", [cost])]

    def notes(self) -> list[str]:
        gaps = [f"{100 * qos.detectable:.2g} ({name})" for name, qos in self.qos.items() if qos.detectable]
        return [
            *super().notes(),
            f"This run could detect a difference of {listed(gaps)} percentage points, and of "
            f"{self.money(self.cost.detectable)} in cost. Its false-alarm rate is {short_percent(FALSE_ALARM)}.",
            *["The binomial model has no penalties, so cost is judged before that income."] * bool(self.cost.penalties),
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        }

    def charts(self) -> list[Chart]:
        return [self._qos_chart({"": self.qos})]
