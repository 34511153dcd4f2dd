"""Hold a design fixed, move its world, and find where a target is first missed."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from analytic.exact import ClosedForms
from analytic.optimise import study_design
from configs.errors import InputError
from configs.loader import change
from configs.sections.stress import Combination
from configs.sections.targets import OVERALL
from configs.study import GOALS, SCENARIOS, Design, Goal, Scenario, Study
from simulator.replications import Options
from simulator.run_length import RunLength
from validation.evaluator import Case, Evaluator
from validation.search import factors
from validation.search.breaks import Break, Path, Trial
from validation.search.factors import Axis
from validation.search.probing import balanced, ladder, trimmed
from validation.statistics.findings import ByScenario, bounds, part_years
from validation.statistics.intervals import Interval, Record
from validation.statistics.measures import Measures, occurs
from validation.statistics.overall import Overall, OverallMeasure, overall
from validation.statistics.replications import Replications, by_replication
from validation.statistics.targets import Verdict, allowed, at_stake, verdict

_SECONDS = 0.4  # the work in a close call; a level of the grid gets an eighth of it
_FAR = 0.005  # once a level misses by this much, the next gets an eighth of the work again if that shows a miss
_FAR_STRAIN = 0.25  # the same as a share of what a target allows


class StressedQos(Record):
    estimate: float | None
    low: float | None
    high: float | None
    exact: float | None
    target: Verdict | None
    fill_rate: float | None = None
    fill_rate_low: float | None = None
    fill_rate_high: float | None = None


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
        return max(self.levels[1:] or self.levels, key=severity)


class StressedCombination(Outcome):
    name: str
    set: dict[str, Any]


class Stressed(Record):
    design: Design
    baseline: Outcome
    factors: list[StressedFactor]
    combinations: list[StressedCombination]
    by_replication: Replications = []  # noqa: RUF012


def severity(outcome: Outcome) -> float:
    """Return a number that grows with the harm to the weakest goal."""
    if outcome.strain is not None:
        return outcome.strain
    return -math.inf if outcome.shortfall is None else outcome.shortfall


def _trial(value: Any, measures: Measures, goals: Collection[Goal] = GOALS) -> Trial:
    study, margins = measures.study, {}
    for goal in at_stake(study):
        if goal in goals and (margin := measures.margin(goal)):
            unit = allowed(study, goal) if study.targets.overall else 1
            margins[goal] = Interval(**{edge: size / unit for edge, size in margin})
    return Trial(value, margins)


def _missed(measures: Measures) -> list[Goal]:
    return [goal for goal in GOALS if verdict(measures, goal) == "missed"]


def _outcome(measures: Measures) -> Outcome:
    study, forms = measures.study, ClosedForms(measures.study)

    def judge(scenario: Scenario) -> StressedQos:
        exact = forms.qos(measures.design, scenario) if occurs(study, scenario) else None
        served = bounds(measures.fill_rate(scenario), "fill_rate", "fill_rate_")
        return StressedQos(**bounds(measures.qos(scenario)), **served, exact=exact, target=verdict(measures, scenario))

    trial = _trial(None, measures)
    weakest = trial.weakest()
    margin = measures.margin(weakest) if weakest else None
    # Other studies may have been run with half their days surging, which would distort figures over all days.
    whole = bool(study.targets.overall)
    return Outcome(
        qos=ByScenario[StressedQos].of(judge),
        weakest=weakest,
        shortfall=-margin.estimate if margin else None,
        missed=_missed(measures),
        overall=overall(measures) if whole else None,
        strain=1 - trial.margin() if whole and weakest else None,
    )


def _cases(worlds: Sequence[Study]) -> list[Case]:
    return [Case(world, study_design(world)) for world in balanced(worlds)]


def _alone(world: Study, evaluator: Evaluator) -> Measures:
    (case,) = _cases([world])
    return evaluator.settle(case, ladder([case], _SECONDS, rungs=2))


def _service_by_replication(run: Measures) -> Replications:
    """Return only the figures that an outcome has. Others do not hold in a world with more surge days."""
    kept = ("replication", "qos.", "periods.", *(["overall."] if run.study.targets.overall else []))
    return [{name: figure for name, figure in row.items() if name.startswith(kept)} for row in by_replication(run)]


class _AxisTest:
    """One factor's levels, all on the same random numbers, and where between them a target is first missed."""

    def __init__(self, axis: Axis, evaluator: Evaluator) -> None:
        self.axis, self.evaluator = axis, evaluator
        self.values = [axis.start]
        for level in axis.levels:
            if level not in self.values:
                self.values.append(level)
        self.worlds = [axis.study, *map(axis.world, self.values[1:])]
        self.cases = _cases(self.worlds)
        self.lengths = ladder(self.cases, _SECONDS * axis.effort, rungs=2)
        if len(self.lengths) > 1:
            self.lengths = [trimmed(axis.study, each) for each in self.lengths]
        self.briefest = trimmed(axis.study, ladder(self.cases, _SECONDS * axis.effort, rungs=3)[0])

    def result(self) -> StressedFactor:
        grid = self._grid()
        levels = [Level(value=value, **dict(_outcome(run))) for value, run in zip(self.values, grid, strict=True)]
        found = self._break(levels, grid)
        return StressedFactor(
            key=self.axis.key,
            meaning=self.axis.meaning,
            breaks_at=found.at,
            breaks_low=found.low,
            breaks_high=found.high,
            breaks=found.goal,
            engine=self.lengths[0].engine.name,
            levels=levels,
        )

    def _grid(self) -> list[Measures]:
        """Return a short run at each level. After a level that misses by far, the briefest may show a miss."""
        far = _FAR_STRAIN if self.axis.study.targets.overall else _FAR
        grid: list[Measures] = []
        for case in self.cases:
            after_a_far_miss = grid and _trial(None, grid[-1]).margin("high") < -far
            brief = self.evaluator.run_for(case, self.briefest) if after_a_far_miss else None
            if brief and _missed(brief):
                grid.append(brief)
            else:
                grid.append(self.evaluator.run_for(case, self.lengths[0]))
        return grid

    def _break(self, levels: list[Level], grid: list[Measures]) -> Break:
        broken = [level for level in levels if level.missed]
        if not broken:
            return Break()
        # A key that the study leaves unset has no level of its own, so the search starts from the first one listed.
        origin = next((level for level in levels if isinstance(level.value, int | float)), None)
        if not self.axis.numeric or origin is None or origin.missed or levels[0].missed:
            first = broken[0]
            return Break(first.value, goal=first.weakest if first.weakest in first.missed else first.missed[0])

        # Levels may lie on both sides of the origin. The nearer miss counts.
        start = origin.value
        end = min((level.value for level in broken), key=lambda value: abs(value - start))
        # A goal that this factor never breaks may still be a close call, and must not pass for the break.
        hurt = [goal for goal in GOALS if any(goal in level.missed for level in broken)]
        trials = [
            _trial(value, run, hurt)
            for value, run in zip(self.values, grid, strict=True)
            if isinstance(value, int | float) and min(start, end) <= value <= max(start, end)
        ]
        short, long = (partial(self._attempt, lengths, hurt) for lengths in (self.lengths[:1], self.lengths[-1:]))
        if self.axis.whole:
            return Path(start, trials, partial(self._attempt, self.lengths, hurt), whole=True).locate()
        path = Path(start, trials, short, whole=False)
        found = path.locate()
        return found if found.is_sharp(start) or len(self.lengths) == 1 else path.sharpen(found, long)

    def _attempt(self, lengths: Sequence[RunLength], goals: Sequence[Goal], value: Any) -> Trial:
        if value in self.values:
            case = self.cases[self.values.index(value)]
        else:  # balanced only if all the levels are
            world = balanced([self.axis.world(value), *self.worlds])[0]
            case = Case(world, study_design(world))
        return _trial(value, self.evaluator.settle(case, lengths, goals), goals)


def _stress_combination(study: Study, combination: Combination, evaluator: Evaluator) -> StressedCombination:
    outcome = _outcome(_alone(factors.moved(study, combination.set), evaluator))
    return StressedCombination(**dict(combination), **dict(outcome))


def _thin_margins(baseline: Outcome) -> list[str]:
    """Return a warning if the study's own world is too close to call."""
    close = [
        goal.replace("let_down", "let-downs")
        for goal, found in baseline.by_goal().items()
        if found.target == "undecided"
    ]
    if not close:
        return []
    what = ", ".join(close) if set(close) - set(SCENARIOS) else " and ".join(close) + " QoS"
    what = " and ".join(what.rsplit(", ", 1))
    return [
        f"The design has so little margin on {what} that this run cannot show it to meet the "
        "target even in the study's own world. Expect breaks at or near the present levels."
    ]


def stressed(study: Study, options: Options) -> tuple[Stressed, list[str]]:
    """Stress the study's design, worst first. Also return any warnings."""
    design = study_design(study)
    study = change(study, {"design": design})
    axes, combinations = factors.axes(study), factors.combinations(study)
    for combination, _ in combinations:
        factors.moved(study, combination.set)  # a mistake is reported before the work starts
    evaluator = Evaluator(options)
    own_run = _alone(study, evaluator)
    baseline = _outcome(own_run)
    warnings = part_years(study) + _thin_margins(baseline)

    moved: list[StressedFactor] = []
    combined: list[StressedCombination] = []
    risks: list[tuple[Axis | Combination, bool]] = [*axes, *combinations]
    for place, (risk, asked_for) in enumerate(risks):
        options.step("Trying each risk", place / len(risks))
        try:
            if isinstance(risk, Axis):
                moved.append(_AxisTest(risk, evaluator).result())
                options.so_far(study, moved)
            else:
                combined.append(_stress_combination(study, risk, evaluator))
        except InputError as error:
            if asked_for:
                raise
            warnings.append(f"{risk.key if isinstance(risk, Axis) else risk.name} was not tried: {error}")
    moved.sort(key=lambda factor: (factor.breaks_at is None, -severity(factor.worst)))
    combined.sort(key=severity, reverse=True)
    rows = _service_by_replication(own_run)
    found = Stressed(design=design, baseline=baseline, factors=moved, combinations=combined, by_replication=rows)
    return found, warnings
