"""A judge for the search of designs that asks "in enough of the worlds?" of a few worlds only.

An emulator ranks the worlds by how hard they are on each target. A design that meets a target in one world is taken to
meet it in every easier one. That only chooses where to look: the design that comes of it is then simulated in all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytic.search import smallest
from configs.study import Design, Goal, Study
from simulator.chance.streams import Ints
from validation.search.frontier import lending_touches_normal_days, without_prosumers
from validation.search.judge import Judge
from validation.statistics.targets import at_stake

_STEPS = 8  # in which the allowed risk is shared among the members' targets


@dataclass(frozen=True)
class ChanceJudge(Judge):
    """Passes a design that seems to hold in ``needed`` worlds. Any reserve must do for the easiest ``covered``."""

    worlds: Sequence[Study]
    easiest_first: Mapping[Goal, Ints]
    needed: int
    covered: int
    in_one: Judge  # judges a design in any one world
    _answers: dict[tuple[Goal, int, Design], bool] = field(default_factory=dict)
    _steps: dict[Goal, int] = field(default_factory=dict)  # from which the next count starts

    def meets(self, goals: Sequence[Goal], design: Design) -> bool:
        if "reserve" in goals and not self._meets("reserve", self.covered - 1, design):
            return False
        for_members = [goal for goal in self.easiest_first if goal != "reserve"]
        if not for_members or set(goals) <= {"reserve"}:
            return True
        *others, last = for_members
        if not self._meets(last, self.needed - 1, design):
            return False

        holding = np.ones(len(self.worlds), bool)
        if design.prosumers and "reserve" in self.easiest_first:
            holding[self.easiest_first["reserve"][self.covered :]] = False
        for goal in others:
            holding[self.easiest_first[goal][self._count(goal, design) :]] = False
        ranks = np.flatnonzero(holding[self.easiest_first[last]])
        return len(ranks) >= self.needed and self._meets(last, ranks[self.needed - 1], design)

    def _count(self, goal: Goal, design: Design) -> int:
        """Return in how many worlds a design meets one target, rounded down to one of a few steps."""
        counts = np.linspace(self.needed, len(self.worlds), _STEPS + 1).astype(int).tolist()
        missed = smallest(
            lambda step: not self._meets(goal, counts[step] - 1, design), 0, _STEPS, self._steps.get(goal, _STEPS)
        )
        self._steps[goal] = _STEPS if missed is None else missed
        return int([0, *counts][-1 if missed is None else missed])

    def _meets(self, goal: Goal, rank: int, design: Design) -> bool:
        place = int(self.easiest_first[goal][rank])
        world = self.worlds[place]
        if goal == "normal" and not lending_touches_normal_days(world):
            design = without_prosumers(design.pool)  # whose runs are likely to have been made
        question = goal, place, design
        if question not in self._answers:
            judge = replace(self.in_one, world=world)
            self._answers[question] = goal not in at_stake(world) or judge.meets([goal], design)
        return self._answers[question]

    def shortened(self) -> Judge:
        return self._with(self.in_one.shortened())

    def rough(self) -> Judge:
        return self._with(self.in_one.rough())

    def screened_first(self) -> Judge:
        return self._with(self.in_one.screened_first())

    def _with(self, in_one: Judge) -> Judge:
        return replace(self, lengths=in_one.lengths, middle=in_one.middle, in_one=in_one, _answers={})
