"""How the curves at several values of a key read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from configs.loader import change
from configs.study import GOALS, SCENARIOS, Goal, Study
from configs.writer import inline
from surgesim.results import scheme_words as words
from surgesim.show import goals
from surgesim.show.view import Chart, Rows, Table, Tone
from surgesim.show.words import MISSING, capitalised, listed, setting
from validation.search.comparison import Compared, Comparison
from validation.search.curves import Curves, Needed, Point
from validation.search.service_curves import ServiceCurve, ServicePoint

NONE_SHOWN = "none shown to meet it"


def needed_range(need: Needed | ServiceCurve) -> str:
    if need.simulated is None:
        return NONE_SHOWN
    return f"{need.at_least:,} to " * (need.at_least != need.simulated) + f"{need.simulated:,}"


def needs(study: Study, found: Curves | Compared) -> dict[Goal, Needed | ServiceCurve]:
    """Return the size needed for each goal that has a target and a curve, and occurs."""
    overall = {goal: curve for goal, curve in (found.overall or {}).items() if goal in study.targets.overall}
    return {**overall, **{s: found.needed[s] for s in words.scenarios(study, found.design) if found.curves[s]}}


def points(found: Curves | Compared, goal: Goal) -> list[Point] | list[ServicePoint]:
    return found.curves[goal] if goal in SCENARIOS else (found.overall or {})[goal].points


def purpose(study: Study, goal: Goal) -> str:
    """Say what a number of items is for, to follow it: "on surge days, counting those borrowed"."""
    return {
        "served": f"to serve {goals.target(study, 'served')} of requests",
        "days": f"to meet every request on {goals.target(study, 'days')} of days",
        "wait": f"for a mean wait of {goals.target(study, 'wait')}",
        "normal": "on normal days",
        "surge": "on surge days (own and borrowed)",
        "reserve": "in reserve",
    }[goal]


@dataclass(frozen=True)
class ComparisonReport:
    """The part of a result of ``curves`` that ``compare`` adds."""

    study: Study
    comparison: Comparison

    @cached_property
    def _each(self) -> list[tuple[Study, Compared]]:
        return [(change(self.study, {self.comparison.key: each.value}), each) for each in self.comparison.values]

    @cached_property
    def _needs(self) -> list[dict[Goal, Needed | ServiceCurve]]:
        return [needs(study, each) for study, each in self._each]

    def _goals(self) -> list[Goal]:
        drawn = [goal for goal in GOALS if any(goal in each for each in self._needs)]
        return sorted(drawn, key=lambda goal: goal in SCENARIOS)

    def _names(self) -> list[str]:
        """Write each value briefly, or in full if two would then read the same."""
        brief = [setting(each.value) for each in self.comparison.values]
        return brief if len(set(brief)) == len(brief) else [inline(each.value) for each in self.comparison.values]

    def _purpose(self, goal: Goal) -> str:
        said = {purpose(study, goal) for study, _ in self._each}
        return said.pop() if len(said) == 1 else f"for {goals.topic(goal)}"

    def flags(self) -> list[str]:
        values = ",".join(inline(each.value) for each in self.comparison.values)
        return ["--compare", f"{self.comparison.key}={values}"]

    def tone(self) -> Tone:
        every = [need for each in self._needs for need in each.values()]
        return "unsure" if any(need.simulated is None for need in every) else "plain"

    def finding(self) -> str:
        key, names, study = self.comparison.key, self._names(), self.study
        sentences = []
        for goal in self._goals():
            sizes = [(name, each[goal]) for name, each in zip(names, self._needs, strict=True) if goal in each]
            shown = [(name, need) for name, need in sizes if need.simulated is not None]
            if shown and not sentences:
                least, most = (pick(shown, key=lambda pair: pair[1].simulated or 0) for pick in (min, max))
                takes = f"{needed_range(least[1])} {words.items(study)} {self._purpose(goal)}"
                if least[1].simulated == most[1].simulated:
                    sentences.append(f"With {key} at {listed([name for name, _ in shown], 'or')}, it takes {takes}.")
                else:
                    sentences.append(
                        f"With {key} at {least[0]}, it takes {takes}. At {most[0]}, it takes {needed_range(most[1])}."
                    )
            elif shown:
                fewest = min(need.at_least or 0 for _, need in shown)
                largest = max(need.simulated or 0 for _, need in shown)
                span = f"from {fewest:,} to {largest:,}" if fewest < largest else f"{largest:,}"
                sentences.append(f"Across the values, it takes {span} {self._purpose(goal)}.")
            if unmet := [name for name, need in sizes if need.simulated is None]:
                sentences.append(
                    f"With {key} at {listed(unmet, 'or')}, no number of {words.items(study)} is shown to meet "
                    f"{words.targets_named([goal])}."
                )
        return " ".join(sentences) or f"At no value of {key} is there a target to meet."

    def table(self) -> Table:
        rows = [
            {self.comparison.key: name}
            | {
                capitalised(self._purpose(goal)): needed_range(each[goal]) if goal in each else MISSING
                for goal in self._goals()
            }
            for name, each in zip(self._names(), self._needs, strict=True)
        ]
        return Table(f"The fewest {words.items(self.study)} that meet each target, at each value", rows)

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
            f"Simulated service against the number of {words.items(self.study)}, with a curve and its 95% band for "
            f"each value of {key}. The scale is stretched near 100%."
        )
        return [Chart("comparison", caption, compared, self.study, key, self._goals(), series)] * bool(self._goals())
