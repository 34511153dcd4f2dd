"""Search a sample of worlds for the cheapest design that seems to hold with a given chance."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytic.cost import planned_cost
from analytic.start import starting_design
from configs.errors import InputError
from configs.loader import change
from configs.study import GOALS, Design, Goal, Study
from simulator.chance.streams import Floats, Ints
from simulator.replications import Options
from validation.evaluator import Evaluator
from validation.search.frontier import Frontier, Guesses
from validation.search.judge import Judge
from validation.search.probing import STEP, balanced
from validation.search.ranking import Ranking, priced_by_use
from validation.statistics.intervals import Interval, Record, Share
from validation.uncertain.emulator import Emulator, emulator
from validation.uncertain.judge import ChanceJudge
from validation.uncertain.judging import WORLDS, Bench, Judged
from validation.uncertain.worlds import Sample, sample, typical

LEVELS = (0.5, 0.9, 0.99)
"""The chances whose prices stand beside any that is asked for."""
_RESERVE_RISKS = (0.0, 0.1, 0.3, 0.6, 1.0)  # the shares of the allowed risk that the reserve may take
_ROUGH_RESERVE_RISKS = (0.1, 0.6, 1.0)
_RANKED = 1024  # worlds, at the least
_GLANCED = 64  # worlds, at the least
_FAILURES = 10  # a confirmation has enough worlds for so many to fail
_AIM = 0.04  # twice the chance that the worlds of a confirmation flatter a design by as much as the search aims high


class Offer(Record):
    """A design, its planned cost, and its chance of holding. A search's has the ``confidence`` that it was for."""

    design: Design
    cost: float | None
    holds: Interval
    worlds: int
    confidence: float | None = None


@dataclass(frozen=True)
class Candidate:
    design: Design
    pool_alone: Design
    frontier: Frontier


def _enough_for(confidence: float) -> int:
    """Return the fewest worlds, as a power of two, that can tell a chance of failing."""
    return 1 << math.ceil(math.log2(_FAILURES / (1 - confidence)))


def offer(study: Study, judged: Judged, confidence: float | None = None) -> Offer:
    design, worlds = judged.design, len(judged.sample.worlds)
    cost = planned_cost(study, design)
    return Offer(design=design, cost=cost, holds=judged.chance(), worlds=worlds, confidence=confidence)


class Search:
    """Searches a study's worlds for any chance up to ``confidence``. Costs are at the study's own values."""

    def __init__(self, study: Study, options: Options, confidence: float = LEVELS[-1]) -> None:
        self.study, self._options = study, options
        self.evaluator = Evaluator(replace(options, cluster=None))  # its runs come one at a time
        drawn = sample(study, max(_RANKED, _enough_for(confidence)))
        self.most_members = max(world.study.consumers for world in drawn.worlds)
        middle = typical(drawn.first(_RANKED))
        self.typical = change(middle, {"consumers": self.most_members})  # since no pool is tried past that number
        self._priced = change(study, {"consumers": self.most_members, "uncertain": None})
        self._start = starting_design(middle)
        self._bench = Bench(drawn, self._start)
        self._glances: dict[Design, Judged] = {}
        self._emulators: list[Emulator] = []
        self.glance(self._start)

    def glance(self, design: Design) -> Judged:
        """Simulate a design in a few worlds, and learn from them how to rank all."""
        if design not in self._glances:
            self._glances[design] = self._bench.judge(
                design, self._options, max(self._bench.usual_worlds // 4, _GLANCED)
            )
            self.learn_from(self._glances[design])
        return self._glances[design]

    def learn_from(self, judged: Judged) -> None:
        self._emulators.append(emulator(judged))

    def _easiest_first(self, part: Sample) -> dict[Goal, Ints]:
        """Rank the worlds on each target. One design may meet a target in all of them, so every design has a say."""
        totals: dict[Goal, Floats] = {}
        for each in self._emulators:
            for goal, scores in each.scores(part.shares).items():
                totals[goal] = totals.get(goal, 0) + scores
        return {goal: np.argsort(totals[goal], kind="stable") for goal in GOALS if goal in totals}

    def fresh_worlds(self, confidence: float) -> int:
        """Return how many worlds confirm a design."""
        return max(WORLDS // 2 if self._bench.is_slow else 4 * WORLDS, _enough_for(confidence))

    def aim(self, confidence: float) -> float:
        """Return the chance that a design should have, for fresh worlds to show that it has ``confidence``."""
        worlds = np.array([float(self.fresh_worlds(confidence))])
        shown = Share(confidence * worlds, worlds, known=True).interval(_AIM)
        assert shown
        return shown.high

    @cached_property
    def prices(self) -> list[Offer]:
        """A rough search's design for each of the ``LEVELS``, unless a glance at it shows that it falls short."""
        offers, near = [], self._start
        for level in LEVELS:
            self._options.step(f"Searching for a chance of {100 * level:g}%", None)
            with suppress(InputError):
                near = self._roughly(level, near)
                if self._may_reach(level, near):
                    offers.append(offer(self.study, self.glance(near), level))
        return offers

    def _may_reach(self, confidence: float, design: Design) -> bool:
        return self.glance(design).chance().high >= confidence

    def _roughly(self, confidence: float, near: Design) -> Design:
        """Search on short runs. A design that falls short shows where the ranking was wrong, so search once more."""
        for _ in range(2):
            near = self.cheapest(confidence, self.aim(confidence), near, rough=True).design
            if self._may_reach(confidence, near):
                break
        return near

    def candidate(self, confidence: float) -> Candidate:
        """Search with care. Worlds rank best near the answer, so that starts from a rough one."""
        nearest = min(self.prices, key=lambda each: abs((each.confidence or 0) - confidence), default=None)
        near = nearest.design if nearest else self._start
        if not nearest or nearest.confidence != confidence:
            near = self._roughly(confidence, near)
        return self.cheapest(confidence, self.aim(confidence), near)

    def cheapest(self, confidence: float, aim: float, near: Design, *, rough: bool = False) -> Candidate:
        """Return the cheapest design that seems to have the chance ``aim``, searching from one ``near`` it."""
        part = self._bench.sample.first(max(_RANKED, _enough_for(confidence)))
        count = len(part.worlds)
        needed = math.ceil(aim * count)
        in_one = self._judge_of_one
        if rough and in_one.lengths[1:]:
            in_one = in_one.shortened()
        judge = ChanceJudge(
            self.evaluator,
            in_one.world,
            in_one.lengths,
            in_one.middle,
            worlds=self._bench.studies[:count],
            easiest_first=self._easiest_first(part),
            needed=needed,
            covered=count,
            in_one=in_one,
        )
        guesses, risks = Guesses(near), _ROUGH_RESERVE_RISKS if rough else _RESERVE_RISKS
        costs: dict[Candidate, float] = {}
        for covered in dict.fromkeys(count - int(risk * (count - needed)) for risk in risks):
            ranking = Ranking(self._priced, Frontier(replace(judge, covered=covered), guesses))
            design = ranking.cheapest(min(costs.values(), default=math.inf))
            costs[Candidate(design, ranking.alone, ranking.frontier)] = cost = ranking.cost(design)
            if cost > min(costs.values()):
                break
        return min(costs, key=costs.__getitem__)

    @cached_property
    def _judge_of_one(self) -> Judge:
        """It gives a close call about as long a run as a confirmation can afford to."""
        lengths = self._bench.lengths(self._start, STEP * self._bench.budget(WORLDS) / WORLDS, rungs=3)
        world = self.typical if priced_by_use(self.study) else balanced([self.typical])[0]
        return Judge(self.evaluator, world, lengths, lengths[0])
