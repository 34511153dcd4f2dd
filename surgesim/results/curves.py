"""The result of ``curves``: its tables and its charts."""

from typing import Any

from configs.sections.targets import Overall
from configs.study import Scenario
from surgesim.results.base import StudyResult
from surgesim.results.curve_comparison import ComparisonReport
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import goals, scheme
from surgesim.words.curve_comparison import needed_range, needs
from surgesim.words.curves import CurvesAnswer
from surgesim.words.phrases import percent, percent_within, short_percent
from validation.search.curves import Cell, Estimated, Point
from validation.search.service_curves import ServiceCurve, ServicePoint

_HELD_FIXED: dict[Scenario, str] = {"surge": "reserve", "reserve": "pool"}  # in each heat map
_ROWS = 14  # of a curve in a table for reading


def _qos_cells(point: Estimated) -> dict[str, str]:
    return {
        "Formula": percent(point.binomial, 2),
        "Simulated": percent_within(point.estimate, point.low, point.high, 2),
    }


def _flat(cell: Cell) -> dict[str, Any]:
    return dict(cell.design) | cell.model_dump(exclude={"design"})


class CurvesResult(CurvesAnswer, StudyResult):
    """Simulated QoS against capacity, over the binomial model's."""

    command: str = "curves"

    def _drawn(self) -> list[Scenario]:
        return [scenario for scenario, curve in self.curves.items() if curve]

    def _targeted(self) -> dict[Overall, ServiceCurve]:
        return {goal: curve for goal, curve in (self.overall or {}).items() if goal in self.study.targets.overall}

    def _compared(self) -> ComparisonReport | None:
        return ComparisonReport(self.study, self.comparison) if self.comparison else None

    def flags(self) -> list[str]:
        return compared.flags() if (compared := self._compared()) else []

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
            | scheme.size_cells(point.design)
            | {"Cost": self.money(point.cost), "Weakest": point.weakest, "Delivered": _qos_cells(point)["Simulated"]}
            for point in self.costs
            if self._priced()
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
            Table(f"The fewest {scheme.items(study)} that meet each target", fewest, detail=bool(compared)),
            *([compared.table()] if compared else []),
        ]
        return [table for table in tables if table.rows]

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
            caption = f"Simulated service against the {scheme.items(self.study)} owned. Shares are stretched near 100%."
            charts.append(Chart("service", caption, curve_plots.against_pool, self.study, self.design, self.overall))
        if own := {scenario: self._own_items(scenario) for scenario in self._scenarios()}:
            caption = (
                f"Simulated service against the number of {scheme.items(self.study)}, beside the formula. {stretched}"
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
        return [*charts, cost] if self.costs and self._priced() else charts
