"""The result of ``validate``, and how it reads."""

from configs.assumptions import ignored_keys, relaxed_keys
from configs.study import Goal, Scenario
from surgesim.results import scheme_words as words
from surgesim.results.base import flat
from surgesim.results.simulate import RunResult
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import counted, listed, percent, percent_within, setting, short_percent
from validation.statistics.targets import FALSE_ALARM, ROUGH
from validation.statistics.verdicts import Validated, by_goal

_EXPECTED, _TOO_SHORT = "differs, as expected", "too short to tell"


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

    def _causes(self) -> list[str]:
        """Return what this study has that the binomial model has not."""
        return [*relaxed_keys(self.study), *(f"your own {name} hook" for name in self.hooks)]

    def _cost_causes(self) -> list[str]:
        prices = {"payment by use": self.study.cost.pay == "use", "a cost for each refusal": self.study.cost.denial}
        return [*(name for name, charged in prices.items() if charged), *self._causes()]

    def _agreement(self, scenario: Scenario) -> str:
        """Say how a scenario compares with the formula. No key excuses a difference from this world's exact figure."""
        qos = self.qos[scenario]
        if qos.estimate is None or qos.detectable is None:
            return _TOO_SHORT
        if qos.model == "agrees":
            return _TOO_SHORT if qos.detectable > ROUGH else "agrees"
        as_calculated = qos.exact is None or abs(qos.estimate - qos.exact) <= qos.detectable
        return _EXPECTED if self._causes() and as_calculated else "differs"

    def _cost_agreement(self) -> str:
        cost = self.cost
        if cost.model == "agrees":
            return _TOO_SHORT if cost.detectable > ROUGH * cost.analytic > 0 else "agrees"
        paid = cost.estimate + (cost.penalties.estimate if cost.penalties else 0)
        if cost.exact is None:
            return _EXPECTED if self._cost_causes() else "differs"
        return _EXPECTED if abs(paid - cost.exact) <= cost.detectable + 1e-9 * abs(paid) else "differs"

    def _agreements(self) -> dict[str, str]:
        shown = words.scenarios(self.study, self.design)
        return {goals.topic(each): self._agreement(each) for each in shown} | {"cost": self._cost_agreement()}

    def _compared(self, agreement: str) -> list[str]:
        return [topic for topic, found in self._agreements().items() if found == agreement]

    def title(self) -> str:
        one = self.design.pool == 1
        return f"{'Is' if one else 'Are'} {counted(self.design.pool, self.study.items.name)} enough?"

    def tone(self) -> Tone:
        return "bad" if self.study.run.judge == "both" and self._compared("differs") else super().tone()

    def facts(self) -> list[Fact]:
        return self._facts("owned", Fact(self.money(self.cost.analytic), f"planned cost {self.horizon()}"))

    def _on_targets(self) -> str:
        study, found, verdicts = self.study, self._found(self), self._verdicts(self)
        design = f"design of {words.fleet(study, self.design)}"
        missed, undecided = words.having(verdicts, "missed"), words.having(verdicts, "undecided")
        if missed and (goal := words.weakest(study, found, verdicts)):
            return (
                f"No. The {design} misses {words.targets_named(missed)}. It "
                f"{goals.delivered(study, goal, found[goal])}, where the target is {goals.target(study, goal)}. "
                "To find one that holds, run design --robust."
            )
        if self._too_short():
            return f"This run is too short to tell whether the {design} meets its targets. {words.longer_run(study)}"
        if undecided:
            return (
                f"It is too close to call. The {design} is not shown to miss a target, but this run cannot decide "
                f"{words.targets_named(undecided)}. {words.longer_run(study)}"
            )
        return f"Yes. The {design} meets every target." if verdicts else f"The {design} has no target to meet."

    def _on_the_formula(self) -> str:
        if self.study.run.judge == "targets":
            return ""
        if unexplained := self._compared("differs"):
            return (
                f" The simulation differs from the formula on {listed(unexplained)}, and nothing in the study "
                "explains that. Try another seed, and report it if it stays."
            )
        if expected := self._compared(_EXPECTED):
            causes = words.features(self._cost_causes() if expected == ["cost"] else self._causes())
            because = f": the formula leaves out {causes}" * bool(causes)
            return f" The simulation differs from the formula, as expected{because}."
        if rough := self._compared(_TOO_SHORT):
            said = f" The run is too short to check the formula on {listed(rough)}."
            return "" if self._too_short() else said
        return " The simulation agrees with the formula."

    def finding(self) -> str:
        return self._on_targets() + self._on_the_formula() * (not self._explanations())

    def _explanations(self) -> list[str]:
        """Return an expected difference from the formula, if it would otherwise read as part of a failure."""
        aside = self.tone() != "good" and self._compared(_EXPECTED) and not self._compared("differs")
        return [said.strip()] if aside and (said := self._on_the_formula()) else []

    def sections(self) -> list[Section]:
        return self._notes_last(*self._explanations(), *words.reserve_notes(self.study, self.design))

    def tables(self) -> list[Table]:
        shown = {scenario: self.qos[scenario] for scenario in words.scenarios(self.study, self.design)}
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
            cost["After penalties of"] = self.money_within(self.cost.penalties)
        cost["Comparison"] = self._cost_agreement()
        operations = [{"Measure": name, "Value": value} for name, value in self._operations().items()]
        folded = not self._compared("differs")
        tables = (
            self._targets_table(),
            Table(f"Fully served {goals.periods(self.study)}, beside the formula", scenarios, detail=folded),
            Table(f"Cost {self.horizon()}", [cost], detail=folded),
            Table("Service over all days", self._overall_rows(self.overall), detail=True),
            Table("Running the scheme", operations, detail=True),
        )
        return [table for table in tables if table.rows]

    def _sensitivity(self) -> list[str]:
        """Say how small a difference the run would have found, where it is long enough to find a small one."""
        gaps = [
            f"{setting(float(f'{100 * gap:.2g}'))} percentage points ({scenario})"
            for scenario in words.scenarios(self.study, self.design)
            if (gap := self.qos[scenario].detectable) and gap <= ROUGH
        ]
        if self.cost.detectable and self._cost_agreement() != _TOO_SHORT:
            gaps.append(f"{self.money(self.cost.detectable)} in cost")
        said = (
            f"This run could detect a difference from the formula of {listed(gaps)}. Its false-alarm rate is "
            f"{short_percent(FALSE_ALARM)}."
        )
        return [said] * bool(gaps)

    def notes(self) -> list[str]:
        status = (
            'The command exits with status 1 for any difference from the formula. Set run.judge = "targets" to judge '
            "the targets alone."
        )
        return [
            *self._explanations(),
            *super().notes(),
            words.formula_note(ignored_keys(self.study)),
            *self._formula_notes(self.overall),
            *self._sensitivity(),
            *["The formula has no penalties, so cost is judged before that income."] * bool(self.cost.penalties),
            *[status] * (not self.ok and self.tone() != "bad"),
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "qos": [{"scenario": scenario, **dict(qos)} for scenario, qos in self.qos.items()],
            "cost": [flat(self.cost)],
        } | self._overall_records()

    def charts(self) -> list[Chart]:
        return [self._qos_chart({"": self})]
