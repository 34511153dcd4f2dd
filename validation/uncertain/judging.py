"""Evaluate: simulate one design in every world of a sample, for longer where its verdict is in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from configs.errors import InputError
from configs.study import GOALS, SCENARIOS, Design, Goal, Study
from simulator import memory
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import MAX_SECONDS, MAX_UNASKED_SECONDS, RunLength, spoken
from validation.evaluator import Case, Evaluator
from validation.search.effort import least_effort
from validation.search.probing import FIRST_LOOK, STEP, balanced, ladder
from validation.statistics.intervals import ALPHA, Interval, Share
from validation.statistics.measures import Measures
from validation.statistics.targets import at_stake, is_clear, is_loose
from validation.uncertain.worlds import BATCHES, Sample, sample

Margins = dict[Goal, Interval | None]
"""By how much a run beats each target that is at stake; None if it saw nothing to judge by."""

WORLDS = 512
_SLOW = 0.01  # nominal seconds; of worlds that each need more, a quarter as many are simulated
_BRIEFEST = 5e-4  # nominal seconds; setting up a world takes as long
_WORLDS_A_RUN = 256  # so many share the work of their engine's usual run
_IN_DOUBT = 1 / 250  # of the worlds; fewer are not worth a longer run
_MANY = 1 / 4  # so many in doubt point to one close call that all the worlds share
_OVERTIME = 4  # times the usual work, to settle that
_SPANS_FROM = 32  # worlds, whose longest warm-up serves them all
_EVENNESS = 4  # the most worlds drawn at random that one evenly drawn world is taken to be worth


@dataclass(frozen=True)
class Judged:
    """A design's margins in each world. A world is ``met`` or ``missed`` only if its 95% intervals show that."""

    sample: Sample
    design: Design
    margins: Sequence[Margins]

    def _all(self, edge: str, unseen: bool) -> NDArray[np.bool_]:
        def passes(margin: Interval | None) -> bool:
            return unseen if margin is None else bool(getattr(margin, edge) >= 0)

        return np.array([all(map(passes, each.values())) for each in self.margins])

    @cached_property
    def holds(self) -> NDArray[np.bool_]:
        """The best guess for each world, close calls included."""
        return self._all("estimate", unseen=True)

    @cached_property
    def met(self) -> NDArray[np.bool_]:
        return self._all("low", unseen=False)

    @cached_property
    def missed(self) -> NDArray[np.bool_]:
        return ~self._all("high", unseen=True)

    @property
    def undecided(self) -> NDArray[np.bool_]:
        return ~(self.met | self.missed)

    @property
    def goals(self) -> list[Goal]:
        return [goal for goal in GOALS if any(goal in each for each in self.margins)]

    def short_on(self, goal: Goal, edge: str = "estimate") -> NDArray[np.bool_]:
        """Mark the worlds in which one edge of a goal's margin is below 0."""
        margins = [each.get(goal) for each in self.margins]
        return np.array([margin is not None and getattr(margin, edge) < 0 for margin in margins])

    def loosely_judged(self) -> list[Goal]:
        """Return the goals that a world which holds was run too briefly to judge closely."""
        worlds = zip(self.sample.worlds, self.margins, self.holds, strict=True)
        holding = [(world.study, margins) for world, margins, holds in worlds if holds]
        return [goal for goal in self.goals if any(is_loose(study, goal, each.get(goal)) for study, each in holding)]

    def chance(self, alpha: float = ALPHA) -> Interval:
        """Return the chance of holding. The low end counts each close call as a failure, and the high end does not."""
        low, high = self.share(self.met, alpha).low, self.share(~self.missed, alpha).high
        return Interval(estimate=float(self.holds.mean()), low=low, high=high)

    def share(self, chosen: NDArray[np.bool_], alpha: float = ALPHA) -> Interval:
        """Return the chance of being among some of the worlds. The batches say how much evenness is worth."""
        batch = np.array([world.number for world in self.sample.worlds]) % BATCHES
        hits, trials = (np.bincount(each, minlength=BATCHES).astype(float) for each in (batch[chosen], batch))
        found = Share(hits * _EVENNESS, trials * _EVENNESS, _EVENNESS).interval(alpha)
        assert found
        return found


class Bench:
    """A sample's worlds as they are simulated, and the work that each may get, for designs that are ``near`` one."""

    def __init__(self, drawn: Sample, near: Design) -> None:
        self.sample = drawn
        self.studies = studies = balanced([world.study for world in drawn.worlds])
        engines = [choose(study, near) for study in studies]
        slowest = max(range(len(studies)), key=lambda place: (engines[place].reach, engines[place].seconds_per_day))
        is_exact = all(map(_has_exact_intervals, studies))
        self._typical = [_in_few_parts(each, is_exact) for each in (studies[slowest], *studies[:_SPANS_FROM])]
        self._usual_run = engines[slowest].default_seconds
        self._least = least_effort(studies[slowest], near)
        self.is_slow = self._least > _SLOW

    @property
    def usual_worlds(self) -> int:
        """How many worlds tell a chance well."""
        return WORLDS // 4 if self.is_slow else WORLDS

    def budget(self, worlds: int, *, many_in_doubt: bool = False) -> float:
        """Return the nominal seconds for one design in so many worlds."""
        usual = worlds * max(self._usual_run / _WORLDS_A_RUN, 2 * self._least)
        return min(usual * _OVERTIME if many_in_doubt else usual, MAX_UNASKED_SECONDS)

    def lengths(self, design: Design, seconds: float, rungs: int = 1) -> list[RunLength]:
        """Return ever longer runs that suit every world. The last is ``seconds`` of work, or what ``[run]`` fixes."""
        return ladder([Case(study, design) for study in self._typical], seconds, rungs)

    def judge(self, design: Design, options: Options, drawn: int, stage: int = 0) -> Judged:
        """Simulate a design in the first worlds that were drawn. What clear verdicts save goes to the close calls."""
        part = self.sample.first(drawn)
        count = len(part.worlds)
        (length,) = self.lengths(design, max(self.budget(count) / count / STEP, _BRIEFEST))
        if count * length.seconds > MAX_SECONDS:
            raise InputError(
                f"{count:,} worlds would take about {spoken(count * length.seconds)} on one core, and the limit is "
                f"{spoken(MAX_SECONDS)}. Set a lower run.days and run.replications."
            )

        evaluator, in_doubt, spent = Evaluator(options, stage), list(range(count)), 0.0
        runs: dict[int, Measures] = {}
        while True:
            cases = [Case(self.studies[place], design) for place in in_doubt]
            runs |= dict(zip(in_doubt, evaluator.run_all(cases, length), strict=True))
            spent += len(in_doubt) * length.seconds
            in_doubt = [place for place in in_doubt if not is_clear(runs[place], GOALS)]
            if len(in_doubt) <= _IN_DOUBT * count:
                break
            left = self.budget(count, many_in_doubt=len(in_doubt) > _MANY * count) - spent
            (longer,) = self.lengths(design, min(STEP * length.seconds, max(left / len(in_doubt), _BRIEFEST)))
            if longer.seconds < 2 * length.seconds:
                break
            length = longer
        margins = [{goal: run.margin(goal) for goal in at_stake(run.study)} for run in runs.values()]
        return Judged(part, design, margins)


def judged_in_its_worlds(study: Study, design: Design, options: Options) -> Judged:
    """Sample a study's worlds, and simulate a design in them."""
    bench = Bench(sample(study, WORLDS), design)
    return bench.judge(design, options, bench.usual_worlds)


def _has_exact_intervals(study: Study) -> bool:
    return not study.targets.overall and all(memory.independent(study, scenario) for scenario in SCENARIOS)


def _in_few_parts(study: Study, is_exact: bool) -> Study:
    """Return a world with the fewest replications that give sound intervals, unless ``[run]`` sets its length."""
    if study.run.replications is not None or study.run.days is not None:
        return study
    run = study.run.model_copy(update={"replications": 1 if is_exact else FIRST_LOOK})
    return study.model_copy(update={"run": run})
