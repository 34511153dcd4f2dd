"""The sizes that curves show to be needed, and what ``curves`` says when it compares the values of a key."""

from dataclasses import dataclass
from functools import cached_property

from configs.loader import change
from configs.sections.targets import AT_MOST
from configs.study import GOALS, SCENARIOS, Goal, Study
from configs.writer import inline
from surgesim.words import goals, scheme
from surgesim.words.answer import Tone
from surgesim.words.phrases import listed, setting
from validation.search.comparison import Compared, Comparison
from validation.search.curves import Curves, Needed, Point
from validation.search.service_curves import ServiceCurve, ServicePoint
from validation.statistics.targets import too_wide

NONE_SHOWN = "none shown to meet it"


def _span(fewest: int, most: int) -> str:
    return f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"


def needed_range(need: Needed | ServiceCurve) -> str:
    if need.simulated is None:
        return NONE_SHOWN
    return _span(need.at_least or 0, need.simulated)


def needs(study: Study, found: Curves | Compared) -> dict[Goal, Needed | ServiceCurve]:
    """Return the size needed for each goal that has a target and a curve, and occurs."""
    needed: dict[Goal, Needed | ServiceCurve] = {
        goal: curve for goal, curve in (found.overall or {}).items() if goal in study.targets.overall
    }
    needed.update((s, found.needed[s]) for s in scheme.scenarios(study, found.design) if found.curves[s])
    return needed


def points(found: Curves | Compared, goal: Goal) -> list[Point] | list[ServicePoint]:
    if goal in SCENARIOS:
        return found.curves[goal]
    return next(curve.points for name, curve in (found.overall or {}).items() if name == goal)


def too_rough(study: Study, found: Curves | Compared, goal: Goal) -> bool:
    """Say whether a curve's band is so wide, even at its end, that it could not show a size to be enough."""
    last = points(found, goal)[-1]
    falls_short = last.high is not None and last.high < (study.target(goal) or 0)
    return goal not in AT_MOST and too_wide(last.low, last.high) and not falls_short


def purpose(study: Study, goal: Goal) -> str:
    """Say what a number of items is for, to follow it: "on surge days, own and lent"."""
    return {
        "served": f"to serve {goals.target(study, 'served')} of requests",
        "days": f"to serve everyone on {goals.target(study, 'days')} of days",
        "wait": f"for a mean wait of {goals.target(study, 'wait')}",
        "let_down": f"to let down {goals.target(study, 'let_down')} of bookings",
        "normal": "on normal days",
        "surge": "on surge days (own and lent)",
        "reserve": "in reserve",
    }[goal]


@dataclass(frozen=True)
class ComparisonWords:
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

    def tone(self) -> Tone:
        every = [need for each in self._needs for need in each.values()]
        return "unsure" if any(need.simulated is None for need in every) else "plain"

    def _sizes_needed(self) -> list[str]:
        """Give the two ends of the first goal that has any size, and the span of each other."""
        key, sentences, spans = scheme.key_name(self.study, self.comparison.key), list[str](), []
        for goal in self._goals():
            sizes = ((name, each.get(goal)) for name, each in zip(self._names(), self._needs, strict=True))
            shown = [(name, need) for name, need in sizes if need and need.simulated is not None]
            if not shown:
                continue
            least, most = (pick(shown, key=lambda pair: pair[1].simulated or 0) for pick in (min, max))
            takes = f"it takes {needed_range(least[1])} {scheme.items(self.study)} {self._purpose(goal)}"
            if sentences:
                fewest, largest = min(need.at_least or 0 for _, need in shown), most[1].simulated or 0
                spans.append(f"{_span(fewest, largest)} {self._purpose(goal)}")
            elif least[1].simulated == most[1].simulated:
                sentences.append(f"With {key} at {listed([name for name, _ in shown], 'or')}, {takes}.")
            else:
                sentences.append(f"With {key} at {least[0]}, {takes}. At {most[0]}, it takes {needed_range(most[1])}.")
        if spans:
            sentences.append(f"Across the values, it also takes {listed(spans)}.")
        return sentences

    def finding(self) -> str:
        study, sentences, rough = self.study, self._sizes_needed(), []
        for goal in self._goals():
            cases = zip(self._names(), self._each, self._needs, strict=True)
            unmet = {name: each for name, each, needed in cases if goal in needed and needed[goal].simulated is None}
            if any(too_rough(*each, goal) for each in unmet.values()):
                rough.append(goal)
            elif unmet:
                sentences.append(
                    f"With {scheme.key_name(study, self.comparison.key)} at {listed(list(unmet), 'or')}, no number of "
                    f"{scheme.items(study)} is shown to meet {scheme.targets_named([goal])}."
                )
        if rough:
            sentences += [f"This run is too short to tell what meets {scheme.targets_named(rough)}."]
            sentences += [scheme.longer_run(study)]
        return " ".join(sentences) or "There is no target to meet at any value."
