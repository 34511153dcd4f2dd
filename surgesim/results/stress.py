"""The result of ``stress``, and how it reads."""

import math
from typing import ClassVar

from configs.study import Goal
from surgesim.results import stress_words as words
from surgesim.results.base import StudyResult
from surgesim.show import factor_words, goals
from surgesim.show.risk_words import design_in_words, goal_heading
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, counted, listed
from validation.search.stress import Outcome, Stressed, StressedFactor

_NAMED = 3  # risks in the finding
_TODAY = "As things stand"
_BAR = 8  # characters
_TOO_CLOSE = "Undecided means that the simulation is too close to the target to tell."


def _qos_rows(outcome: Outcome) -> Rows:
    rows: Rows = [{"scenario": scenario, **dict(qos)} for scenario, qos in outcome.qos.items()]
    for name, each in outcome.overall.items() if outcome.overall else ():
        rows.append({"scenario": name, **each.model_dump(include=set(rows[0]))})
    return rows


class StressResult(Stressed, StudyResult):
    """A fixed design in worlds that depart from the study's, worst first."""

    command: str = "stress"
    brief: ClassVar[bool] = True

    def _shown(self) -> list[Goal]:
        return words.goals_in_play(self.study, self)

    def _factors(self) -> list[StressedFactor]:
        return words.factors(self.study, self)

    def _risks(self) -> list[words.Risk]:
        return [*words.ranking(self.study, self), *words.together(self.study, self)]

    def _broken(self) -> list[StressedFactor]:
        """Return the factors that break a design which holds without them."""
        return [each for each in self._factors() if each.breaks and not (self.baseline.missed or each.levels[0].missed)]

    def _limits(self) -> list[str]:
        return [words.limits(self.study, [each]) for each in self._broken()]

    def title(self) -> str:
        return "What could make this plan fail"

    def tone(self) -> Tone:
        """Most designs break somewhere, which is a caution. Only one that fails as things stand is bad."""
        if self.baseline.missed:
            return "bad"
        verdicts = {words.verdict(self.baseline), *(risk.verdict for risk in self._risks())}
        return "good" if verdicts == {"met"} else "unsure"

    def facts(self) -> list[Fact]:
        sizes, verdicts = self.design, [risk.verdict for risk in self._risks()]
        lent = f", and {sizes.prosumers:,} borrowed on busy days" * bool(sizes.prosumers)
        today = {"met": "Holds", "missed": "Fails", "undecided": "Undecided"}[words.verdict(self.baseline)]
        close = f"; {verdicts.count('undecided'):,} undecided" * ("undecided" in verdicts)
        risks = Fact(f"{verdicts.count('missed'):,} of {counted(len(verdicts), 'risk')}", f"would break it{close}")
        return [
            Fact(counted(sizes.pool, self.study.items.name), f"owned{lent}"),
            Fact(today, f"as things stand, with {words.service(self.study, self.baseline)}"),
            *[risks] * bool(verdicts and not self.baseline.missed),
        ]

    def finding(self) -> str:
        study, risks = self.study, self._risks()
        plan = f"The plan for {design_in_words(self.design, study.items.name)}"
        if missed := self.baseline.missed:
            return (
                f"{plan} fails even if nothing goes wrong: {listed([words.failure(study, goal) for goal in missed])}, "
                f"with {words.service(study, self.baseline)}. To find one that holds, run surgesim plan on this study."
            )
        sure = words.verdict(self.baseline) == "met"
        opening = f"{plan} {'holds' if sure else 'is too close to its target to call'} as things stand"
        failing, close = ([risk for risk in risks if risk.verdict == each] for each in ("missed", "undecided"))
        if not failing and not close:
            return f"{opening}, and it holds under every risk that was tried."
        if not failing:
            return f"{opening}. No risk is shown to break it, but {len(close):,} of {len(risks):,} stay undecided."
        opening += f", {'but' if sure else 'and'} {len(failing):,} of {counted(len(risks), 'risk')} would break it."
        if broken := self._broken():
            return f"{opening} {words.limits(study, broken[:_NAMED])}"
        return f'{opening} The worst is "{failing[0].name}", with {words.service(study, failing[0].outcome)}.'

    def _ranked(self, bars: bool) -> Table:
        """Return the ranking. Its bars are the chart of a terminal: how far each risk leaves the target behind."""
        risks = [words.risk(_TODAY, self.baseline), *self._risks()]
        harms = [
            max((each.strain - 1 if each.strain is not None else each.shortfall or 0), 0) * (verdict == "missed")
            for _, each, verdict in risks
        ]
        rows = [
            {"What could happen": risk.name}
            | (
                {"Harm": ("#" * math.ceil(_BAR * (harm / (max(harms) or 1)))).ljust(_BAR)}
                if bars and any(harms)
                else {}
            )
            | {"Weakest service": words.service(self.study, risk.outcome), "Target": risk.verdict}
            for risk, harm in zip(risks, harms, strict=True)
        ]
        return Table("The risks, most harmful first, each at the worst level tried", rows, detail=not bars)

    def _levels(self, factor: StressedFactor) -> Table:
        study, rows = self.study, []
        for each in factor.levels:
            found = each.by_goal()
            cells = {
                goal_heading(study, goal): goals.value_within(study, goal, found[goal], 2) if goal in found else MISSING
                for goal in self._shown()
            }
            level = factor_words.level(study, factor, each.value)
            rows.append({"Level": level} | cells | {"Target": words.verdict(each)})
        name = factor_words.name(study, factor)
        return Table(name + f": {factor.key}" * (name != factor.key), rows, detail=True)

    def tables(self) -> list[Table]:
        return [self._ranked(bars=True), *map(self._levels, self._factors())]

    def _combined(self) -> list[str]:
        return [words.spelt_out(self.study, self, each) for each in words.combinations(self.study, self)]

    def _how_to_read(self) -> str:
        undecided = "undecided" in {words.verdict(self.baseline), *(risk.verdict for risk in self._risks())}
        said = [words.targets(self.study, self._shown()), _TOO_CLOSE * undecided, "Brackets hold 95% intervals."]
        return " ".join(filter(None, said))

    def notes(self) -> list[str]:
        return [*self._limits()[_NAMED:], *self._combined(), self._how_to_read()]

    def sections(self) -> list[Section]:
        ranking, *others = self.charts()
        limits, combined = self._limits(), self._combined()
        held = [risk.name for risk in words.ranking(self.study, self) if risk.verdict == "met"]
        details = [self._ranked(bars=False), *map(self._levels, self._factors()), *others, *self._remedies()]
        return [
            Section("The risks, most harmful first", [ranking, self._how_to_read()]),
            Section("How much the plan can take", [limits] if limits else []),
            Section("What it withstands", [held] if held else []),
            Section("Several things at once", [combined] if combined else []),
            Section("Details", details),
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "levels": [
                {"key": factor.key, "value": level.value} | row
                for factor in self.factors
                for level in factor.levels
                for row in _qos_rows(level)
            ],
            "factors": [factor.model_dump(exclude={"levels"}) for factor in self.factors],
            "combinations": [{"name": each.name} | row for each in self.combinations for row in _qos_rows(each)],
            "baseline": _qos_rows(self.baseline),
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import stress_plots

        study, shown, factors, risks = self.study, self._shown(), self._factors(), self._risks()
        rows = [words.risk(_TODAY, self.baseline)]
        rows += [risk for risk in risks if risk.verdict != "met"] or risks
        caption = "Each risk at the worst level that was tried, by the target that it hits hardest."
        charts = [Chart("stress", f"{caption} Lines hold 95% intervals.", stress_plots.ranking, study, rows)]
        for name, what, drawn in (
            ("factors", "Service", [goal for goal in shown if goal != "wait"]),
            ("factors-wait", "The mean wait", [goal for goal in shown if goal == "wait"]),
        ):
            if factors and drawn:
                caption = f"{what} as each factor moves from the study's own level. Bands hold 95% intervals."
                charts.append(Chart(name, caption, stress_plots.each_factor, study, factors, drawn))
        return charts
