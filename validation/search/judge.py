"""Whether a design meets its targets, at the three levels of care that a search uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from configs.loader import change
from configs.study import Design, Goal, Study
from simulator.run_length import RunLength
from validation.evaluator import Case, Evaluator
from validation.search.probing import STEP, ladder, looks
from validation.statistics.measures import Measures
from validation.statistics.targets import short_of


@dataclass(frozen=True)
class Judge:
    """Passes a design only if a run shows it to meet the targets. Each of the ``lengths`` is longer than the last."""

    evaluator: Evaluator
    world: Study
    lengths: Sequence[RunLength]
    middle: RunLength  # the length on which designs are compared

    @cached_property
    def _looks(self) -> list[RunLength]:
        return [*self.lengths[:-1], *looks(self.world, self.lengths[-1])]

    def settle(self, goals: Sequence[Goal], design: Design) -> Measures:
        return self.evaluator.settle(Case(self.world, design), self._looks, goals)

    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        return not short_of(self.settle(goals, design), goals)

    def middling(self, design: Design) -> Measures:
        """Return a run that is as long for every design, and far shorter than a close call."""
        return self.evaluator.run_for(Case(self.world, design), self.middle)

    def rough(self) -> "Judge":
        """Return a judge that leaves out the longest run, and settles a close call by its estimate."""
        shorter = self.lengths[:-1]
        middle = self.middle if self.middle in shorter else shorter[-1]
        return _Rough(self.evaluator, self.world, shorter, middle)

    def screened_first(self) -> "Judge":
        """Return a judge that spends no long run on a design whose estimate falls short in a shorter one."""
        return _Screened(self.evaluator, self.world, self.lengths, self.middle)


class _Rough(Judge):
    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        run = self.evaluator.settle(Case(self.world, design), self.lengths, goals)
        margins = [run.margin(goal) for goal in goals]
        return all(margin and margin.estimate >= 0 for margin in margins)


class _Screened(Judge):
    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        return self.rough().meets(goals, design) and super().meets(goals, design)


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
