"""Which designs meet a study's targets, found by simulation alone.

It leans on what holds in every world: more prosumers help consumers and strain the reserve, a larger reserve does
the opposite, and a pool item in service is at least as useful as a prosumer who always turns up.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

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


@dataclass(frozen=True)
class Guesses:
    """Where to look first: a design to start from, and the answers to earlier questions."""

    start: Design
    prosumers: dict[int, int] = field(default_factory=dict)  # by the pool less its reserve
    reserves: dict[int, int] = field(default_factory=dict)  # by prosumers


def _read_off(answers: Mapping[int, int], size: int, slope: float) -> int:
    """Return a guess from straight lines between some answers. Beyond them, the line has this slope."""
    sizes = sorted(answers)
    nearest = min(max(size, sizes[0]), sizes[-1])
    return round(float(np.interp(nearest, sizes, [answers[each] for each in sizes])) + slope * (size - nearest))


def without_prosumers(pool: int) -> Design:
    return Design(pool=pool, prosumers=0, reserve=0)


def lending_touches_normal_days(world: Study) -> bool:
    """Only a call-up, or what carries over from one, lets prosumers and the reserve touch a normal day."""
    return demand_depends_on_supply(world) or world.calls_up_at_will


class Frontier:
    """The designs that only just satisfy a judge, to within a ``step`` of prosumers.

    Give ``pool_alone`` if another search has found it.
    """

    def __init__(self, judge: Judge, guesses: Guesses, pool_alone: int | None = None, step: int = 1) -> None:
        self.judge = judge
        self.step = step
        self.guesses = guesses
        self._pool_alone = pool_alone
        self.world = world = judge.world
        self.consumers: list[Goal] = [goal for goal in at_stake(world) if goal != "reserve"]
        self.reserve: list[Goal] = [goal for goal in at_stake(world) if goal == "reserve"]
        self.turn_out = world.prosumers.participation if occurs(world, "reserve") else 0.0
        self.prosumers_per_item = world.items.availability / max(self.turn_out, 0.05)  # at the least

    def judged_by(self, judge: Judge, step: int = 1) -> "Frontier":
        """Return the frontier of another judge, which starts from what this one has found."""
        return Frontier(judge, self.guesses, self._pool_alone, step)

    def meets(self, goals: Sequence[Goal], pool: int, prosumers: int, reserve: int) -> bool:
        return not goals or self.judge.meets(goals, Design(pool=pool, prosumers=prosumers, reserve=reserve))

    @property
    def pool_alone(self) -> int:
        """The smallest pool that needs no prosumers."""
        if self._pool_alone is None:
            self._pool_alone = self._find_pool_alone()
        return self._pool_alone

    def _find_pool_alone(self) -> int:
        world = self.world
        # Where outages leave fewer items than would be in use, try the largest pool first, so that a refusal is quick.
        busiest_chance = max(world.normal_chance, world.surge_chance)
        in_use = min(busiest_chance * average(world.rental_duration), 1)
        if world.items.availability < in_use and not self.meets(self.consumers, world.consumers, 0, 0):
            raise self._refusal()
        return self._smallest_pool(0, world.consumers, self.likely_pool_alone or self._guess_at_pool_alone())

    @cached_property
    def likely_pool_alone(self) -> int | None:
        """The same by the estimates of shorter runs, if the judge is slow and they find one."""
        if self._pool_alone is not None or not self.judge.is_slow:
            return self._pool_alone
        pool: int | None = self._guess_at_pool_alone()
        for judge in (self.judge.rough(), self.judge.shortened()):
            holds = partial(self.judged_by(judge).meets, self.consumers, prosumers=0, reserve=0)
            pool = pool and smallest(holds, 0, self.world.consumers, pool)
        return pool

    def _guess_at_pool_alone(self) -> int:
        start = self.guesses.start
        if not start.prosumers:
            return start.pool
        known = [pool for pool, needed in self.guesses.prosumers.items() if not needed]
        return min(known, default=0) or max(start.surge_items, optimise.pool_alone(self.world).pool)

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
        return self._smallest_pool(self.ample_prosumers, self.pool_alone, self.guesses.start.pool)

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
        if self.world.policy.reserve == "adaptive":
            more_reserve = max(reserve - larger.reserve, 0)
            guess = self.fewest_prosumers(pool, larger) + math.ceil(more_reserve * self.prosumers_per_item)
            return self._complete_adaptive(pool, prosumers, guess)
        reserve = min(max(larger.reserve, reserve), pool)
        while (found := self._prosumers_for(pool, reserve, prosumers)) is not None:
            if found >= too_many:
                return Design(pool=pool, prosumers=found, reserve=reserve)
            enough = self._reserve_for(pool, found, reserve)
            if enough is None:
                return None
            if enough == reserve:
                return Design(pool=pool, prosumers=found, reserve=min(reserve, found))
            prosumers, reserve = found, enough
        return None

    def complete_near(self, pool: int, guess: Design) -> Design | None:
        """Do the same from the design of a rougher judge, whose reserve may be too large."""
        is_fixed = self.world.policy.reserve != "adaptive"
        reserve = self._reserve_for(pool, guess.prosumers, 0) if is_fixed else guess.reserve
        return None if reserve is None else self.complete(pool, guess.model_copy(update={"reserve": reserve}))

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

    def _prosumers_for(self, pool: int, reserve: int, low: int) -> int | None:
        most = max(self.ample_prosumers + reserve, low) if self.ample_prosumers else low
        self.guesses.prosumers[self.pool_alone] = 0
        guess = _read_off(self.guesses.prosumers, pool - reserve, -self.prosumers_per_item)

        def fewest(goals: Sequence[Goal], low: int, guess: int) -> int | None:
            guess = min(max(guess, low), most)

            def size(steps: int) -> int:
                return min(max(guess + steps * self.step, low), most)

            def enough(steps: int) -> bool:
                return self.meets(goals, pool, size(steps), reserve)

            first, last = (low - guess) // self.step, math.ceil((most - guess) / self.step)
            is_possible = any(map(enough, (0, 1, 3, last)))  # the last spares a hopeless search
            steps = smallest(enough, first, last, 0) if is_possible else None
            return None if steps is None else size(steps)

        helped: list[Goal] = [goal for goal in self.consumers if goal != "normal"]
        prosumers = fewest(helped, low, guess) if helped else low
        if prosumers is not None and "normal" in self.consumers and lending_touches_normal_days(self.world):
            prosumers = fewest(["normal"], prosumers, prosumers if helped else guess)
        if prosumers is not None:
            self.guesses.prosumers[pool - reserve] = prosumers
        return prosumers

    def _reserve_for(self, pool: int, prosumers: int, low: int) -> int | None:
        if not prosumers or not self.reserve:
            return low
        start = self.guesses.start
        known = {0: 0} | (self.guesses.reserves or {start.prosumers: start.reserve})
        guess = _read_off(known, prosumers, known[max(known)] / max(*known, 1))
        found = smallest(lambda size: self.meets(self.reserve, pool, prosumers, size), low, pool, guess)
        self.guesses.reserves[prosumers] = max(guess, pool + 1) if found is None else found
        return found
