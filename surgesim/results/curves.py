"""The result of ``curves``, and how it reads."""

from typing import Any

from analytic.binomial import terms
from configs.sections.targets import Overall
from configs.study import SCENARIOS, Goal, Scenario
from surgesim.results import scheme_words as words
from surgesim.results.base import StudyResult
from surgesim.results.curve_comparison import ComparisonReport, needed_range, needs, points, purpose, too_rough
from surgesim.show import goals
from surgesim.show.view import Chart, Fact, Rows, Section, Table, Tone
from surgesim.show.words import listed, percent, percent_within, short_percent
from validation.search.comparison import Compared, Comparison
from validation.search.curves import Cell, Curves, Estimated, Point
from validation.search.service_curves import ServiceCurve, ServicePoint
from validation.statistics.targets import Verdict

_HELD_FIXED: dict[Scenario, str] = {"surge": "reserve", "reserve": "pool"}  # in each heat map
_ROWS = 14  # of a curve in a table for reading


def _qos_cells(point: Estimated) -> dict[str, str]:
    return {
        "Formula": percent(point.binomial, 2),
        "Simulated": percent_within(point.estimate, point.low, point.high, 2),
    }


def _flat(cell: Cell) -> dict[str, Any]:
    return dict(cell.design) | cell.model_dump(exclude={"design"})


class CurvesResult(Curves, StudyResult):
    """Simulated QoS against capacity, over the binomial model's."""

    command: str = "curves"
    comparison: Comparison | None = None

    def _scenarios(self) -> list[Scenario]:
        return [scenario for scenario in words.scenarios(self.study, self.design) if self.curves[scenario]]

    def _drawn(self) -> list[Scenario]:
        return [scenario for scenario, curve in self.curves.items() if curve]

    def _targeted(self) -> dict[Overall, ServiceCurve]:
        return {goal: curve for goal, curve in (self.overall or {}).items() if goal in self.study.targets.overall}

    def _own_items(self, goal: Goal) -> int:
        return terms(self.study, self.design, goal)[0] if goal in SCENARIOS else self.design.pool

    def _compared(self) -> ComparisonReport | None:
        return ComparisonReport(self.study, self.comparison) if self.comparison else None

    def _verdict(self, goal: Goal) -> Verdict:
        """Judge the study's own size by the bands. They hold at every size at once, so one side of it is enough."""
        study, own, target = self.study, self._own_items(goal), self.study.target(goal) or 0
        need = needs(study, self)[goal]
        if need.simulated is not None and own >= need.simulated:
            return "met"
        larger = [point for point in points(self, goal) if point.items >= own and point.estimate is not None]
        short = ((point.low or 0) > target if goal == "wait" else (point.high or 0) < target for point in larger)
        return "missed" if any(short) else "undecided"

    def _verdicts(self) -> dict[Goal, Verdict]:
        return {goal: self._verdict(goal) for goal in needs(self.study, self)}

    def _unmet(self, *, rough: bool) -> list[Goal]:
        """Return the goals for which no size is shown to be enough: for want of a longer run, or else not."""
        unmet = (goal for goal, need in needs(self.study, self).items() if need.simulated is None)
        return [goal for goal in unmet if too_rough(self.study, self, goal) == rough]

    def _seems_met(self, goal: Goal) -> bool:
        target, found = self.study.target(goal) or 0, points(self, goal)[-1].estimate
        return found is not None and (found < target if goal == "wait" else found > target)

    def flags(self) -> list[str]:
        return compared.flags() if (compared := self._compared()) else []

    def title(self) -> str:
        if self.comparison:
            key = words.key_name(self.study, self.comparison.key)
            return f"How the {words.items(self.study)} you need change with {key}"
        return f"How service changes with the number of {words.items(self.study)}"

    def tone(self) -> Tone:
        return compared.tone() if (compared := self._compared()) else words.tone(self._verdicts().values())

    def facts(self) -> list[Fact]:
        study = self.study
        return [
            Fact(
                f"{needed_range(need)} {study.items.name if need.simulated == 1 else words.items(study)}",
                f"needed {purpose(study, goal)}; the design has {self._own_items(goal):,}",
            )
            for goal, need in needs(study, self).items()
            if need.simulated is not None and not self.comparison
        ]

    def _sizes_needed(self) -> list[str]:
        study = self.study
        shown = {goal: need for goal, need in needs(study, self).items() if need.simulated is not None}
        if not shown:
            return []
        noun = study.items.name if next(iter(shown.values())).simulated == 1 else words.items(study)
        sizes = [
            f"{needed_range(need)}{f' {noun}' * (not place)} {purpose(study, goal)}"
            for place, (goal, need) in enumerate(shown.items())
        ]
        sentences = [f"It takes {listed(sizes)}."]
        if planned := [self.needed[scenario] for scenario in SCENARIOS if scenario in shown and not self.overall]:
            agrees = all((need.at_least or 0) <= (need.binomial or 0) <= (need.simulated or 0) for need in planned)
            figures = listed([f"{need.binomial:,}" for need in planned])
            sentences.append(f"That agrees with the formula's {figures}." if agrees else f"The formula says {figures}.")
        return sentences

    def finding(self) -> str:
        if compared := self._compared():
            return compared.finding()
        study = self.study
        short = f"This run is too short to tell how many {words.items(study)} it takes. {words.longer_run(study)}"
        sentences, verdicts = self._sizes_needed(), self._verdicts()
        rough, unmet = self._unmet(rough=True), self._unmet(rough=False)
        if rough and not sentences and "missed" not in verdicts.values():
            return short
        if rough:
            sentences.append(f"This run is too short to tell what meets {words.targets_named(rough)}.")
        if unmet:
            sentences.append(
                f"No number of {words.items(study)} on the curve is shown to meet {words.targets_named(unmet, 'or')} "
                "while the rest of the design stays as it is."
            )
        design = f"The design of {words.fleet(study, self.design)}"
        missed, undecided = words.having(verdicts, "missed"), words.having(verdicts, "undecided")
        if missed:
            sentences.append(f"{design} misses {words.targets_named(missed)}.")
        elif undecided:
            sentences.append(f"{design} is undecided on {words.targets_named(undecided)}.")
        else:
            sentences.append(f"{design} {'meets every target' if verdicts else 'has no target to meet'}.")
        if rough or any(map(self._seems_met, unmet)):
            sentences.append(words.longer_run(study))
        return " ".join(sentences)

    def sections(self) -> list[Section]:
        return self._notes_last(*self._explanations())

    def _explanations(self) -> list[str]:
        every: list[Curves | Compared] = [self, *(self.comparison.values if self.comparison else ())]
        sizes = [need for each in every for need in (*dict(each.needed).values(), *(each.overall or {}).values())]
        ranges = "Where the number needed is a range, its top is shown to be enough. A longer run may narrow it."
        ranged = any(need.at_least != need.simulated for need in sizes)
        return [ranges] * ranged + words.reserve_notes(self.study, self.design)

    def _sample(self, scenario: Scenario) -> list[Point]:
        curve, need = self.curves[scenario], self.needed[scenario]
        marked = (self._own_items(scenario), need.binomial, need.simulated)
        return [p for i, p in enumerate(curve) if i % -(-len(curve) // _ROWS) == 0 or p.items in marked]

    def _service_table(self, goal: Overall, curve: ServiceCurve) -> Table:
        def formula(point: ServicePoint) -> str:
            if point.approximate is not None:
                return f"about {goals.value(self.study, goal, point.approximate, 2)}"
            return goals.value(self.study, goal, point.exact, 2)

        known = any(point.formula for point in curve.points)
        rows = [
            {
                goals.size_name(self.study, goal): f"{point.items:,}",
                "Simulated": goals.value_within(self.study, goal, point, 2),
            }
            | ({"Calculated": formula(point)} if known else {})
            for i, point in enumerate(curve.points)
            if i % -(-len(curve.points) // _ROWS) == 0 or point.items in (self.design.pool, curve.simulated)
        ]
        return Table(goals.label(self.study, goal), rows, detail=True)

    def tables(self) -> list[Table]:
        study = self.study
        curves = [
            Table(
                goals.measure(study, scenario),
                [{goals.size_name(study, scenario): f"{at.items:,}"} | _qos_cells(at) for at in self._sample(scenario)],
                detail=True,
            )
            for scenario in self._scenarios()
        ]
        costs = [
            {"Target": short_percent(point.target)}
            | words.size_cells(point.design)
            | {"Cost": self.money(point.cost), "Weakest": point.weakest, "Delivered": _qos_cells(point)["Simulated"]}
            for point in self.costs
        ]
        fewest = [
            {"Size": goals.size_name(study, goal), "Target": goals.target(study, goal)}
            | ({"For": goals.topic(goal)} if self.overall else {"Formula": f"{getattr(need, 'binomial', 0):,}"})
            | {"Needed": needed_range(need), "This design": f"{self._own_items(goal):,}"}
            | {"Verdict": self._verdict(goal)}
            for goal, need in needs(study, self).items()
        ]
        compared = self._compared()
        tables = [
            *(self._service_table(goal, curve) for goal, curve in (self.overall or {}).items()),
            *curves,
            Table(f"The formula's design for each target, and its cost {self.horizon()}", costs, detail=True),
            Table(f"The fewest {words.items(study)} that meet each target", fewest, detail=bool(compared)),
            *([compared.table()] if compared else []),
        ]
        return [table for table in tables if table.rows]

    def _service_notes(self) -> list[str]:
        if not self.overall:
            return []
        formulas = {point.formula: None for curve in self.overall.values() for point in curve.points if point.formula}
        no_map = "The surge heat map is left out, since no surge target is at stake. " * (not self.maps.surge)
        return [
            *[f"The calculated service comes from: {'; '.join(formulas)}."] * bool(formulas),
            f"{no_map}Cost against target is left out, since it prices binomial designs for a share of periods. To "
            f"price this study's targets, use sweep --run robust and vary targets.{self.study.targets.overall[0]}.",
        ]

    def notes(self) -> list[str]:
        own = "Each value has its own design, unless the study gives one. The rest describes the study as it stands."
        how = "read from one run where demand allows" if self.one_run else "simulated on the same random numbers"
        return [
            *self._explanations(),
            *[words.formula_note()] * bool(self._scenarios()),
            *[own] * bool(self.comparison),
            *self._service_notes(),
            "Each curve changes one size of the design, and keeps the rest.",
            f"Engine {self.engine}, seed {self.study.run.seed}; capacities are {how}. The bands hold all the curves "
            "at once with 95% confidence, and other brackets hold 95% intervals.",
        ]

    def records(self) -> dict[str, Rows]:
        service = (self.overall or {}).items()
        overall = [{"measure": goal, **dict(point)} for goal, curve in service for point in curve.points]
        needed: Rows = [
            {"scenario": goal, "binomial": None, "simulated": curve.simulated, "at_least": curve.at_least}
            for goal, curve in self._targeted().items()
        ]
        compared = self._compared()
        return (
            (compared.records() if compared else {})
            | ({"overall": overall} if overall else {})
            | {
                "curves": [
                    {"scenario": scenario, "items": point.items} | dict(point)
                    for scenario, curve in self.curves.items()
                    for point in curve
                ],
                "needed": needed
                + [{"scenario": scenario, **dict(self.needed[scenario])} for scenario in self._drawn()],
                "maps": [{"scenario": scenario} | _flat(cell) for scenario, cells in self.maps for cell in cells],
                "costs": [{"target": point.target} | _flat(point) for point in self.costs],
            }
        )

    def charts(self) -> list[Chart]:
        from surgesim.show import curve_plots

        stretched = "The scale is stretched near 100%."
        charts = compared.charts() if (compared := self._compared()) else []
        if self.overall:
            caption = f"Simulated service against the {words.items(self.study)} owned. Shares are stretched near 100%."
            charts.append(Chart("service", caption, curve_plots.against_pool, self.study, self.design, self.overall))
        if own := {scenario: self._own_items(scenario) for scenario in self._scenarios()}:
            caption = (
                f"Simulated service against the number of {words.items(self.study)}, beside the formula. {stretched}"
            )
            charts.append(Chart("curves", caption, curve_plots.against_items, self.study, self, own))
        for scenario, fixed in _HELD_FIXED.items():
            if scenario in self._scenarios() and (cells := getattr(self.maps, scenario)):
                caption = (
                    f"{goals.measure(self.study, scenario)}, with the {fixed} held at {getattr(self.design, fixed):,}. "
                    "Lighter is better; the lines mark where the target is just met."
                )
                charts += [
                    Chart(f"{scenario}-map", caption, curve_plots.heat_map, self.study, self.design, scenario, cells)
                ]
        caption = f"What the formula's design for each target costs, and its weakest service. {stretched}"
        cost = Chart("cost", caption, curve_plots.cost_against_target, self.study, self.costs, self.horizon())
        return charts + [cost] * bool(self.costs)
