"""The result of ``sweep``, and how it reads."""

from typing import Any

from configs.grid import Grid
from configs.study import Design
from configs.writer import inline
from surgesim.results.base import StudyResult, flat
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, setting
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos
from validation.statistics.intervals import Record
from validation.statistics.targets import worst
from validation.statistics.verdicts import ValidatedCost, ValidatedQos

_SHOWN = 200  # points in a table for reading


class Point(Record):
    """One point of the grid. If it could not be run, ``error`` says why and it has no figures."""

    settings: dict[str, Any]
    error: str | None = None
    design: Design | None = None
    cost: ValidatedCost | PlannedCost | None = None
    qos: ByScenario[ValidatedQos] | ByScenario[PlannedQos] | None = None
    engine: str | None = None
    warnings: list[str] = []  # noqa: RUF012

    @property
    def simulated(self) -> dict[str, ValidatedQos]:
        """The scenarios that a simulation saw."""
        every = self.qos.items() if self.qos else ()
        return {name: qos for name, qos in every if isinstance(qos, ValidatedQos) and qos.periods}

    @property
    def lowest(self) -> ValidatedQos | None:
        return min(self.simulated.values(), key=lambda qos: qos.estimate or 0, default=None)

    @property
    def verdict(self) -> str | None:
        return worst(qos.target for qos in self.simulated.values()) if self.simulated else None

    @property
    def place(self) -> str:
        return ", ".join(f"{key} = {setting(value)}" for key, value in self.settings.items())


class SweepResult(StudyResult):
    """``validate`` or ``design`` at each point of a grid."""

    command: str = "sweep"
    run: str
    vary: Grid
    points: list[Point]

    def flags(self) -> list[str]:
        varied = [f"{key}={','.join(map(inline, values))}" for key, values in self.vary.items()]
        return [*(word for each in varied for word in ("--vary", each)), "--run", self.run, "--out", "sweep"]

    def _gist(self) -> str:
        return f"{self.run} at {counted(len(self.points), 'point')}"

    def finding(self) -> str:
        points = counted(len(self.points), "point")
        failed = sum(point.error is not None for point in self.points)
        errors = f" {failed:,} could not be run." * bool(failed)
        judged = [(point.lowest, point) for point in self.points if point.lowest]
        if self.run == "validate" and judged:
            verdicts = [point.verdict for _, point in judged]
            qos, worst = min(judged, key=lambda each: each[0].estimate or 0)
            undecided = f", and {verdicts.count('undecided'):,} are undecided" * ("undecided" in verdicts)
            return (
                f"The design meets every target at {verdicts.count('met'):,} of {points} and misses one at "
                f"{verdicts.count('missed'):,}{undecided}. QoS is lowest, at "
                f"{percent_within(qos.estimate, qos.low, qos.high, 1)}, where {worst.place}.{errors}"
            )
        costs = sorted(((point.cost.analytic, point.place) for point in self.points if point.cost), key=lambda c: c[0])
        if not costs:
            return f"None of the {points} could be run."
        return (
            f"Over {points}, the cheapest design costs from {self.money(costs[0][0])} ({costs[0][1]}) to "
            f"{self.money(costs[-1][0])} ({costs[-1][1]}) {self.horizon()}.{errors}"
        )

    def _cells(self, point: Point) -> dict[str, str]:
        cells = {key: f"{value:,}" if type(value) is int else setting(value) for key, value in point.settings.items()}
        for part in Design.model_fields:
            cells[part.capitalize()] = f"{getattr(point.design, part):,}" if point.design else MISSING
        cells["Planned cost"] = self.money(point.cost.analytic) if point.cost else MISSING
        if self.run == "design":
            promised = [qos.binomial for _, qos in point.qos.items()] if point.qos else []
            return cells | {"Lowest binomial QoS": percent(min(promised, default=None), 2)}
        qos = point.lowest
        lowest = percent_within(qos.estimate, qos.low, qos.high, 2) if qos else MISSING
        return cells | {"Lowest QoS": lowest, "Targets": point.verdict or ("error" if point.error else MISSING)}

    def tables(self) -> list[Table]:
        shown = self.points[:_SHOWN]
        title = "Each point" if len(shown) == len(self.points) else f"The first {_SHOWN} points"
        errors = [{"Point": point.place, "Error": point.error} for point in self.points if point.error][:20]
        tables = [Table(title, list(map(self._cells, shown)), detail=len(shown) > 30)]
        return tables + [Table("Points that could not be run", errors)] * bool(errors)

    def notes(self) -> list[str]:
        varied = listed([f"{key} ({counted(len(values), 'value')})" for key, values in self.vary.items()])
        seed = f" Seed {self.study.run.seed}; brackets hold 95% intervals." * (self.run != "design")
        return [f"Varied {varied}. results.csv has every figure of every point.{seed}"]

    def records(self) -> dict[str, Rows]:
        def row(point: Point) -> dict[str, Any]:
            figures = flat(
                (name, value) for name in ("design", "cost", "qos", "engine") if (value := getattr(point, name))
            )
            notes = {"error": point.error, "warnings": " ".join(point.warnings) or None}
            return point.settings | {"targets": point.verdict} | figures | notes | point.settings

        rows = list(map(row, self.points))
        columns = dict.fromkeys(name for each in sorted(rows, key=len, reverse=True) for name in each)
        used = [name for name in columns if name == "error" or any(each.get(name) is not None for each in rows)]
        return {"results": [{name: each.get(name) for name in used} for each in rows]}

    def charts(self) -> list[Chart]:
        from surgesim.show.sweep_plots import Mark, against_each_key

        joined = " A line joins points that differ in that key alone." * (len(self.vary) > 1)
        marks = [Mark(at.settings, at.verdict, *[at.cost.analytic] * 3) for at in self.points if at.cost]
        label = f"Planned cost ({self.study.cost.currency} {self.horizon()})"
        charts = [
            Chart("cost", f"The planned cost against each key.{joined}", against_each_key, self.vary, marks, label)
        ]
        if lowest := [(at, qos) for at in self.points if (qos := at.lowest)]:
            marks = [Mark(at.settings, at.verdict, qos.estimate, qos.low, qos.high) for at, qos in lowest]
            label, targets = "Lowest QoS (% of periods)", {qos.target_qos for _, qos in lowest if qos.target_qos}
            caption = f"The QoS of each point's weakest scenario, with its 95% interval.{joined}"
            chart = Chart("qos", caption, against_each_key, self.vary, marks, label, targets)
            charts.insert(0 if self.run == "validate" else 1, chart)
        return charts
