"""The result of ``stress``, and how it reads."""

from typing import Any

from configs.study import GOALS, SCENARIOS, Goal, Study
from surgesim.results.base import StudyResult
from surgesim.show import factor_words, goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, setting, within
from validation.search.stress import Outcome, Stressed, StressedFactor
from validation.statistics.targets import at_stake

_NAMED = 3  # factors in the finding
_SUBJECTS = {"served": "share of requests served", "days": "share of days fully served", "wait": "mean wait"}


def _weakest(study: Study, outcome: Outcome) -> str:
    if outcome.weakest is None:
        return MISSING
    return goals.value_within(study, outcome.weakest, outcome.by_goal()[outcome.weakest], 1)


def _weakest_is(study: Study, outcome: Outcome) -> str:
    """Say how the weakest goal does: "the surge QoS is 2.5% (2.5 to 2.6%) of surge days"."""
    goal = outcome.weakest or ""
    if goal in _SUBJECTS:
        return f"the {_SUBJECTS[goal]} is {_weakest(study, outcome)}"
    return f"the {goal} QoS is {_weakest(study, outcome)} of {goals.periods(study, goal)}"


def _first_missed(study: Study, factor: StressedFactor) -> str:
    if factor.breaks is None:
        return "not in range"
    if factor.levels[0].missed:
        return "already missed"
    if factor.breaks_low is None or factor.breaks_high is None or factor.breaks_low == factor.breaks_high:
        return factor_words.level(study, factor, factor.breaks_at)
    unit, scale = factor_words.clock(study, factor) or ("", 1)
    found = within(factor.breaks_at * scale, factor.breaks_low * scale, factor.breaks_high * scale)
    return found.replace(" (", f" {unit} (") if unit else found


def _qos_rows(outcome: Outcome) -> Rows:
    rows: Rows = [{"scenario": scenario, **dict(qos)} for scenario, qos in outcome.qos.items()]
    for name, each in outcome.overall.items() if outcome.overall else ():
        rows.append({"scenario": name, **each.model_dump(include=set(rows[0]))})
    return rows


class StressResult(Stressed, StudyResult):
    """A fixed design in worlds that depart from the study's, worst first."""

    command: str = "stress"

    def _shown(self) -> list[Goal]:
        """Return the goals that tables and figures follow: those over all days first, if the study has any."""
        if not self.study.targets.overall:
            return list(SCENARIOS)
        return [*self.study.targets.overall, *(goal for goal in at_stake(self.study) if goal in SCENARIOS)]

    def _cells(self, outcome: Outcome) -> dict[str, str]:
        found = outcome.by_goal()
        cells = {
            goal.capitalize(): goals.value_within(self.study, goal, found[goal], 2) if goal in found else MISSING
            for goal in self._shown()
        }
        return cells | {"Missed": ", ".join(outcome.missed) or MISSING}

    def finding(self) -> str:
        study = self.study
        if self.baseline.missed:
            return (
                f"The design already misses its {listed(self.baseline.missed)} target"
                f"{'s' * (len(self.baseline.missed) > 1)} in the study's own world, where "
                f"{_weakest_is(study, self.baseline)}. design --robust finds one that holds."
            )
        broken = [factor for factor in self.factors if factor.breaks]
        failing = [each for each in self.combinations if each.missed]
        if not broken and not failing:
            return "No target is shown to be missed in any world tried."
        if not broken:
            return f'The design fails in "{failing[0].name}", where {_weakest_is(study, failing[0])}.'
        first = broken[0]
        others = [f"{factor.key} at {_first_missed(study, factor).partition(' (')[0]}" for factor in broken[1:_NAMED]]
        return (
            f"The design fails under {len(broken)} of {counted(len(self.factors), 'factor')}. The worst is "
            f"{first.key}: a target is first missed at {_first_missed(study, first)}, and by "
            f"{factor_words.level(study, first, first.worst.value)} {_weakest_is(study, first.worst)}."
            + (f" Next come {listed(others)}." if others else "")
        )

    def _summary(self, factor: StressedFactor) -> dict[str, str]:
        study, worst = self.study, factor.worst
        cells = {
            "Factor": factor.key,
            "Now": factor_words.level(study, factor, factor.levels[0].value),
            "First missed at": _first_missed(study, factor),
            "Target" if study.targets.overall else "Scenario": factor.breaks or MISSING,
            "Worst level": factor_words.level(study, factor, worst.value),
        }
        if study.targets.overall:
            return cells | {"Weakest there": f"{worst.weakest or ''} {_weakest(study, worst)}".strip()}
        return cells | {"QoS there": _weakest(study, worst)}

    def tables(self) -> list[Table]:
        study, what = self.study, "Service" if self.study.targets.overall else "QoS"
        own = Table(f"{what} of {self.design} in the study's own world", [self._cells(self.baseline)])
        levels = [
            Table(
                factor.key + (f", as {factor.meaning}" if factor.meaning else ""),
                [
                    {"Level": factor_words.level(study, factor, each.value)} | self._cells(each)
                    for each in factor.levels
                ],
                detail=True,
            )
            for factor in self.factors
        ]
        combined = [{"Combination": each.name} | self._cells(each) for each in self.combinations]
        summary = Table("Where a target is first missed, worst first", list(map(self._summary, self.factors)))
        return [table for table in (own, *levels, summary, Table("Several at once", combined)) if table.rows]

    def notes(self) -> list[str]:
        def spelt(settings: dict[str, Any]) -> str:
            return ", ".join(f"{key} = {setting(value)}" for key, value in settings.items())

        study = self.study
        asked = [f"{goals.target(study, goal)} ({goal})" for goal in GOALS if study.target(goal) is not None]
        return [
            *(f"{each.name}: {spelt(each.set)}." for each in self.combinations),
            *[goals.qos_note(study)] * any(goal in SCENARIOS for goal in self._shown()),
            f"The targets are {listed(asked)}. Seed {study.run.seed}; a factor's levels share their random numbers. "
            "Brackets hold 95% intervals.",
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

        study, shown = self.study, self._shown()
        if study.targets.overall:
            caption = "How hard each factor's worst level, and each combination, presses on each target. Past 1 it is "
            charts = [
                Chart("stress", f"{caption}missed. Bars hold 95% intervals.", stress_plots.strain, study, self, shown)
            ]
        else:
            caption = "The lowest QoS that each factor and combination reached, with its 95% interval."
            charts = [Chart("stress", caption, stress_plots.weakest_qos, study, self)]
        for name, what, drawn in (
            ("factors", "Service" if study.targets.overall else "QoS", [goal for goal in shown if goal != "wait"]),
            ("factors-wait", "The mean wait", [goal for goal in shown if goal == "wait"]),
        ):
            if self.factors and drawn:
                caption = f"{what} as each factor moves from the study's own level. Bands hold 95% intervals."
                charts.append(Chart(name, caption, stress_plots.each_factor, study, self.factors, drawn))
        return charts
