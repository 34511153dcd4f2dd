"""Which designs meet a study's targets, found by simulation alone.

It leans on what holds in every world: more prosumers help consumers and strain the reserve, a larger reserve does
the opposite, and a pool item in service is at least as useful as a prosumer who always turns up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from analytic import optimise
from analytic.binomial import items_needed
from analytic.search import smallest
from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.study import Design, Goal, Study
from configs.values import average
from validation.search.effort import longer_runs
from validation.search.judge import Judge
from validation.search.limits import enough_to_turn_up
from validation.statistics.measures import occurs
from validation.statistics.targets import at_stake

_Answers = dict[tuple[int, int], int]


@dataclass(frozen=True)
class Guesses:
    """Where to look first: a design to start from, and the answers to earlier questions."""

    start: Design
    prosumers: _Answers = field(default_factory=dict)  # by pool and reserve
    reserves: _Answers = field(default_factory=dict)  # by pool and prosumers


def _nearest(answers: _Answers, pool: int, other: int) -> tuple[int, int, int]:
    """Return the sizes of the most similar question that was answered, and its answer."""
    sizes = min(answers, key=lambda sizes: abs(sizes[0] - pool) + abs(sizes[1] - other))
    return *sizes, answers[sizes]


def without_prosumers(pool: int) -> Design:
    return Design(pool=pool, prosumers=0, reserve=0)


def lending_touches_normal_days(world: Study) -> bool:
    """Only a call-up, or what carries over from one, lets prosumers and the reserve touch a normal day."""
    return demand_depends_on_supply(world) or world.calls_up_at_will


class Frontier:
    """The designs that only just satisfy a judge. Give ``pool_alone`` if another search has found it."""

    def __init__(self, judge: Judge, guesses: Guesses, pool_alone: int | None = None) -> None:
        self.judge = judge
        self.guesses = guesses
        self._pool_alone = pool_alone
        self.world = world = judge.world
        self.consumers: list[Goal] = [goal for goal in at_stake(world) if goal != "reserve"]
        self.reserve: list[Goal] = [goal for goal in at_stake(world) if goal == "reserve"]
        self.turn_out = world.prosumers.participation if occurs(world, "reserve") else 0.0
        self.prosumers_per_item = world.items.availability / max(self.turn_out, 0.05)  # at the least

    def judged_by(self, judge: Judge) -> "Frontier":
        """Return the frontier of another judge, which starts from what this one has found."""
        return Frontier(judge, self.guesses, self._pool_alone)

    def meets(self, goals: Sequence[Goal], pool: int, prosumers: int, reserve: int) -> bool:
        return not goals or self.judge.meets(goals, Design(pool=pool, prosumers=prosumers, reserve=reserve))

    @property
    def pool_alone(self) -> int:
        """The smallest pool that needs no prosumers."""
        if self._pool_alone is None:
            self._pool_alone = self._find_pool_alone()
        return self._pool_alone

    def _find_pool_alone(self) -> int:
        world, start = self.world, self.guesses.start
        # Where outages leave fewer items than would be in use, try the largest pool first, so that a refusal is quick.
        busiest_chance = max(world.normal_chance, world.surge_chance)
        in_use = min(busiest_chance * average(world.rental_duration), 1)
        if world.items.availability < in_use and not self.meets(self.consumers, world.consumers, 0, 0):
            raise self._refusal()
        guess = start.pool
        if start.prosumers:
            guess = max(start.surge_items, optimise.pool_alone(world).pool)
        return self._smallest_pool(0, world.consumers, guess)

    @cached_property
    def ample_prosumers(self) -> int:
        """So many prosumers that more would change nothing for consumers."""
        if not self.turn_out:
            return 0
        items = min(3 * self.pool_alone + 20, self.world.consumers)
        return enough_to_turn_up(items, self.turn_out)

    @cached_property
    def least_pool(self) -> int:
        """The smallest pool that any number of prosumers can make enough."""
        return self.least_pool_near(self.guesses.start.pool)

    def least_pool_near(self, guess: int) -> int:
        return self._smallest_pool(self.ample_prosumers, self.pool_alone, guess)

    def _smallest_pool(self, prosumers: int, high: int, guess: int) -> int:
        pool = smallest(lambda size: self.meets(self.consumers, size, prosumers, 0), 0, high, guess)
        if pool is None and not prosumers:
            raise self._refusal()
        return high if pool is None else pool

    def _refusal(self) -> InputError:
        """Say why an item for each consumer failed. Longer runs are no remedy for a target that is clearly missed."""
        world = self.world
        has_outages = world.items.availability < 1
        run = self.judge.settle(self.consumers, without_prosumers(world.consumers))
        missed = [f"targets.{goal}" for goal in self.consumers if (margin := run.margin(goal)) and margin.high < 0]
        if missed and has_outages:
            return InputError(
                f"{world.name}: even a pool of one {world.items.name} for each member misses "
                f"{' and '.join(missed)}, because of outages. Raise items.availability or ease the targets."
            )
        cause = "Outages may be the cause. " if has_outages else ""
        return InputError(
            f"{world.name}: these runs cannot show that any design meets the targets, even with an item for "
            f"each member. {cause}{longer_runs(world)}"
        )

    def fewest_prosumers(self, pool: int, larger: Design) -> int:
        """Return a lower bound on the prosumers that a pool needs, from the best design with a larger one."""
        return larger.prosumers + math.floor((larger.pool - pool) * self.prosumers_per_item)

    def complete(
        self, pool: int, larger: Design, prosumers: int = 0, reserve: int = 0, too_many: float = math.inf
    ) -> Design | None:
        """Return the design with this pool that has the fewest prosumers, if any meets the targets.

        Prosumers and reserve are raised in turn from those given, each as little as the other makes necessary. Once
        that takes ``too_many`` prosumers, it returns the sizes so far, which are needed but may not be enough.
        """
        more_reserve = max(reserve - larger.reserve, 0)
        guess = self.fewest_prosumers(pool, larger) + math.ceil(more_reserve * self.prosumers_per_item)
        if self.world.policy.reserve == "adaptive":
            return self._complete_adaptive(pool, prosumers, guess)
        reserve = min(max(larger.reserve, reserve), pool)
        while (found := self._prosumers_for(pool, reserve, prosumers, guess)) is not None:
            if found >= too_many:
                return Design(pool=pool, prosumers=found, reserve=reserve)
            enough = self._reserve_for(pool, found, reserve)
            if enough is None:
                return None
            if enough == reserve:
                return Design(pool=pool, prosumers=found, reserve=min(reserve, found))
            guess = found + round((enough - reserve) * self.prosumers_per_item)
            prosumers, reserve = found, enough
        return None

    def with_less_reserve(self, design: Design) -> Design | None:
        """Return the design with one reserve item fewer and as many prosumers as that covers, if it holds."""
        pool, most, reserve = design.pool, design.prosumers, design.reserve - 1
        if reserve < 0 or self.world.policy.reserve == "adaptive":
            return None
        fewer = smallest(lambda fewer: self.meets(self.reserve, pool, most - fewer, reserve), 0, most - reserve)
        if fewer is None or not self.meets(self.consumers, pool, most - fewer, reserve):
            return None
        return Design(pool=pool, prosumers=most - fewer, reserve=reserve)

    def _complete_adaptive(self, pool: int, low: int, guess: int) -> Design | None:
        """The reserve sets itself, and more prosumers leave it more room. The design's is only where it starts."""

        def first_reserve(prosumers: int) -> int:
            return min(items_needed(prosumers, self.world.p_b, self.world.targets.reserve), pool)

        def serves_consumers(prosumers: int) -> bool:
            return self.meets(self.consumers, pool, prosumers, first_reserve(prosumers))

        def serves_all(prosumers: int) -> bool:
            return self.meets(self.consumers + self.reserve, pool, prosumers, first_reserve(prosumers))

        most = max(self.ample_prosumers, low)
        guess = min(max(guess, low), most)
        if not serves_consumers(guess) and not self.meets(self.consumers, pool, most, 0):
            return None
        found = smallest(serves_consumers, low, most, guess)
        if found:
            found = smallest(serves_all, found, most)
        return None if found is None else Design(pool=pool, prosumers=found, reserve=first_reserve(found))

    def _prosumers_for(self, pool: int, reserve: int, low: int, guess: int) -> int | None:
        most = max(self.ample_prosumers + reserve, low) if self.ample_prosumers else low
        if self.guesses.prosumers:
            its_pool, its_reserve, needed = _nearest(self.guesses.prosumers, pool, reserve)
            items_fewer = (its_pool - its_reserve) - (pool - reserve)
            guess = needed + round(items_fewer * self.prosumers_per_item)

        def fewest(goals: Sequence[Goal], low: int, guess: int) -> int | None:
            def enough(prosumers: int) -> bool:
                return self.meets(goals, pool, prosumers, reserve)

            guess = min(max(guess, low), most)
            return smallest(enough, low, most, guess) if enough(guess) or enough(most) else None

        helped: list[Goal] = [goal for goal in self.consumers if goal != "normal"]
        prosumers = fewest(helped, low, guess) if helped else low
        if prosumers is not None and "normal" in self.consumers and lending_touches_normal_days(self.world):
            prosumers = fewest(["normal"], prosumers, prosumers if helped else guess)
        if prosumers is not None:
            self.guesses.prosumers[pool, reserve] = prosumers
        return prosumers

    def _reserve_for(self, pool: int, prosumers: int, low: int) -> int | None:
        if not prosumers or not self.reserve:
            return low
        start = self.guesses.start
        known = self.guesses.reserves or {(pool, start.prosumers): start.reserve}
        _, its_prosumers, needed = _nearest(known, pool, prosumers)
        guess = round(prosumers * needed / max(its_prosumers, 1))
        found = smallest(lambda size: self.meets(self.reserve, pool, prosumers, size), low, pool, guess)
        self.guesses.reserves[pool, prosumers] = pool + 1 if found is None else found
        return found
