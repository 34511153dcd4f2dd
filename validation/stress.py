"""Hold a design fixed, move its world, and find where a target is first missed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from analytic.exact import ClosedForms
from analytic.optimise import study_design
from configs.errors import InputError
from configs.loader import change
from configs.stress import Combination
from configs.study import Design, Scenario, Study
from simulator.plan import Plan
from simulator.replications import Options
from validation import factors
from validation.factors import Axis
from validation.findings import ByScenario, bounds
from validation.intervals import Interval, Record
from validation.measures import Measures, occurs
from validation.probing import at_stake, balanced, ladder, probe, target
from validation.verdicts import Verdict, verdict

_SECONDS = 0.4  # the work in a close call; a level of the grid gets an eighth of it
_HALVINGS = 12
_RESOLUTION = 0.1  # of a break's distance from the study's own level


class StressedQos(Record):
    estimate: float | None
    low: float | None
    high: float | None
    exact: float | None
    target: Verdict | None


class Outcome(Record):
    """A design in one world. ``weakest`` is the scenario that is lowest against its target."""

    qos: ByScenario[StressedQos]
    weakest: Scenario | None
    shortfall: float | None
    missed: list[Scenario]


class Level(Outcome):
    value: Any


class StressedFactor(Record):
    """``breaks_low`` and ``breaks_high`` bound a 95% interval for a break between two numeric levels."""

    key: str
    meaning: str | None
    breaks_at: Any
    breaks_low: float | None
    breaks_high: float | None
    breaks: Scenario | None
    engine: str
    levels: list[Level]

    @property
    def worst(self) -> Level:
        return max(self.levels, key=_severity)


class StressedCombination(Outcome):
    name: str
    set: dict[str, Any]


class Stressed(Record):
    design: Design
    baseline: Outcome
    factors: list[StressedFactor]
    combinations: list[StressedCombination]


def _severity(outcome: Outcome) -> float:
    return -math.inf if outcome.shortfall is None else outcome.shortfall


@dataclass(frozen=True)
class _Trial:
    """A level, and how far its weakest scenario is above the target."""

    value: Any
    weakest: Scenario | None
    margin: Interval


def _trial(value: Any, measures: Measures) -> _Trial:
    study = measures.study
    seen = {s: (qos, target(study, s)) for s in at_stake(study) if (qos := measures.qos(s))}
    margin = {
        name: min((getattr(qos, name) - goal for qos, goal in seen.values()), default=1.0)
        for name in Interval.model_fields
    }
    weakest = min(seen, key=lambda s: seen[s][0].estimate - seen[s][1], default=None)
    return _Trial(value, weakest, Interval(**margin))


def _outcome(measures: Measures) -> Outcome:
    forms = ClosedForms(measures.study)

    def judge(scenario: Scenario) -> StressedQos:
        exact = forms.qos(measures.design, scenario) if occurs(measures.study, scenario) else None
        return StressedQos(**bounds(measures.qos(scenario)), exact=exact, target=verdict(measures, scenario))

    qos, trial = ByScenario[StressedQos].of(judge), _trial(None, measures)
    return Outcome(
        qos=qos,
        weakest=trial.weakest,
        shortfall=-trial.margin.estimate if trial.weakest else None,
        missed=[scenario for scenario, each in qos.items() if each.target == "missed"],
    )


def _cases(worlds: Sequence[Study]) -> list[tuple[Study, Design]]:
    return [(world, study_design(world)) for world in balanced(worlds)]


def _alone(world: Study, options: Options) -> Outcome:
    cases = _cases([world])
    return _outcome(probe(*cases[0], ladder(cases, _SECONDS, 2), options))


def _stress_axis(axis: Axis, options: Options) -> StressedFactor:
    values = [axis.start]
    values += [level for i, level in enumerate(axis.levels) if level not in [axis.start, *axis.levels[:i]]]
    worlds = [axis.study, *map(axis.world, values[1:])]
    cases = _cases(worlds)
    plans = ladder(cases, _SECONDS, 2)

    def run(value: Any, rungs: Sequence[Plan]) -> Measures:
        world = axis.study if value == axis.start else axis.world(value)
        return probe(*_cases([world, *worlds])[0], rungs, options)

    grid = [run(value, plans[:1]) for value in values]
    levels = [Level(value=value, **dict(_outcome(measures))) for value, measures in zip(values, grid, strict=True)]
    trials = [_trial(value, measures) for value, measures in zip(values, grid, strict=True)]
    numeric = all(isinstance(value, int | float) for value in values)
    broken = [level.value for level in levels if level.missed]
    place: dict[str, Any] = dict.fromkeys(("breaks_at", "breaks_low", "breaks_high", "breaks"))
    if broken and numeric and not levels[0].missed:
        # Levels may lie on both sides of the study's own. The nearer miss counts.
        start, first = axis.start, min(broken, key=lambda value: abs(value - axis.start))
        path = [trial for trial in trials if min(start, first) <= trial.value <= max(start, first)]
        place = _locate(axis, path, lambda value: _trial(value, run(value, plans)))
    elif broken:
        place |= {"breaks_at": broken[0], "breaks": levels[values.index(broken[0])].weakest}
    return StressedFactor(key=axis.key, meaning=axis.meaning, **place, engine=plans[0].engine.name, levels=levels)


def _locate(axis: Axis, path: list[_Trial], attempt: Callable[[float], _Trial]) -> dict[str, Any]:
    """Narrow down a break by halving, given trials from the study's own level to one that misses."""

    def distance(trial: _Trial) -> float:
        return float(abs(trial.value - axis.start))

    def bracket() -> tuple[_Trial, _Trial]:
        path.sort(key=distance)
        after = next(i for i, trial in enumerate(path) if trial.margin.estimate < 0)
        return path[max(after - 1, 0)], path[after]

    for _ in range(_HALVINGS):
        held, missed = bracket()
        near, far = distance(held), distance(missed)
        if far - near <= (1 if axis.whole else _RESOLUTION * far):
            break
        step = math.copysign(math.sqrt(near * far) if near else far / 4, missed.value - axis.start)
        value = round((held.value + missed.value) / 2) if axis.whole else axis.start + step
        path.append(attempt(value))
        if not axis.whole and path[-1].margin.low < 0 < path[-1].margin.high:
            break  # as close as the longest run can tell

    def crossing(edge: str) -> Any:
        points = [(trial.value, getattr(trial.margin, edge)) for trial in path]
        if points[0][1] < 0:
            return axis.start + axis.whole * (1 if path[-1].value > axis.start else -1)
        for (value, above), (next_value, below) in pairwise(points):
            if below < 0:
                return next_value if axis.whole else value + (next_value - value) * above / (above - below)

    breaks = bracket()[1].weakest
    low, high = sorted((crossing("low"), crossing("high")))
    return {"breaks_at": crossing("estimate"), "breaks_low": low, "breaks_high": high, "breaks": breaks}


def _stress_combination(study: Study, combination: Combination, options: Options) -> StressedCombination:
    return StressedCombination(**dict(combination), **dict(_alone(factors.moved(study, combination.set), options)))


def stressed(study: Study, options: Options) -> tuple[Stressed, list[str]]:
    """Stress the study's design, worst first. Also return why any standard test was left out."""
    design = study_design(study)
    study = change(study, {"design": design})
    axes, combinations = factors.axes(study), factors.combinations(study)
    for combination, _ in combinations:
        factors.moved(study, combination.set)  # a mistake is reported before the work starts
    baseline, skipped = _alone(study, options), []

    def unless_refused(name: str, asked_for: bool, test: Callable[..., Any], *arguments: Any) -> list[Any]:
        try:
            return [test(*arguments, options)]
        except InputError as error:
            if asked_for:
                raise
            skipped.append(f"{name} was not tried: {error}")
            return []

    moved = [f for axis, own in axes for f in unless_refused(axis.key, own, _stress_axis, axis)]
    combined = [
        c for each, own in combinations for c in unless_refused(each.name, own, _stress_combination, study, each)
    ]
    moved.sort(key=lambda factor: (factor.breaks_at is None, -_severity(factor.worst)))
    combined.sort(key=_severity, reverse=True)
    return Stressed(design=design, baseline=baseline, factors=moved, combinations=combined), skipped
