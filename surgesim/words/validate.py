"""What ``validate`` says."""

from configs.assumptions import ignored_keys, relaxed_keys
from configs.study import Scenario
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, Tone
from surgesim.words.notice import worded
from surgesim.words.phrases import counted, listed, percent, sentences, setting, short_percent
from surgesim.words.simulate import RunAnswer
from validation.statistics.targets import FALSE_ALARM, ROUGH
from validation.statistics.verdicts import Validated, by_goal

_EXPECTED, _TOO_SHORT = "differs, as expected", "too short to tell"


class ValidationAnswer(Validated, RunAnswer):
    @property
    def ok(self) -> bool:
        missed = any(found.target == "missed" for found in by_goal(self.qos, self.overall).values())
        differs = self.cost.model == "differs" or any(qos.model == "differs" for _, qos in self.qos.items())
        return not missed and (self.study.run.judge == "targets" or not differs)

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
        shown = scheme.scenarios(self.study, self.design)
        return {goals.topic(each): self._agreement(each) for each in shown} | {"cost": self._cost_agreement()}

    def _compared(self, agreement: str) -> list[str]:
        return [topic for topic, found in self._agreements().items() if found == agreement]

    def title(self) -> str:
        one = self.design.pool == 1
        return f"{'Is' if one else 'Are'} {counted(self.design.pool, self.study.items.name)} enough?"

    def tone(self) -> Tone:
        return "bad" if self.study.run.judge == "both" and self._compared("differs") else super().tone()

    def facts(self) -> list[Fact]:
        return self._as_owned(self.cost.analytic)

    def _finding(self) -> str:
        return sentences(self._on_targets(), "" if self._aside() else self._on_the_formula())

    def advice(self) -> str:
        if "missed" in self._verdicts(self).values():
            return scheme.find_one(self.study)
        if not self.ok and self.tone() != "bad":
            return (
                'The exit status is 1 for any difference from the formula. Set run.judge = "targets" to judge the '
                "targets alone."
            )
        return ""

    def _on_targets(self) -> str:
        study, found, verdicts = self.study, self._found(self), self._verdicts(self)
        design = f"design of {scheme.fleet(study, self.design)}"
        missed, undecided = scheme.having(verdicts, "missed"), scheme.having(verdicts, "undecided")
        if missed and (goal := scheme.weakest(study, found, verdicts)):
            return (
                f"No. The {design} misses {scheme.targets_named(missed)}. {goals.shortfall(study, goal, found[goal])}"
            )
        if self._too_short():
            return f"This run is too short to tell whether the {design} meets its targets. {scheme.longer_run(study)}"
        if undecided:
            return (
                f"It is too close to call. The {design} is not shown to miss a target, but this run cannot decide "
                f"{scheme.targets_named(undecided)}. {scheme.longer_run(study)}"
            )
        return f"Yes. The {design} meets every target." if verdicts else f"The {design} has no target to meet."

    def _on_the_formula(self) -> str:
        if self.study.log:
            return self._beside_real_demand()
        if self.study.run.judge == "targets":
            return ""
        if unexplained := self._compared("differs"):
            return (
                f"The simulation differs from the formula on {listed(unexplained)}, and nothing in the study "
                "explains that. Try another seed, and report it if it stays."
            )
        if expected := self._compared(_EXPECTED):
            causes = scheme.features(self.study, self._cost_causes() if expected == ["cost"] else self._causes())
            template = (
                "The simulation differs from the formula, as expected{causes:?: the formula leaves out {causes}}."
            )
            return worded(template, causes=causes)
        if rough := self._compared(_TOO_SHORT):
            return "" if self._too_short() else f"The run is too short to check the formula on {listed(rough)}."
        return "The simulation agrees with the formula."

    def _beside_real_demand(self) -> str:
        """Set what the formula promises for the same mean demand beside what the log's days give."""
        seen = [(scenario, qos) for scenario, qos in self.qos.items() if qos.periods and scenario != "reserve"]
        promised = [percent(1 - qos.binomial, 1) for _, qos in seen]
        real = [goals.how_often(self.study, *each, places=1) for each in seen]
        return (
            f"With the log's real days, someone is turned away {listed(real)}. For the same mean demand, the binomial "
            f"formula promises {listed(promised)}."
        )

    def _aside(self) -> str:
        """Return an expected difference from the formula, if in the finding it would read as part of a failure."""
        if self.study.log:
            return ""
        is_aside = self.tone() != "good" and self._compared(_EXPECTED) and not self._compared("differs")
        return self._on_the_formula() if is_aside else ""

    def _explanations(self) -> list[str]:
        return list(filter(None, [self._aside(), *super()._explanations()]))

    def _sensitivity(self) -> list[str]:
        """Say how small a difference the run would have found, where it is long enough to find a small one."""
        gaps = [
            f"{setting(float(f'{100 * gap:.2g}'))} percentage points ({scenario})"
            for scenario in scheme.scenarios(self.study, self.design)
            if (gap := self.qos[scenario].detectable) and gap <= ROUGH
        ]
        if self._priced() and self.cost.detectable and self._cost_agreement() != _TOO_SHORT:
            gaps.append(f"{self.money(self.cost.detectable)} in cost")
        said = (
            f"This run could detect a difference from the formula of {listed(gaps)}. Its false-alarm rate is "
            f"{short_percent(FALSE_ALARM)}."
        )
        return [said] if gaps else []

    def notes(self) -> list[str]:
        notes = [*super().notes(), scheme.formula_note(ignored_keys(self.study))]
        notes += [*self._formula_notes(self.overall), *self._sensitivity()]
        if self.cost.penalties:
            notes.append("The formula has no late fees, so cost is judged before that income.")
        return notes
