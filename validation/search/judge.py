"""Whether a design meets its targets, at the three levels of care that a search uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from configs.loader import change
from configs.study import Design, Goal, Study
from simulator.run_length import RunLength
from validation.evaluator import Case, Evaluator
from validation.search.probing import STEP, ladder, looks, part_of
from validation.statistics.intervals import NOTHING
from validation.statistics.measures import Measures
from validation.statistics.targets import allowed, short_of

_SLOW = 0.1  # nominal seconds for a close call


@dataclass(frozen=True)
class Judge:
    """Passes a design only if a run shows it to meet the targets. Each of the ``lengths`` is longer than the last."""

    evaluator: Evaluator
    world: Study
    lengths: Sequence[RunLength]
    middle: RunLength  # the length on which designs are compared

    @cached_property
    def _looks(self) -> list[RunLength]:
        return [look for length in self.lengths for look in looks(self.world, length)]

    @property
    def is_slow(self) -> bool:
        """Whether a search should first find its way with a ``rough`` judge."""
        longest = self.lengths[-1]
        return longest.seconds >= _SLOW and longest.engine.reach > 0

    def settle(self, goals: Sequence[Goal], design: Design) -> Measures:
        return self.evaluator.settle(Case(self.world, design), self._looks, goals)

    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        return not short_of(self.settle(goals, design), goals)

    def middling(self, design: Design) -> Measures:
        """Return a run that is as long for every design, and far shorter than a close call."""
        return self.evaluator.run_for(Case(self.world, design), self.middle)

    def shortened(self) -> "Judge":
        """Return a judge that leaves out the longest run, and settles a close call by its estimate."""
        shorter = self.lengths[:-1] or self.lengths
        return _Shortened(self.evaluator, self.world, shorter, self.middle if self.middle in shorter else shorter[-1])

    def rough(self) -> "Judge":
        """Return a judge that starts on a still shorter run, and takes the first estimate that says anything."""
        first, short = part_of(self.lengths[0], self.lengths[-1].seconds / STEP**2), self.shortened()
        lengths = dict.fromkeys([first, part_of(self.lengths[0], 3 * first.seconds), *short.lengths])
        return _Rough(self.evaluator, self.world, list(lengths), short.middle)

    def screened_first(self) -> "Judge":
        """Return a judge that spends no long run on a design whose estimate falls short in a shorter one."""
        return _Screened(self.evaluator, self.world, self.lengths, self.middle)


def _seems_to_meet(run: Measures, goals: Sequence[Goal]) -> bool:
    return all((margin := run.margin(goal)) and margin.estimate >= 0 for goal in goals)


class _Shortened(Judge):
    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        return _seems_to_meet(self.settle(goals, design), goals)


class _Rough(Judge):
    @property
    def is_slow(self) -> bool:
        return False

    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        for length in self.lengths:
            run = self.evaluator.run_for(Case(self.world, design), length)
            in_doubt = [goal for goal in goals if _says_little(run, goal)]
            if not in_doubt or not _seems_to_meet(run, [goal for goal in goals if goal not in in_doubt]):
                break
        return _seems_to_meet(run, goals)


def _says_little(run: Measures, goal: Goal) -> bool:
    """Say whether a goal's interval is wide and holds its target, even if no bad spell went unseen."""
    share, target = run.share(goal), run.study.target(goal) or 0
    found = replace(share, cluster=1).interval() if share else NOTHING
    return found is None or (found.low < target < found.high and found.high - found.low > allowed(run.study, goal))


class _Screened(Judge):
    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        return self.shortened().meets(goals, design) and super().meets(goals, design)


def judge_near(evaluator: Evaluator, case: Case, seconds: float) -> Judge:
    """Return a judge for designs like this case's, which spends at most ``seconds`` on each."""
    lengths = ladder([case], seconds, rungs=3)
    longest = lengths[-1]
    if case.study.run.days is None:
        middle = lengths[-2] if len(lengths) > 1 else longest
        return Judge(evaluator, case.study, lengths, middle)

    # A verdict that is clear needs fewer days than the user asked for.
    left_open = Case(change(case.study, {"run.days": None}), case.design)
    shorter = [
        replace(length, replications=min(length.replications, longest.replications))
        for length in ladder([left_open], longest.seconds / STEP, rungs=2)
        if 4 * length.span.days < longest.span.days
    ]
    return Judge(evaluator, case.study, shorter + lengths, lengths[0])
