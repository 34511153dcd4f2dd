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
_APART = 0.15  # the same; trials that are nearer each other give a slope that is mostly noise


@dataclass(frozen=True)
class Trial:
    """A level, and by how much each goal beats its target. An ``edge`` is a field of those intervals."""

    value: Any
    margins: dict[Goal, Interval]

    def margin(self, edge: str = "estimate") -> float:
        return min((getattr(each, edge) for each in self.margins.values()), default=1.0)

    def weakest(self, edge: str = "estimate") -> Goal | None:
        return min(self.margins, key=lambda goal: getattr(self.margins[goal], edge), default=None)

    def shifted(self, short: "Trial", long: "Trial") -> "Trial":
        """Return what a long run would show at this level, given a short and a long one at another."""
        margins = {}
        for goal in (goal for goal in self.margins if goal in short.margins and goal in long.margins):
            rise = self.margins[goal].estimate - short.margins[goal].estimate
            margins[goal] = Interval(**{edge: size + rise for edge, size in long.margins[goal]})
        return Trial(self.value, margins)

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


class Path:
    """Trials from ``start`` to a level that misses, and more of the same ``attempt``. Levels may have to be whole."""

    def __init__(self, start: Any, trials: Iterable[Trial], attempt: Callable[[Any], Trial], *, whole: bool) -> None:
        self._start, self._attempt, self._whole = start, attempt, whole
        self._trials = sorted(trials, key=self._distance)

    def _distance(self, trial: Trial) -> float:
        return float(abs(trial.value - self._start))

    def _try(self, level: Any) -> Trial:
        trial = self._attempt(level)
        self._trials = sorted([*(each for each in self._trials if each.value != level), trial], key=self._distance)
        return trial

    def _bracket(self, edge: str) -> tuple[Trial, Trial]:
        after = next((place for place, trial in enumerate(self._trials) if trial.margin(edge) < 0), None)
        if after is None:
            return self._trials[-1], self._trials[-1]
        return self._trials[max(after - 1, 0)], self._trials[after]

    def _crossing(self, edge: str) -> Any:
        held, missed = self._bracket(edge)
        if self._whole and missed.value == self._start:
            return self._start + 1 if self._trials[-1].value > self._start else self._start - 1
        if self._whole or held is missed:
            return missed.value
        above, below = held.margin(edge), missed.margin(edge)
        return held.value + (missed.value - held.value) * above / (above - below)

    def _next_level(self, edge: str) -> Any:
        held, missed = self._bracket(edge)
        if self._whole:
            return round((held.value + missed.value) / 2)
        near, far = self._distance(held), self._distance(missed)
        step = math.sqrt(near * far) if near else far / 4
        if edge == "estimate" and far <= _STRAIGHT * near:
            room = _LEAST_STEP * (far - near)
            step = min(max(abs(self._crossing(edge) - self._start), near + room), far - room)
        return self._start + math.copysign(step, missed.value - self._start)

    def _read(self) -> Break:
        low, high = sorted((self._crossing("low"), self._crossing("high")))
        edge = "high" if self._whole else "estimate"
        return Break(self._crossing("estimate"), low, high, self._bracket(edge)[1].weakest(edge))

    def locate(self) -> Break:
        """Narrow down the break."""
        for trial in self._trials:
            if trial.is_close_call:
                self._try(trial.value)
        for edge, resolution in _RESOLUTION.items():
            for _ in range(_HALVINGS):
                near, far = map(self._distance, self._bracket(edge))
                if far - near <= (1 if self._whole else resolution * far):
                    break
                if self._try(self._next_level(edge)).is_close_call and not self._whole and edge == "estimate":
                    break  # as close as these runs can tell

        # A margin bends, so a line across even a narrow gap can stray by more than the interval. End on a close call.
        for _ in range(0 if self._whole else _LAST_TRIES):
            held, missed = self._bracket("estimate")
            if not self._distance(held) or held.is_close_call or missed.is_close_call:
                break
            self._try(self._crossing("estimate"))
        return self._read()

    def sharpen(self, found: Break, longer: Callable[[Any], Trial]) -> Break:
        """Take a longer run at the break. Short ones share their luck, so they give the slope from there."""
        for _ in range(_LAST_TRIES):
            long, short = longer(found.at), self._try(found.at)
            too_near = _APART * self._distance(short)
            first, *between, last = self._trials
            apart = [first, *(each for each in between if not 0 < abs(each.value - short.value) < too_near), last]
            before = found
            found = Path(self._start, (each.shifted(short, long) for each in apart), longer, whole=False)._read()
            if long.is_close_call or found.at == before.at:
                break
        return found
