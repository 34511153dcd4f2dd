"""The curves at several values of a key, as a table and a chart."""

from typing import Any

from configs.study import Goal
from configs.writer import inline
from surgesim.show.view import Chart, Rows, Table
from surgesim.words import scheme
from surgesim.words.curve_comparison import ComparisonWords, needed_range, points
from surgesim.words.phrases import MISSING, capitalised
from validation.search.comparison import Compared
from validation.search.curves import Needed


class ComparisonReport(ComparisonWords):
    """The table and the chart that ``compare`` adds to a result of ``curves``."""

    def flags(self) -> list[str]:
        values = ",".join(inline(each.value) for each in self.comparison.values)
        return ["--compare", f"{self.comparison.key}={values}"]

    def table(self) -> Table:
        rows = [
            {self.comparison.key: name}
            | {
                capitalised(self._purpose(goal)): needed_range(each[goal]) if goal in each else MISSING
                for goal in self._goals()
            }
            for name, each in zip(self._names(), self._needs, strict=True)
        ]
        return Table(f"The fewest {scheme.items(self.study)} that meet each target, at each value", rows)

    def records(self) -> dict[str, Rows]:
        def place(each: Compared, goal: Goal) -> dict[str, Any]:
            value = inline(each.value) if isinstance(each.value, dict | list) else each.value
            return {"key": self.comparison.key, "value": value, "goal": goal}

        pairs = list(zip(self.comparison.values, self._needs, strict=True))
        figures = ("items", "estimate", "low", "high", "binomial", "exact")
        return {
            "comparison": [
                place(each, goal) | {name: getattr(point, name, None) for name in figures}
                for each, needed in pairs
                for goal in needed
                for point in points(each, goal)
            ],
            "comparison_needed": [
                place(each, goal) | {name: getattr(need, name, None) for name in Needed.model_fields}
                for each, needed in pairs
                for goal, need in needed.items()
            ],
        }

    def charts(self) -> list[Chart]:
        from surgesim.show.curve_plots import Series, compared

        series = [
            Series(name, study, {goal: points(each, goal) for goal in needed})
            for name, (study, each), needed in zip(self._names(), self._each, self._needs, strict=True)
        ]
        key = self.comparison.key
        caption = (
            f"Simulated service against the number of {scheme.items(self.study)}, with a curve and its 95% band for "
            f"each value of {scheme.key_name(self.study, key)}. The scale is stretched near 100%."
        )
        shown = self._goals()
        return [Chart("comparison", caption, compared, self.study, key, shown, series)] if shown else []
