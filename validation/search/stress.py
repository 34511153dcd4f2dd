"""Hold a design fixed, move its world, and find where a target is first missed."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from analytic.exact import ClosedForms
from analytic.optimise import study_design
from configs.errors import InputError
from configs.loader import change
from configs.sections.stress import Combination
from configs.sections.targets import OVERALL
from configs.study import GOALS, Design, Goal, Scenario, Study
from simulator.plan import Plan
from simulator.replications import Options
from validation.search import factors
from validation.search.factors import Axis
from validation.search.probing import balanced, ladder, probe, settle
from validation.statistics.findings import ByScenario, bounds, part_years
from validation.statistics.intervals import Interval, Record
from validation.statistics.measures import Measures, occurs
from validation.statistics.overall import Overall, OverallMeasure, overall
from validation.statistics.running import follow
from validation.statistics.targets import Verdict, at_stake, verdict

_SECONDS = 0.4  # the work in a close call; a level of the grid gets an eighth of it
_FAR = 0.005  # once a level misses by this much, the next gets an eighth of the work again if that shows a miss
_FAR_STRAIN = 0.25  # the same as a share of what a target allows
_HALVINGS, _LAST_TRIES = 12, 3
_STRAIGHT = 2.5  # between levels whose distances are within this ratio, the next try is where a line would cross
_LEAST_STEP = 0.1  # of the way between them
_LEAST_ALLOWED = 1e-6  # stands in for a target that allows nothing
_RESOLUTION = {"estimate": 0.1, "high": 0.5}  # as shares of a break's distance from the study's own level

_Done = dict[tuple[str, Plan], Measures]  # runs by world and plan, since factors share the study's own level


class StressedQos(Record):
    estimate: float | None
    low: float | None
    high: float | None
    exact: float | None
    target: Verdict | None


class Outcome(Record):
    """A design in one world. ``weakest`` is the goal that does worst against its target, by ``shortfall``.

    Only a study with a target over all days has ``overall`` and ``strain``. A wait and a share cannot be compared, so
    its goals are ranked by strain: the failures, or the wait, as a multiple of what the target allows.
    """

    qos: ByScenario[StressedQos]
    weakest: Goal | None
    shortfall: float | None
    missed: list[Goal]
    overall: Overall | None = None
    strain: float | None = None

    def by_goal(self) -> dict[Goal, StressedQos | OverallMeasure]:
        return {**{goal: self.overall[goal] for goal in OVERALL if self.overall}, **dict(self.qos.items())}


class Level(Outcome):
    value: Any


class StressedFactor(Record):
    """``breaks_low`` and ``breaks_high`` bound a 95% interval for a break between two numeric levels."""

    key: str
    meaning: str | None
    breaks_at: Any
    breaks_low: float | None
    breaks_high: float | None
    breaks: Goal | None
    engine: str
    levels: list[Level]

    @property
    def worst(self) -> Level:
        """The worst of the levels tried, after the study's own."""
        return max(self.levels[1:] or self.levels, key=_severity)


class StressedCombination(Outcome):
    name: str
    set: dict[str, Any]


class Stressed(Record):
    design: Design
    baseline: Outcome
    factors: list[StressedFactor]
    combinations: list[StressedCombination]


def _severity(outcome: Outcome) -> float:
    if outcome.strain is not None:
        return outcome.strain
    return -math.inf if outcome.shortfall is None else outcome.shortfall


def allowed(study: Study, goal: Goal) -> float:
    """Return the share of failures, or the wait, that a target allows."""
    target = study.target(goal) or 0.0
    return max(target if goal == "wait" else 1 - target, _LEAST_ALLOWED)


@dataclass(frozen=True)
class _Trial:
    """A level, and by how much each goal beats its target."""

    value: Any
    margins: dict[Goal, Interval]

    def margin(self, edge: str = "estimate") -> float:
        return min((getattr(each, edge) for each in self.margins.values()), default=1.0)

    def weakest(self, edge: str = "estimate") -> Goal | None:
        return min(self.margins, key=lambda goal: getattr(self.margins[goal], edge), default=None)


def _trial(value: Any, measures: Measures, goals: Collection[Goal] = GOALS) -> _Trial:
    study, margins = measures.study, {}
    for goal in at_stake(study):
        if goal in goals and (margin := measures.margin(goal)):
            unit = allowed(study, goal) if study.targets.overall else 1
            margins[goal] = Interval(**{edge: size / unit for edge, size in margin})
    return _Trial(value, margins)


def _outcome(measures: Measures) -> Outcome:
    study, forms = measures.study, ClosedForms(measures.study)

    def judge(scenario: Scenario) -> StressedQos:
        exact = forms.qos(measures.design, scenario) if occurs(study, scenario) else None
        return StressedQos(**bounds(measures.qos(scenario)), exact=exact, target=verdict(measures, scenario))

    trial = _trial(None, measures)
    weakest = trial.weakest()
    margin = measures.margin(weakest) if weakest else None
    # Other studies may have been run with half their days surging, which would distort figures over all days.
    whole = bool(study.targets.overall)
    return Outcome(
        qos=ByScenario[StressedQos].of(judge),
        weakest=weakest,
        shortfall=-margin.estimate if margin else None,
        missed=[goal for goal in GOALS if verdict(measures, goal) == "missed"],
        overall=overall(measures) if whole else None,
        strain=1 - trial.margin() if whole and weakest else None,
    )


def _cases(worlds: Sequence[Study]) -> list[tuple[Study, Design]]:
    return [(world, study_design(world)) for world in balanced(worlds)]


def _alone(world: Study, options: Options) -> Outcome:
    cases = _cases([world])
    return _outcome(probe(*cases[0], ladder(cases, _SECONDS, 2), options, GOALS))


def _stress_axis(axis: Axis, done: _Done, options: Options) -> StressedFactor:
    values = [axis.start]
    values += [level for i, level in enumerate(axis.levels) if level not in [axis.start, *axis.levels[:i]]]
    worlds = [axis.study, *map(axis.world, values[1:])]
    cases = _cases(worlds)
    plans, briefest = ladder(cases, _SECONDS * axis.effort, 2), ladder(cases, _SECONDS * axis.effort, 3)[0]

    def run(value: Any, rungs: Sequence[Plan], goals: Sequence[Goal]) -> Measures:
        world = axis.study if value == axis.start else axis.world(value)
        world, design = _cases([world, *worlds])[0]
        name = world.model_dump_json()

        def once(plan: Plan) -> Measures:
            if (name, plan) not in done:
                done[name, plan] = follow(world, design, plan, options)
                done[name, plan].tallies.consumers = None  # a row for each consumer is too much to keep
            return done[name, plan]

        return settle(map(once, rungs), [goal for goal in at_stake(world) if goal in goals])

    grid: list[Measures] = []
    for value in values:
        far = bool(grid) and _trial(value, grid[-1]).margin("high") < (
            -_FAR_STRAIN if axis.study.targets.overall else -_FAR
        )
        brief = run(value, [briefest], GOALS) if far and briefest != plans[0] else None
        grid.append(brief if brief and _outcome(brief).missed else run(value, plans[:1], GOALS))
    levels = [Level(value=value, **dict(_outcome(measures))) for value, measures in zip(values, grid, strict=True)]
    broken = [level.value for level in levels if level.missed]
    place: dict[str, Any] = dict.fromkeys(("breaks_at", "breaks_low", "breaks_high", "breaks"))
    # A key that the study leaves unset has no level of its own, so the search starts from the first one listed.
    origin = next((level for level in levels if isinstance(level.value, int | float)), None)
    if broken and axis.numeric and origin and not origin.missed and not levels[0].missed:
        # Levels may lie on both sides of the origin. The nearer miss counts.
        start, first = origin.value, min(broken, key=lambda value: abs(value - origin.value))
        # A goal that this factor never breaks may still be a close call, and must not pass for the break.
        hurt = [goal for goal in GOALS if any(goal in level.missed for level in levels)]
        path = [
            _trial(value, measures, hurt)
            for value, measures in zip(values, grid, strict=True)
            if isinstance(value, int | float) and min(start, first) <= value <= max(start, first)
        ]

        def attempt(rungs: Sequence[Plan], value: Any) -> _Trial:
            return _trial(value, run(value, rungs, hurt), hurt)

        for rungs in [plans] if axis.whole else [plans[:1], plans]:  # long runs only if short ones leave it in doubt
            place = _locate(start, axis.whole, list(path), partial(attempt, rungs))
            if place["breaks_high"] - place["breaks_low"] <= _RESOLUTION["estimate"] * abs(place["breaks_at"] - start):
                break
    elif broken:
        level = levels[values.index(broken[0])]
        place |= {
            "breaks_at": level.value,
            "breaks": level.weakest if level.weakest in level.missed else level.missed[0],
        }
    return StressedFactor(key=axis.key, meaning=axis.meaning, **place, engine=plans[0].engine.name, levels=levels)


def _locate(start: Any, whole: bool, path: list[_Trial], attempt: Callable[[Any], _Trial]) -> dict[str, Any]:
    """Narrow down a break, given short trials from ``start`` to a level that misses."""

    def distance(trial: _Trial) -> float:
        return float(abs(trial.value - start))

    def bracket(edge: str) -> tuple[_Trial, _Trial]:
        path.sort(key=distance)
        after = next(i for i, trial in enumerate(path) if trial.margin(edge) < 0)
        return path[max(after - 1, 0)], path[after]

    def crossing(edge: str) -> Any:
        held, missed = bracket(edge)
        if held is missed:
            return start + whole * (1 if path[-1].value > start else -1)
        above, below = held.margin(edge), missed.margin(edge)
        return missed.value if whole else held.value + (missed.value - held.value) * above / (above - below)

    path[:] = [attempt(each.value) if each.margin("low") < 0 < each.margin("high") else each for each in path]
    for edge, resolution in _RESOLUTION.items():
        for _ in range(_HALVINGS):
            held, missed = bracket(edge)
            near, far = distance(held), distance(missed)
            if far - near <= (1 if whole else resolution * far):
                break
            step = math.copysign(math.sqrt(near * far) if near else far / 4, missed.value - start)
            if edge == "estimate" and far <= _STRAIGHT * near:
                room = _LEAST_STEP * (far - near)
                step = math.copysign(min(max(abs(crossing(edge) - start), near + room), far - room), step)
            path.append(attempt(round((held.value + missed.value) / 2) if whole else start + step))
            if not whole and edge == "estimate" and path[-1].margin("low") < 0 < path[-1].margin("high"):
                break  # as close as the longest run can tell

    # A margin bends, so a line across even a narrow gap can stray by more than the interval. End on a close call.
    for _ in range(0 if whole else _LAST_TRIES):
        held, missed = bracket("estimate")
        if not distance(held) or any(each.margin("low") <= 0 <= each.margin("high") for each in (held, missed)):
            break
        path.append(attempt(crossing("estimate")))

    low, high = sorted((crossing("low"), crossing("high")))
    breaks = bracket("high")[1].weakest("high") if whole else bracket("estimate")[1].weakest()
    return {"breaks_at": crossing("estimate"), "breaks_low": low, "breaks_high": high, "breaks": breaks}


def _stress_combination(study: Study, combination: Combination, options: Options) -> StressedCombination:
    return StressedCombination(**dict(combination), **dict(_alone(factors.moved(study, combination.set), options)))


def stressed(study: Study, options: Options) -> tuple[Stressed, list[str]]:
    """Stress the study's design, worst first. Also return any warnings."""
    design = study_design(study)
    study = change(study, {"design": design})
    axes, combinations = factors.axes(study), factors.combinations(study)
    for combination, _ in combinations:
        factors.moved(study, combination.set)  # a mistake is reported before the work starts
    baseline, warnings = _alone(study, options), part_years(study)

    if close := [name for name, found in baseline.by_goal().items() if found.target == "undecided"]:
        what = ", ".join(close) if set(close) & set(OVERALL) else " and ".join(close) + " QoS"
        what = " and ".join(what.rsplit(", ", 1))
        warnings.append(
            f"The design has so little margin on {what} that this run cannot show it to meet the "
            "target even in the study's own world. Expect breaks at or near the present levels."
        )

    tried = count()

    def unless_refused(name: str, asked_for: bool, test: Callable[..., Any], *arguments: Any) -> list[Any]:
        options.step("Trying each risk", next(tried) / (len(axes) + len(combinations)))
        try:
            return [test(*arguments, options)]
        except InputError as error:
            if asked_for:
                raise
            warnings.append(f"{name} was not tried: {error}")
            return []

    done: _Done = {}
    moved = [f for axis, own in axes for f in unless_refused(axis.key, own, _stress_axis, axis, done)]
    combined = [
        c for each, own in combinations for c in unless_refused(each.name, own, _stress_combination, study, each)
    ]
    moved.sort(key=lambda factor: (factor.breaks_at is None, -_severity(factor.worst)))
    combined.sort(key=_severity, reverse=True)
    return Stressed(design=design, baseline=baseline, factors=moved, combinations=combined), warnings
