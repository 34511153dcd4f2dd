"""Narrow down the level of a factor at which a target is first missed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from configs.study import Goal
from validation.statistics.intervals import Interval

_HALVINGS = 12
_LAST_TRIES = 3
_STRAIGHT = 2.5  # between levels whose distances are within this ratio, the next try is where a line would cross
_LEAST_STEP = 0.1  # of the way between them
_RESOLUTION = {"estimate": 0.1, "high": 0.5}  # as shares of a break's distance from the study's own level


@dataclass(frozen=True)
class Trial:
    """A level, and by how much each goal beats its target. An ``edge`` is a field of those intervals."""

    value: Any
    margins: dict[Goal, Interval]

    def margin(self, edge: str = "estimate") -> float:
        return min((getattr(each, edge) for each in self.margins.values()), default=1.0)

    def weakest(self, edge: str = "estimate") -> Goal | None:
        return min(self.margins, key=lambda goal: getattr(self.margins[goal], edge), default=None)

    @property
    def is_close_call(self) -> bool:
        return self.margin("low") < 0 < self.margin("high")


class Break(NamedTuple):
    """The level at which a goal is first missed, if any is. Only a numeric level has an interval."""

    at: Any = None
    low: Any = None
    high: Any = None
    goal: Goal | None = None

    def is_sharp(self, start: float) -> bool:
        return bool(self.high - self.low <= _RESOLUTION["estimate"] * abs(self.at - start))


def locate(start: Any, trials: Iterable[Trial], attempt: Callable[[Any], Trial], *, whole: bool) -> Break:
    """Narrow down a break, given short trials from ``start`` to a level that misses. Levels may have to be whole."""
    path = [attempt(trial.value) if trial.is_close_call else trial for trial in trials]

    def distance(trial: Trial) -> float:
        return float(abs(trial.value - start))

    def bracket(edge: str) -> tuple[Trial, Trial]:
        path.sort(key=distance)
        after = next(place for place, trial in enumerate(path) if trial.margin(edge) < 0)
        return path[max(after - 1, 0)], path[after]

    def crossing(edge: str) -> Any:
        held, missed = bracket(edge)
        if held is missed and whole:
            return start + 1 if path[-1].value > start else start - 1
        if held is missed:
            return start
        if whole:
            return missed.value
        above, below = held.margin(edge), missed.margin(edge)
        return held.value + (missed.value - held.value) * above / (above - below)

    def next_level(edge: str) -> Any:
        held, missed = bracket(edge)
        if whole:
            return round((held.value + missed.value) / 2)
        near, far = distance(held), distance(missed)
        step = math.sqrt(near * far) if near else far / 4
        if edge == "estimate" and far <= _STRAIGHT * near:
            room = _LEAST_STEP * (far - near)
            step = min(max(abs(crossing(edge) - start), near + room), far - room)
        return start + math.copysign(step, missed.value - start)

    for edge, resolution in _RESOLUTION.items():
        for _ in range(_HALVINGS):
            near, far = map(distance, bracket(edge))
            if far - near <= (1 if whole else resolution * far):
                break
            path.append(attempt(next_level(edge)))
            if not whole and edge == "estimate" and path[-1].is_close_call:
                break  # as close as the longest run can tell

    # A margin bends, so a line across even a narrow gap can stray by more than the interval. End on a close call.
    for _ in range(0 if whole else _LAST_TRIES):
        held, missed = bracket("estimate")
        if not distance(held) or any(each.margin("low") <= 0 <= each.margin("high") for each in (held, missed)):
            break
        path.append(attempt(crossing("estimate")))

    low, high = sorted((crossing("low"), crossing("high")))
    edge = "high" if whole else "estimate"
    _, missed = bracket(edge)
    return Break(crossing("estimate"), low, high, missed.weakest(edge))
