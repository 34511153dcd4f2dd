"""The result of ``sweep``: its tables and its charts."""

from typing import Any

from configs.loader import change
from configs.sections.targets import Overall as OverallGoal
from configs.study import Scenario
from configs.writer import inline
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.noticed import Noticed
from surgesim.words.phrases import MISSING, counted, percent, percent_within, setting
from surgesim.words.sweep import SweepAnswer, place
from validation.search.grid_points import GridPoint
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.replications import together

_SHOWN = 200  # points in a table for reading


class Point(GridPoint, Noticed):
    """One point of the grid, with its notices."""

    @property
    def place(self) -> str:
        return place(self)


class SweepResult(SweepAnswer, StudyResult):
    """``validate`` or ``design`` at each point of a grid."""

    command: str = "sweep"
    points: list[Point]

    def flags(self) -> list[str]:
        varied = [f"{key}={','.join(map(inline, values))}" for key, values in self.vary.items()]
        return [*(word for each in varied for word in ("--vary", each)), "--run", self.run, "--out", "sweep"]

    def _gist(self) -> str:
        return f"{self.run} at {counted(len(self.points), 'point')}"

    def _cells(self, point: Point) -> dict[str, str]:
        cells = {key: f"{value:,}" if type(value) is int else setting(value) for key, value in point.settings.items()}
        cells |= scheme.size_cells(point.design)
        if any(each.forecast_above is not None for each in self.points[:_SHOWN]):
            cells["Lend above"] = MISSING if point.forecast_above is None else f"{point.forecast_above:,g}"
        cells["Planned cost"] = self.money(point.cost.analytic) if point.cost else MISSING
        for goal in self._goals():
            name = goal.replace("_", " ").capitalize()
            heading = f"{name}, by the formula" if self.run == "design" else name
            cells[heading] = self._service(point, goal)
        if self.run == "design":
            shown = scheme.scenarios(change(self.study, point.settings), point.design) if point.design else []
            promised = [point.qos[name].binomial for name in shown if point.qos and self._aims_at(name)]
            return cells | {"Weakest service, by the formula": percent(min(promised, default=None), 2)}
        if not self._goals() or any(each.lowest for each in self.points[:_SHOWN]):
            qos = point.lowest
            of_the_reserve = self._goals() and not (self._aims_at("normal") or self._aims_at("surge"))
            heading = "Enough reserve" if of_the_reserve else "Weakest service"
            cells[heading] = percent_within(qos.estimate, qos.low, qos.high, 2) if qos else MISSING
        return cells | {"Targets": point.verdict or ("error" if point.error else MISSING)}

    def _aims_at(self, scenario: Scenario) -> bool:
        if scenario == "reserve" or f"targets.{scenario}" in self.vary:
            return True
        given = scenario in self.study.targets.model_fields_set or not self._goals()
        return given and self.study.target(scenario) is not None

    def _service(self, point: Point, goal: OverallGoal) -> str:
        if isinstance(point.overall, Overall):
            return goals.value_within(self._clock(point), goal, point.overall[goal], 2)
        if point.overall is None:
            return MISSING
        return goals.value(self._clock(point), goal, getattr(point.overall, goal).binomial, 2)

    def first_screen(self) -> list[Table | str]:
        return [*self.tables()]

    def tables(self) -> list[Table]:
        shown = self.points[:_SHOWN]
        title = "Each case" if len(shown) == len(self.points) else f"The first {_SHOWN} cases"
        errors = [{"Case": point.place, "Error": point.error} for point in self.points if point.error][:20]
        tables = [Table(title, list(map(self._cells, shown)), detail=len(shown) > 30)]
        return [*tables, Table("Cases that could not be run", errors)] if errors else tables

    def records(self) -> dict[str, Rows]:
        def row(point: Point) -> dict[str, Any]:
            figures = flat(
                (name, value)
                for name in ("design", "cost", "qos", "engine", "overall", "forecast_above")
                if (value := getattr(point, name)) is not None
            )
            notes = {"error": point.error, "warnings": " ".join(point.warnings) or None}
            return point.settings | {"targets": point.verdict} | figures | notes | point.settings

        rows = list(map(row, self.points))
        columns = dict.fromkeys(name for each in sorted(rows, key=len, reverse=True) for name in each)
        used = [name for name in columns if name == "error" or any(each.get(name) is not None for each in rows)]
        records = {"results": [{name: each.get(name) for name in used} for each in rows]}
        if replications := together((point.settings, point.by_replication) for point in self.points):
            records["replications"] = replications
        return records

    def charts(self) -> list[Chart]:
        from surgesim.show.sweep_plots import Mark, against_each_key

        joined = " A line joins cases that differ in that key alone." if len(self.vary) > 1 else ""
        marks = [
            Mark(at.settings, at.verdict, at.cost.analytic, at.cost.analytic, at.cost.analytic)
            for at in self.points
            if at.cost
        ]
        label = f"Planned cost ({self.study.cost.currency} {self._horizon()})"
        cost = Chart("cost", f"The planned cost of each case.{joined}", against_each_key, self.vary, marks, label)
        charts = []
        for goal in self._goals():
            if measured := self._measured(goal):
                label, unit, scales = self._axis(goal, measured)
                marks = [
                    Mark(
                        at.settings, at.verdict, *(scale * (edge or 0) for edge in (each.estimate, each.low, each.high))
                    )
                    for (at, each), scale in zip(measured, scales, strict=True)
                ]
                asked = zip((each.target_value for _, each in measured), scales, strict=True)
                targets = {target * scale for target, scale in asked if target is not None}
                caption = f"{goals.label(self.study, goal)} in each case, with its 95% interval.{joined}"
                axis = not unit, unit, goal == "let_down"
                charts.append(Chart(goal, caption, against_each_key, self.vary, marks, label, targets, *axis))
        if lowest := [(at, qos) for at in self.points if (qos := at.lowest)]:
            marks = [Mark(at.settings, at.verdict, qos.estimate, qos.low, qos.high) for at, qos in lowest]
            label = f"Weakest service\n(% of {self._periods()})"
            targets = {qos.target_qos for _, qos in lowest if qos.target_qos}
            caption = f"The weakest service in each case, with its 95% interval.{joined}"
            charts.append(Chart("qos", caption, against_each_key, self.vary, marks, label, targets, shares=True))
        return [*charts, cost] if self.run == "validate" else [cost, *charts]

    def _axis(
        self, goal: OverallGoal, measured: list[tuple[GridPoint, OverallMeasure]]
    ) -> tuple[str, str, list[float]]:
        """Return a chart's label, its unit if it is a time, and the factor that suits each point's figure to it."""
        if goal != "wait":
            labels = {"served": "Served (% of requests)", "let_down": "Let down (% of accepted bookings)"}
            return labels.get(goal, "Fully served (% of days)"), "", [1.0] * len(measured)
        lengths = [self._clock(at).period_seconds / self.study.period_seconds for at, _ in measured]
        longest = max((each.high or 0) * length for (_, each), length in zip(measured, lengths, strict=True))
        unit, scale = goals.time_unit(self.study, longest)
        return f"Mean wait ({unit})", unit, [scale * length for length in lengths]
