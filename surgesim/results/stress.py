"""The result of ``stress``, and how it reads."""

from typing import Any

from configs.study import SCENARIOS
from surgesim.results.base import StudyResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, percent_within, setting, short_percent, within
from validation.search.stress import Outcome, Stressed, StressedFactor

_NAMED = 3  # factors in the finding


def _qos_cells(outcome: Outcome) -> dict[str, str]:
    cells = {name.capitalize(): percent_within(qos.estimate, qos.low, qos.high, 2) for name, qos in outcome.qos.items()}
    return cells | {"Missed": ", ".join(outcome.missed) or MISSING}


def _weakest(outcome: Outcome) -> str:
    if outcome.weakest is None:
        return MISSING
    qos = outcome.qos[outcome.weakest]
    return percent_within(qos.estimate, qos.low, qos.high, 1)


def _first_missed(factor: StressedFactor) -> str:
    if factor.breaks is None:
        return "not in range"
    if factor.levels[0].missed:
        return "already missed"
    if factor.breaks_low is None or factor.breaks_high is None or factor.breaks_low == factor.breaks_high:
        return setting(factor.breaks_at)
    return within(factor.breaks_at, factor.breaks_low, factor.breaks_high)


def _qos_rows(outcome: Outcome) -> Rows:
    return [{"scenario": scenario, **dict(qos)} for scenario, qos in outcome.qos.items()]


class StressResult(Stressed, StudyResult):
    """A fixed design in worlds that depart from the study's, worst first."""

    command: str = "stress"

    def finding(self) -> str:
        if self.baseline.missed:
            return (
                f"The design already misses its {listed(self.baseline.missed)} target"
                f"{'s' * (len(self.baseline.missed) > 1)} in the study's own world, with QoS as low as "
                f"{_weakest(self.baseline)}. design --robust finds one that holds."
            )
        broken = [factor for factor in self.factors if factor.breaks]
        failing = [each for each in self.combinations if each.missed]
        if not broken and not failing:
            return "No target is shown to be missed in any world tried."
        if not broken:
            worst = failing[0]
            return f'The design fails in "{worst.name}", where {worst.weakest} QoS falls to {_weakest(worst)}.'
        first = broken[0]
        others = [f"{factor.key} at {_first_missed(factor).partition(' (')[0]}" for factor in broken[1:_NAMED]]
        return (
            f"The design fails under {len(broken)} of {counted(len(self.factors), 'factor')}. The worst is "
            f"{first.key}: a target is first missed at {_first_missed(first)}, and by {setting(first.worst.value)} the "
            f"{first.worst.weakest} QoS is {_weakest(first.worst)}."
            + (f" Next come {listed(others)}." if others else "")
        )

    def tables(self) -> list[Table]:
        own = Table(f"QoS of {self.design} in the study's own world", [_qos_cells(self.baseline)])
        levels = [
            Table(
                factor.key + (f", as {factor.meaning}" if factor.meaning else ""),
                [{"Level": setting(level.value)} | _qos_cells(level) for level in factor.levels],
                detail=True,
            )
            for factor in self.factors
        ]
        combined = [{"Combination": each.name} | _qos_cells(each) for each in self.combinations]
        summary = [
            {
                "Factor": factor.key,
                "Now": setting(factor.levels[0].value),
                "First missed at": _first_missed(factor),
                "Scenario": factor.breaks or MISSING,
                "Worst level": setting(factor.worst.value),
                "QoS there": _weakest(factor.worst),
            }
            for factor in self.factors
        ]
        tables = [own, *levels, Table("Where a target is first missed, worst first", summary)]
        return [table for table in (*tables, Table("Several at once", combined)) if table.rows]

    def notes(self) -> list[str]:
        def spelt(settings: dict[str, Any]) -> str:
            return ", ".join(f"{key} = {setting(value)}" for key, value in settings.items())

        shares = {name: goal for name, goal in self.study.targets if name in SCENARIOS and goal is not None}
        goals = listed([f"{short_percent(goal)} ({name})" for name, goal in shares.items()])
        return [
            *(f"{each.name}: {spelt(each.set)}." for each in self.combinations),
            f"The targets are {goals}. Seed {self.study.run.seed}; a factor's levels share their random numbers. "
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

        caption = "The lowest QoS that each factor and combination reached, with its 95% interval."
        charts = [Chart("stress", caption, stress_plots.weakest_qos, self.study, self)]
        if self.factors:
            caption = "QoS as each factor moves from the study's own level. Bands hold 95% intervals."
            charts.append(Chart("factors", caption, stress_plots.each_factor, self.study, self.factors))
        return charts
