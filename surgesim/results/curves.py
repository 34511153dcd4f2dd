"""The result of ``curves``, and how it reads."""

from typing import Any

from analytic.binomial import terms
from configs.sections.targets import Overall
from configs.study import Scenario
from surgesim.results.base import StudyResult
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, counted, listed, percent, percent_within, plural, short_percent, size_cells
from validation.search.comparison import Comparison
from validation.search.curves import Cell, Curves, Estimated, Needed, Point
from validation.search.service_curves import ServiceCurve, ServicePoint
from validation.statistics.measures import occurs

_SIZES = {"normal": "Pool (M)", "surge": "Surge supply (M - Q + T)", "reserve": "Reserve (Q)"}
_PHRASES = {"normal": "a pool of", "surge": "a surge supply of", "reserve": "a reserve of"}
_HELD_FIXED: dict[Scenario, str] = {"surge": "reserve", "reserve": "pool"}  # in each heat map
_ROWS = 14  # of a curve in a table for reading


def _qos_cells(point: Estimated) -> dict[str, str]:
    return {
        "Binomial": percent(point.binomial, 2),
        "Simulated": percent_within(point.estimate, point.low, point.high, 2),
    }


def _needed_range(need: Needed | ServiceCurve) -> str:
    if need.simulated is None:
        return MISSING
    return f"{need.at_least:,} to " * (need.at_least != need.simulated) + f"{need.simulated:,}"


def _flat(cell: Cell) -> dict[str, Any]:
    return dict(cell.design) | cell.model_dump(exclude={"design"})


class CurvesResult(Curves, StudyResult):
    """Simulated QoS against capacity, over the binomial model's."""

    command: str = "curves"
    comparison: Comparison | None = None

    def _scenarios(self) -> list[Scenario]:
        return [s for s in self._drawn() if occurs(self.study, s) or self.curves[s][0].estimate is not None]

    def _drawn(self) -> list[Scenario]:
        return [scenario for scenario, points in self.curves.items() if points]

    def _targeted(self) -> dict[Overall, ServiceCurve]:
        return {goal: curve for goal, curve in (self.overall or {}).items() if goal in self.study.targets.overall}

    def _own_items(self, scenario: Scenario) -> int:
        return terms(self.study, self.design, scenario)[0]

    def _seems_met(self, goal: Overall, point: ServicePoint) -> bool:
        target = self.study.target(goal) or 0
        return point.estimate is not None and (point.estimate < target if goal == "wait" else point.estimate > target)

    def _service_finding(self) -> list[str]:
        study, curves, sentences = self.study, self._targeted(), []
        items, others = plural(study.items.name), counted(self.design.prosumers, "prosumer")
        aims = {
            "served": f"to serve {goals.target(study, 'served')} of requests",
            "days": f"to meet every request on {goals.target(study, 'days')} of days",
            "wait": f"for a mean wait of {goals.target(study, 'wait')}",
        }
        if sizes := [
            f"{_needed_range(curve)} {study.items.name if curve.simulated == 1 else items} {aims[goal]}"
            for goal, curve in curves.items()
            if curve.simulated is not None
        ]:
            given = f"With {others} and a reserve of {self.design.reserve:,}, it" if occurs(study, "reserve") else "It"
            sentences.append(f"{given} takes {listed(sizes)}. The design has {self.design.pool:,}.")
        if unmet := [goal for goal, curve in curves.items() if curve.simulated is None]:
            largest = counted(curves[unmet[0]].points[-1].items, study.items.name)
            sentences.append(f"No pool of up to {largest} is shown to meet the {listed(unmet, 'or')} target.")
            if any(self._seems_met(goal, curves[goal].points[-1]) for goal in unmet):
                sentences.append("A longer run (run.days, run.replications) may show it.")
        return sentences

    def finding(self) -> str:
        needs = {scenario: self.needed[scenario] for scenario in self._scenarios()}
        shown = {scenario: need for scenario, need in needs.items() if need.simulated is not None}
        sentences = self._service_finding()
        if shown:
            sizes = listed([f"{_PHRASES[scenario]} {_needed_range(need)}" for scenario, need in shown.items()])
            planned = listed([f"{need.binomial:,}" for need in shown.values()])
            agrees = all(
                (need.at_least or 0) <= (need.binomial or 0) <= (need.simulated or 0) for need in shown.values()
            )
            model = f"{'which agrees with' if agrees else 'against'} the binomial model's {planned}"
            sentences.append(f"In this world it takes {sizes} to meet the target{'s' * (len(shown) > 1)}, {model}.")
        if unmet := [scenario for scenario in needs if scenario not in shown]:
            sentences.append(
                f"No point on the {listed(unmet, 'or')} curve is shown to meet its target while the rest of the "
                "design stays as it is."
            )
        return " ".join(sentences)

    def _sample(self, scenario: Scenario) -> list[Point]:
        points, need = self.curves[scenario], self.needed[scenario]
        marked = (self._own_items(scenario), need.binomial, need.simulated)
        return [p for i, p in enumerate(points) if i % -(-len(points) // _ROWS) == 0 or p.items in marked]

    def _service_table(self, goal: Overall, curve: ServiceCurve) -> Table:
        def formula(point: ServicePoint) -> str:
            if point.approximate is not None:
                return f"about {goals.value(self.study, goal, point.approximate, 2)}"
            return goals.value(self.study, goal, point.exact, 2)

        known = any(point.formula for point in curve.points)
        rows = [
            {_SIZES["normal"]: f"{point.items:,}", "Simulated": goals.value_within(self.study, goal, point, 2)}
            | ({"Formula": formula(point)} if known else {})
            for i, point in enumerate(curve.points)
            if i % -(-len(curve.points) // _ROWS) == 0 or point.items in (self.design.pool, curve.simulated)
        ]
        return Table(goals.label(self.study, goal), rows, detail=True)

    def tables(self) -> list[Table]:
        study = self.study
        curves = [
            Table(
                f"{scenario.capitalize()} QoS, as a share of {goals.periods(study, scenario)}",
                [{_SIZES[scenario]: f"{point.items:,}"} | _qos_cells(point) for point in self._sample(scenario)],
                detail=True,
            )
            for scenario in self._scenarios()
        ]
        costs = [
            {"Target": short_percent(point.target)}
            | size_cells(point.design)
            | {"Cost": self.money(point.cost), "Weakest": point.weakest, "Delivered": _qos_cells(point)["Simulated"]}
            for point in self.costs
        ]
        needs = [
            {
                "Size": _SIZES["normal"],
                "Target": f"{goal}: {goals.target(study, goal)}",
                "This design": f"{self.design.pool:,}",
                **({"Binomial": MISSING} if self._drawn() else {}),
                "Simulated": _needed_range(curve),
            }
            for goal, curve in self._targeted().items()
        ] + [
            {
                "Size": _SIZES[scenario],
                "Target": f"{scenario}: " * bool(self.overall) + goals.target(study, scenario),
                "This design": f"{self._own_items(scenario):,}",
                "Binomial": f"{self.needed[scenario].binomial:,}",
                "Simulated": _needed_range(self.needed[scenario]),
            }
            for scenario in self._drawn()
        ]
        tables = [
            *(self._service_table(goal, curve) for goal, curve in (self.overall or {}).items()),
            *curves,
            Table(f"The binomial design for each target, and its cost {self.horizon()}", costs),
            Table(f"The fewest {plural(study.items.name)} that meet each target", needs),
        ]
        return [table for table in tables if table.rows]

    def _service_notes(self) -> list[str]:
        if not self.overall:
            return []
        formulas = {point.formula: None for curve in self.overall.values() for point in curve.points if point.formula}
        no_map = "The surge heat map is left out, since no surge target is at stake. " * (not self.maps.surge)
        return [
            *[f"Formula: {'; '.join(formulas)}."] * bool(formulas),
            f"{no_map}Cost against target is left out, since it prices binomial designs for a share of periods. To "
            f"price this study's targets, use sweep --run robust and vary targets.{self.study.targets.overall[0]}.",
        ]

    def notes(self) -> list[str]:
        how = "read from one run where demand allows" if self.one_run else "simulated on the same random numbers"
        return [
            *[goals.qos_note(self.study)] * bool(self._drawn()),
            *self._service_notes(),
            f"Each curve moves one size from {self.design}. Where the sizes needed are a range, its top is the first "
            "shown to meet the target; a longer run (run.days) may narrow it.",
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
        return ({"overall": overall} if overall else {}) | {
            "curves": [
                {"scenario": scenario, "items": point.items} | dict(point)
                for scenario, points in self.curves.items()
                for point in points
            ],
            "needed": needed + [{"scenario": scenario, **dict(self.needed[scenario])} for scenario in self._drawn()],
            "maps": [{"scenario": scenario} | _flat(cell) for scenario, cells in self.maps for cell in cells],
            "costs": [{"target": point.target} | _flat(point) for point in self.costs],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import curve_plots

        stretched = "The QoS axis is stretched near 100%."
        charts = []
        if self.overall:
            caption = "Simulated service against the pool, over any formula. Shares are stretched near 100%."
            charts.append(Chart("service", caption, curve_plots.against_pool, self.study, self.design, self.overall))
        if own := {scenario: self._own_items(scenario) for scenario in self._drawn()}:
            caption = f"Simulated QoS against capacity, over the binomial curve. {stretched}"
            charts.append(Chart("curves", caption, curve_plots.against_items, self.study, self, own))
        for scenario, fixed in _HELD_FIXED.items():
            if cells := getattr(self.maps, scenario):
                caption = (
                    f"{scenario.capitalize()} QoS with the {fixed} held at {getattr(self.design, fixed):,}. "
                    "Lighter is better; the lines mark where the target is just met."
                )
                charts += [
                    Chart(f"{scenario}-map", caption, curve_plots.heat_map, self.study, self.design, scenario, cells)
                ]
        caption = f"The cost of the binomial design for each target, and the QoS of its weakest scenario. {stretched}"
        cost = Chart("cost", caption, curve_plots.cost_against_target, self.study, self.costs, self.horizon())
        return charts + [cost] * bool(self.costs)
