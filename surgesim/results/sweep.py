"""The result of ``sweep``, and how it reads."""

from typing import Any

from configs.assumptions import ignored_keys
from configs.grid import Grid
from configs.loader import change
from configs.sections.targets import OVERALL
from configs.sections.targets import Overall as OverallGoal
from configs.study import Design, Scenario, Study
from configs.writer import inline
from surgesim.results import scheme_words as words
from surgesim.results.base import StudyResult, flat
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import MISSING, a_few, counted, listed, percent, percent_within, setting
from surgesim.words.noticed import Noticed
from validation.search.cheapest import BinomialOverall
from validation.statistics.findings import ByScenario, PlannedCost, PlannedQos
from validation.statistics.overall import Overall, OverallMeasure
from validation.statistics.targets import too_wide, worst
from validation.statistics.verdicts import ValidatedCost, ValidatedQos

_SHOWN = 200  # points in a table for reading
_CLOCK = {"period", "periods_per_day"}


class Point(Noticed):
    """One point of the grid. If it could not be run, ``error`` says why and it has no figures."""

    settings: dict[str, Any]
    error: str | None = None
    design: Design | None = None
    cost: ValidatedCost | PlannedCost | None = None
    qos: ByScenario[ValidatedQos] | ByScenario[PlannedQos] | None = None
    engine: str | None = None
    overall: Overall | BinomialOverall | None = None
    forecast_above: float | None = None  # if a robust search chose it

    @property
    def simulated(self) -> dict[str, ValidatedQos]:
        """The scenarios that a simulation saw."""
        every = self.qos.items() if self.qos else ()
        return {name: qos for name, qos in every if isinstance(qos, ValidatedQos) and qos.periods}

    @property
    def judged(self) -> dict[OverallGoal, OverallMeasure]:
        """The simulated measures over all days that have a target."""
        if not isinstance(self.overall, Overall):
            return {}
        return {goal: self.overall[goal] for goal in OVERALL if self.overall[goal].target}

    @property
    def lowest(self) -> ValidatedQos | None:
        """The lowest QoS among the scenarios that have a target."""
        targeted = (qos for qos in self.simulated.values() if qos.target_qos is not None)
        return min(targeted, key=lambda qos: qos.estimate or 0, default=None)

    @property
    def verdict(self) -> str | None:
        verdicts = [qos.target for qos in self.simulated.values()] + [each.target for each in self.judged.values()]
        return worst(verdicts) if verdicts else None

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

    def _goals(self) -> list[OverallGoal]:
        """Return the goals over all days that have a target at any point."""
        return [goal for goal in OVERALL if goal in self.study.targets.overall or f"targets.{goal}" in self.vary]

    def _clock(self, point: Point) -> Study:
        """Return a study whose periods are as long as those of a point that was run."""
        return change(self.study, point.settings) if _CLOCK & self.vary.keys() else self.study

    def _periods(self) -> str:
        return "periods" if _CLOCK & self.vary.keys() else goals.periods(self.study)

    def _measured(self, goal: OverallGoal) -> list[tuple[Point, OverallMeasure]]:
        found = ((at, at.overall[goal]) for at in self.points if isinstance(at.overall, Overall))
        return [(at, each) for at, each in found if each.estimate is not None]

    def _worst_point(self) -> str:
        """Say where a design does worst, on the goal over all days that most points miss, or else on QoS."""
        if measured := {goal: found for goal in self._goals() if (found := self._measured(goal))}:
            goal = max(measured, key=lambda goal: sum(each.target == "missed" for _, each in measured[goal]))

            def badness(pair: tuple[Point, OverallMeasure]) -> float:
                return (pair[1].estimate or 0) * (self._clock(pair[0]).period_seconds if goal == "wait" else -1)

            at, figure = max(measured[goal], key=badness)
            return f" At worst it {goals.delivered(self._clock(at), goal, figure, 1)}, where {at.place}."
        if not (lowest := [(qos, at) for at in self.points if (qos := at.lowest)]):
            return ""
        qos, at = min(lowest, key=lambda each: each[0].estimate or 0)
        scenario = next(name for name, each in at.simulated.items() if each is qos)
        return f" At worst it {goals.delivered(self._clock(at), scenario, qos, 1)}, where {at.place}."

    def _verdicts(self) -> list[str]:
        return [point.verdict for point in self.points if point.verdict]

    def _too_short(self) -> bool:
        """Say whether nothing is decided at any point, for want of longer runs."""
        figures: list[ValidatedQos | OverallMeasure] = [each for at in self.points for each in at.simulated.values()]
        figures += [each for at in self.points for goal, each in at.judged.items() if goal != "wait"]
        rough = any(each.target == "undecided" and too_wide(each.low, each.high) for each in figures)
        return rough and set(self._verdicts()) == {"undecided"}

    def caveat(self) -> str:
        doubted = self.run == "design" and any(
            warning.startswith(words.IGNORES) for point in self.points for warning in point.warnings
        )
        return f"{words.FORMULA_ONLY}: for designs to buy, run sweep --run robust." * doubted

    def title(self) -> str:
        keys, items = a_few([words.key_name(self.study, key) for key in self.vary]), words.items(self.study)
        if self.run == "validate":
            return f"Are there enough {items}, as {keys} change{'s' * (len(self.vary) == 1)}?"
        return f"How the {items} you need change with {keys}"

    def alerts(self) -> list[str]:
        return [warning for warning in super().alerts() if not (self.caveat() and words.IGNORES in warning)]

    def tone(self) -> Tone:
        """A sweep that finds both designs that hold and designs that miss has only mapped the ground."""
        verdicts, failed = set(self._verdicts()), [point.error is not None for point in self.points]
        if all(failed) or verdicts == {"missed"}:
            return "bad"
        if verdicts >= {"met", "missed"} and not any(failed):
            return "plain"
        return "unsure" if self.caveat() or any(failed) or "undecided" in verdicts else "good"

    def facts(self) -> list[Fact]:
        verdicts, costs = self._verdicts(), [point.cost.analytic for point in self.points if point.cost]
        if self.caveat() or self._too_short() or not costs:
            return []

        def span(low: str, high: str) -> str:
            return low if low == high else f"{low} to {high}"

        pools = [point.design.pool for point in self.points if point.design]
        facts = [
            Fact(span(f"{min(pools):,}", f"{max(pools):,}"), f"{words.items(self.study)} owned"),
            Fact(span(self.money(min(costs)), self.money(max(costs))), f"planned cost {self._horizon()}"),
        ]
        met = Fact(f"{verdicts.count('met'):,} of {len(self.points):,}", "cases meet every target")
        return [met, *facts] if self.run == "validate" and verdicts else facts

    def _horizon(self) -> str:
        return "over each case's own years" if "cost.years" in self.vary else self.horizon()

    def sections(self) -> list[Section]:
        return self._notes_last()

    def _on_targets(self) -> str:
        verdicts, cases = self._verdicts(), counted(len(self.points), "case")
        if self._too_short():
            return (
                f"These runs are too short to tell whether any case meets its targets. {words.longer_run(self.study)}"
            )
        met, missed, undecided = (verdicts.count(each) for each in ("met", "missed", "undecided"))
        every = {1: "the one case", 2: "both cases"}.get(len(self.points), f"all {cases}")
        if len(self.points) in (met, missed):
            said = f"The design {'meets every target' if met else 'misses a target'} in {every}."
        else:
            parts = {"meets every target": met, "misses a target": missed, "is undecided": undecided}
            said = (
                f"Of {cases}, the design {listed([f'{does} in {count:,}' for does, count in parts.items() if count])}."
            )
        holding = [(at.cost.analytic, at.place) for at in self.points if at.cost and at.verdict == "met"]
        if holding and met < len(verdicts) and all(key.startswith("design.") for key in self.vary):
            cost, place = min(holding)
            said += f" The cheapest that is shown to hold has {place}, at {self.money(cost)} {self.horizon()}."
        return said + self._worst_point()

    def finding(self) -> str:
        cases = counted(len(self.points), "case")
        failed = sum(point.error is not None for point in self.points)
        errors = f" {counted(failed, 'case')} could not be run." * bool(failed)
        if self.run == "validate" and self._verdicts():
            return self._on_targets() + errors
        sized = [(at.cost.analytic, at.design.pool, at.place) for at in self.points if at.cost and at.design]
        if not sized:
            return f"None of the {cases} could be run."
        ends = [
            f"{self.money(cost)} for {counted(pool, self.study.items.name)} ({place})"
            for cost, pool, place in (min(sized), max(sized))
        ]
        costs = ends[0] if len(sized) == 1 else f"from {ends[0]} to {ends[1]}"
        if caveat := self.caveat():
            return f"{caveat} Its designs may miss the targets. Their cost {self._horizon()} is {costs}.{errors}"
        return f"Across {cases}, the cost {self._horizon()} of meeting every target is {costs}.{errors}"

    def _cells(self, point: Point) -> dict[str, str]:
        cells = {key: f"{value:,}" if type(value) is int else setting(value) for key, value in point.settings.items()}
        cells |= words.size_cells(point.design)
        if any(each.forecast_above is not None for each in self.points[:_SHOWN]):
            cells["Call up above"] = MISSING if point.forecast_above is None else f"{point.forecast_above:,g}"
        cells["Planned cost"] = self.money(point.cost.analytic) if point.cost else MISSING
        for goal in self._goals():
            cells[goal.capitalize() + ", by the formula" * (self.run == "design")] = self._service(point, goal)
        if self.run == "design":
            shown = words.scenarios(change(self.study, point.settings), point.design) if point.design else []
            promised = [point.qos[name].binomial for name in shown if point.qos and self._aims_at(name)]
            return cells | {"Weakest service, by the formula": percent(min(promised, default=None), 2)}
        if not self._goals() or any(each.lowest for each in self.points[:_SHOWN]):
            qos = point.lowest
            cells["Weakest service"] = percent_within(qos.estimate, qos.low, qos.high, 2) if qos else MISSING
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

    def tables(self) -> list[Table]:
        shown = self.points[:_SHOWN]
        title = "Each case" if len(shown) == len(self.points) else f"The first {_SHOWN} cases"
        errors = [{"Case": point.place, "Error": point.error} for point in self.points if point.error][:20]
        tables = [Table(title, list(map(self._cells, shown)), detail=len(shown) > 30)]
        return tables + [Table("Cases that could not be run", errors)] * bool(errors)

    def notes(self) -> list[str]:
        varied = listed([f"{key} ({counted(len(values), 'value')})" for key, values in self.vary.items()])
        seed = f" Seed {self.study.run.seed}; brackets hold 95% intervals." * (self.run != "design")
        qos = (
            f"The weakest service is the lowest share of {self._periods()} with every request met: on normal days, on "
            "surge days or from the reserve, wherever there is a target."
        )
        shows_qos = self.run == "design" or any(point.lowest for point in self.points)
        formula = [words.formula_note(ignored_keys(self.study))] * (self.run == "design")
        return [*[qos] * shows_qos, *formula, f"Varied {varied}. results.csv has every figure of every case.{seed}"]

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
        return {"results": [{name: each.get(name) for name in used} for each in rows]}

    def charts(self) -> list[Chart]:
        from surgesim.show.sweep_plots import Mark, against_each_key

        joined = " A line joins cases that differ in that key alone." * (len(self.vary) > 1)
        marks = [Mark(at.settings, at.verdict, *[at.cost.analytic] * 3) for at in self.points if at.cost]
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
                charts.append(Chart(goal, caption, against_each_key, self.vary, marks, label, targets, not unit, unit))
        if lowest := [(at, qos) for at in self.points if (qos := at.lowest)]:
            marks = [Mark(at.settings, at.verdict, qos.estimate, qos.low, qos.high) for at, qos in lowest]
            label = f"Weakest service\n(% of {self._periods()})"
            targets = {qos.target_qos for _, qos in lowest if qos.target_qos}
            caption = f"The weakest service in each case, with its 95% interval.{joined}"
            charts.append(Chart("qos", caption, against_each_key, self.vary, marks, label, targets, shares=True))
        return [*charts, cost] if self.run == "validate" else [cost, *charts]

    def _axis(self, goal: OverallGoal, measured: list[tuple[Point, OverallMeasure]]) -> tuple[str, str, list[float]]:
        """Return a chart's label, its unit if it is a time, and the factor that suits each point's figure to it."""
        if goal != "wait":
            label = "Served (% of requests)" if goal == "served" else "Fully served (% of days)"
            return label, "", [1.0] * len(measured)
        lengths = [self._clock(at).period_seconds / self.study.period_seconds for at, _ in measured]
        longest = max((each.high or 0) * length for (_, each), length in zip(measured, lengths, strict=True))
        unit, scale = goals.time_unit(self.study, longest)
        return f"Mean wait ({unit})", unit, [scale * length for length in lengths]
