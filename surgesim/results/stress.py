"""The result of ``stress``: its tables and its charts."""

import math

from configs.sections.targets import AT_MOST
from surgesim.results import uncertain
from surgesim.results.base import StudyResult
from surgesim.show.view import Chart, Rows, Section, Table
from surgesim.words import goals, ranking, risks
from surgesim.words import uncertain as said
from surgesim.words.phrases import MISSING, capitalised
from surgesim.words.stress import StressAnswer
from validation.search.stress import Outcome, StressedFactor

_TODAY = "As things stand"
_BAR = 8  # characters


def _qos_rows(outcome: Outcome) -> Rows:
    rows: Rows = [{"scenario": scenario, **dict(qos)} for scenario, qos in outcome.qos.items()]
    for name, each in outcome.overall.items() if outcome.overall else ():
        rows.append({"scenario": name, **each.model_dump(include=set(rows[0]))})
    return rows


def _harm(risk: ranking.Risk) -> float:
    outcome = risk.outcome
    beyond = outcome.shortfall or 0 if outcome.strain is None else outcome.strain - 1
    return max(beyond, 0) if risk.verdict == "missed" else 0


class StressResult(StressAnswer, StudyResult):
    """A fixed design in worlds that depart from the study's, worst first."""

    command: str = "stress"

    def _ranked(self, bars: bool) -> Table:
        """Return the ranking. Its bars are the chart of a terminal: how far each risk leaves the target behind."""
        ranked = [ranking.risk(_TODAY, self.baseline), *self._risks()]
        most, rows = max(map(_harm, ranked)), []
        requests = [ranking.requests_served(risk.outcome, risk.outcome.weakest) for risk in ranked]
        for risk, served in zip(ranked, requests, strict=True):
            row = {"What could happen": risk.name}
            if bars and most:
                row["Harm"] = "".ljust(math.ceil(_BAR * (_harm(risk) / most)), "#").ljust(_BAR)
            row["Weakest service"] = ranking.service(self.study, risk.outcome)
            if any(requests):
                row["Its requests served"] = served[1] if served else MISSING
            rows.append(row | {"Target": risk.verdict})
        return Table("The risks, most harmful first, each at the worst level tried", rows, detail=not bars)

    def _rooms(self) -> list[Table]:
        """Return the room in each assumption, unless none of them alone breaks the design."""
        breaking = self._breaking()
        rows = [{"If": happening, "Then": outcome} for happening, outcome in ranking.room(self.study, self, breaking)]
        return [Table("The room in each assumption", rows)] if breaking else []

    def first_screen(self) -> list[Table | str]:
        return [*self._chances()[:2]] or [*self._rooms()] or [self._ranked(bars=False)]

    def _chances(self) -> list[Table]:
        return uncertain.tables(self.study, self.uncertain, self._priced()) if self.uncertain else []

    def _chance_charts(self) -> list[Chart]:
        return uncertain.charts(self.study, self.design, self.uncertain, self._priced()) if self.uncertain else []

    def _levels(self, factor: StressedFactor, keyed: bool = True) -> Table:
        study, rows = self.study, []
        weakest = ranking.level_shown(factor).weakest
        named = ranking.requests_served(ranking.level_shown(factor), weakest)
        for each in factor.levels:
            found = each.by_goal()
            cells = {
                goals.label(study, goal): goals.value_within(study, goal, found[goal], 2) if goal in found else MISSING
                for goal in self._shown()
            }
            if named:
                served = ranking.requests_served(each, weakest)
                cells.setdefault(f"{capitalised(named[0])} served", served[1] if served else MISSING)
            level = risks.level(study, factor, each.value)
            rows.append({"Level": level} | cells | {"Target": ranking.verdict(each)})
        name = risks.name(study, factor)
        return Table(f"{name}: {factor.key}" if keyed and name != factor.key else name, rows, detail=True)

    def tables(self) -> list[Table]:
        return [*self._chances(), *self._rooms(), self._ranked(bars=True), *map(self._levels, self._factors())]

    def sections(self) -> list[Section]:
        ranked, *others = self._risk_charts()
        limits, combined = self._limits(), self._combined()
        held = [risk.name for risk in ranking.ranking(self.study, self) if risk.verdict == "met"]
        levels = [self._levels(factor, keyed=False) for factor in self._factors()]
        chances: list[Section] = []
        if self.uncertain:
            notes = said.notes(self.study, self.uncertain)
            chances.append(Section("How likely it is to hold", [*self._chance_charts(), *self._chances(), notes]))
            chances.append(Section("At the study's own values", [self._at_own_values()]))
        return [
            *chances,
            Section("How much the plan can take", [limits]),
            Section("The risks, most harmful first", [ranked, self._how_to_read()]),
            Section("What it withstands", [held]),
            Section("Several things at once", [combined]),
            Section("Details", [self._ranked(bars=False), *levels, *others]),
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
            "replications": self.by_replication,
            **uncertain.records(self.uncertain),
        }

    def charts(self) -> list[Chart]:
        return [*self._chance_charts(), *self._risk_charts()]

    def _risk_charts(self) -> list[Chart]:
        from surgesim.show import stress_plots

        study, shown, factors, tried = self.study, self._shown(), self._factors(), self._risks()
        rows = [ranking.risk(_TODAY, self.baseline)]
        rows += [risk for risk in tried if risk.verdict != "met"] or tried
        caption = "Each risk at the worst level that was tried, by the target that it hits hardest."
        charts = [Chart("stress", f"{caption} Lines hold 95% intervals.", stress_plots.ranking, study, rows)]
        for name, what, drawn in (
            ("factors", "Service", [goal for goal in shown if goal not in AT_MOST]),
            ("factors-wait", "The mean wait", [goal for goal in shown if goal == "wait"]),
            ("factors-let-down", "Let-downs", [goal for goal in shown if goal == "let_down"]),
        ):
            if factors and drawn:
                caption = f"{what} as each factor moves from the study's own level. Bands hold 95% intervals."
                charts.append(Chart(name, caption, stress_plots.each_factor, study, factors, drawn))
        return charts
