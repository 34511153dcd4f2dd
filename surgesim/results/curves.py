"""The result of ``curves``, and how it reads."""

from typing import Any

from analytic.binomial import terms
from configs.study import SCENARIOS, Scenario
from surgesim.results.base import StudyResult
from surgesim.show.view import Chart, Rows, Table
from surgesim.show.words import MISSING, listed, percent, percent_within, short_percent, size_cells
from validation.search.curves import Cell, Curves, Estimated, Needed, Point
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


def _needed_range(need: Needed) -> str:
    if need.simulated is None:
        return MISSING
    return f"{need.at_least:,} to " * (need.at_least != need.simulated) + f"{need.simulated:,}"


def _flat(cell: Cell) -> dict[str, Any]:
    return dict(cell.design) | cell.model_dump(exclude={"design"})


class CurvesResult(Curves, StudyResult):
    """Simulated QoS against capacity, over the binomial model's."""

    command: str = "curves"

    def _scenarios(self) -> list[Scenario]:
        return [s for s, points in self.curves.items() if occurs(self.study, s) or points[0].estimate is not None]

    def _own_items(self, scenario: Scenario) -> int:
        return terms(self.study, self.design, scenario)[0]

    def finding(self) -> str:
        needs = {scenario: self.needed[scenario] for scenario in self._scenarios()}
        shown = {scenario: need for scenario, need in needs.items() if need.simulated is not None}
        sentences = []
        if shown:
            sizes = listed([f"{_PHRASES[scenario]} {_needed_range(need)}" for scenario, need in shown.items()])
            planned = listed([f"{need.binomial:,}" for need in shown.values()])
            agrees = all((need.at_least or 0) <= need.binomial <= (need.simulated or 0) for need in shown.values())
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

    def tables(self) -> list[Table]:
        curves = [
            Table(
                f"{scenario.capitalize()} QoS",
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
                "Size": _SIZES[scenario],
                "Target": short_percent(self.study.value(f"targets.{scenario}")),
                "This design": f"{self._own_items(scenario):,}",
                "Binomial": f"{need.binomial:,}",
                "Simulated": _needed_range(need),
            }
            for scenario, need in self.needed.items()
        ]
        return [
            *curves,
            Table(f"The binomial design for each target, and its cost {self.horizon()}", costs),
            Table("The fewest items that meet each target", needs),
        ]

    def notes(self) -> list[str]:
        how = "read from one run where demand allows" if self.one_run else "simulated on the same random numbers"
        return [
            f"Each curve moves one size from {self.design}. Where the sizes needed are a range, its top is the first "
            "shown to meet the target; a longer run (run.days) may narrow it.",
            f"Engine {self.engine}, seed {self.study.run.seed}; capacities are {how}. The bands hold all the curves "
            "at once with 95% confidence, and other brackets hold 95% intervals.",
        ]

    def records(self) -> dict[str, Rows]:
        return {
            "curves": [
                {"scenario": scenario, "items": point.items} | dict(point)
                for scenario, points in self.curves.items()
                for point in points
            ],
            "needed": [{"scenario": scenario, **dict(need)} for scenario, need in self.needed.items()],
            "maps": [{"scenario": scenario} | _flat(cell) for scenario, cells in self.maps for cell in cells],
            "costs": [{"target": point.target} | _flat(point) for point in self.costs],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show import curve_plots

        stretched = "The QoS axis is stretched near 100%."
        caption = f"Simulated QoS against capacity, over the binomial curve. {stretched}"
        own = {scenario: self._own_items(scenario) for scenario in SCENARIOS}
        charts = [Chart("curves", caption, curve_plots.against_items, self.study, self, own)]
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
        currency = self.study.cost.currency
        return [*charts, Chart("cost", caption, curve_plots.cost_against_target, self.costs, currency, self.horizon())]
