"""Which designs meet a study's targets, found by simulation alone.

It leans on what holds in every world: more prosumers help consumers and strain the reserve, a larger reserve does
the opposite, and a pool item in service is at least as useful as a prosumer who always turns up.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import islice

from analytic.binomial import items_needed
from analytic.optimise import pool_alone
from analytic.search import smallest
from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.loader import change
from configs.study import Design, Goal, Study
from configs.values import average
from simulator.engines import choose
from simulator.plan import Plan
from simulator.replications import Options
from validation.search.effort import longer_runs
from validation.search.probing import ladder, looks, settle
from validation.statistics.intervals import ALPHA
from validation.statistics.measures import Measures, occurs
from validation.statistics.running import follow
from validation.statistics.targets import at_stake

_Answers = dict[tuple[int, int], int]


def _nearest(answers: _Answers, pool: int, other: int) -> tuple[int, int, int]:
    """Return the sizes of the most similar question that was answered, and its answer."""
    sizes = min(answers, key=lambda sizes: abs(sizes[0] - pool) + abs(sizes[1] - other))
    return *sizes, answers[sizes]


def short_of(measures: Measures, goals: Sequence[Goal], alpha: float = ALPHA) -> list[Goal]:
    """Return the goals whose target the run does not show to be met."""
    return [goal for goal in goals if (margin := measures.margin(goal, alpha)) is None or margin.low < 0]


class Frontier:
    """Every design is run on the same random numbers, for at most ``seconds``. ``start`` is only a guess."""

    def __init__(self, world: Study, options: Options, start: Design, seconds: float) -> None:
        self.world, self.options, self.start = world, replace(options, kept={}), start
        self.plans = ladder([(world, start)], seconds, 3)
        self._middle, self._hopeful = max(len(self.plans) - 2, 0), False
        self._first: Frontier | None = None
        if world.run.days is not None:  # a verdict that is clear needs fewer days than the user asked for
            shorter = ladder([(change(world, {"run.days": None}), start)], self.plans[-1].seconds / 8, 2)
            shorter = [each for each in shorter if 4 * each.span.days < self.plans[-1].span.days]
            self.plans = [
                replace(each, replications=min(each.replications, self.plans[-1].replications)) for each in shorter
            ] + self.plans
            self._middle = len(shorter)
        self.consumers: list[Goal] = [goal for goal in at_stake(world) if goal != "reserve"]
        self.reserve: list[Goal] = [goal for goal in at_stake(world) if goal == "reserve"]
        self.turn_out = world.prosumers.participation if occurs(world, "reserve") else 0.0
        self.worth = world.items.availability / max(self.turn_out, 0.05)  # prosumers for each pool item, at the least
        self.runs: dict[Design, list[Measures]] = {}
        self._prosumers_found: _Answers = {}  # by pool and reserve
        self._reserves_found: _Answers = {}  # by pool and prosumers

    def rough(self) -> "Frontier":
        """Return a view of the same runs that leaves out the longest, and settles a close call by its estimate."""
        view = copy(self)
        view.plans, view._hopeful = self.plans[:-1], True
        view._middle = min(self._middle, len(view.plans) - 1)
        return view

    def thrifty(self) -> "Frontier":
        """Return a view that spends no long run on a design whose estimate falls short in a shorter one."""
        view = copy(self)
        view._first = self.rough()
        return view

    @property
    def _looks(self) -> list[Plan]:
        return self.plans if self._hopeful else self.plans[:-1] + looks(self.world, self.plans[-1])

    def _rungs(self, design: Design) -> Iterator[Measures]:
        choose(self.world, design)  # refuses a design that is too large for the engine
        done = self.runs.setdefault(design, [])
        for rung, each in enumerate(self._looks):
            if rung == len(done):
                part = done[-1] if done and done[-1].plan.span == each.span else None
                done.append(follow(self.world, design, each, self.options, after=part))
                done[-1].tallies.consumers = None  # a row for each consumer is too much to keep
            yield done[rung]

    def middling(self, design: Design) -> Measures:
        """Return a run that is as long for every design, and far shorter than a close call."""
        return next(run for run in self._rungs(design) if run.plan == self.plans[self._middle])

    def meets(self, goals: Sequence[Goal], pool: int, prosumers: int, reserve: int) -> bool:
        design = Design(pool=pool, prosumers=prosumers, reserve=reserve)
        if not goals:
            return True
        if self._first and not self._first.meets(goals, pool, prosumers, reserve):
            return False
        longest_so_far = max(min(len(self.runs.get(design, ())), len(self._looks)) - 1, 0)
        run = settle(islice(self._rungs(design), longest_so_far, None), goals)
        if self._hopeful:
            return all((margin := run.margin(goal)) and margin.estimate >= 0 for goal in goals)
        return not short_of(run, goals)

    @cached_property
    def top(self) -> int:
        """The smallest pool that needs no prosumers."""
        world = self.world
        # Where outages leave fewer items than would be in use, try the largest pool first, so that a refusal is quick.
        in_use = min(max(world.normal_chance, world.surge_chance) * average(world.rental.duration), 1)
        if world.items.availability < in_use and not self.meets(self.consumers, world.consumers, 0, 0):
            raise self._refusal()
        guess = max(self.start.surge_items, pool_alone(self.world).pool) if self.start.prosumers else self.start.pool
        return self._smallest_pool(0, self.world.consumers, guess)

    @cached_property
    def plenty(self) -> int:
        """So many prosumers that more would change nothing for consumers."""
        if not self.turn_out:
            return 0
        items = min(3 * self.top + 20, self.world.consumers)
        return math.ceil(items / max(self.turn_out, 0.05) * (1 if self.turn_out == 1 else 1.5))

    @cached_property
    def floor(self) -> int:
        """The smallest pool that any number of prosumers can make enough."""
        return self.lowest_pool(self.top, self.start.pool)

    def lowest_pool(self, high: int, guess: int) -> int:
        return self._smallest_pool(self.plenty, high, guess)

    def _smallest_pool(self, prosumers: int, high: int, guess: int) -> int:
        pool = smallest(lambda size: self.meets(self.consumers, size, prosumers, 0), 0, high, guess)
        if pool is None and not prosumers:
            raise self._refusal()
        return high if pool is None else pool

    def _refusal(self) -> InputError:
        """Say why an item for each consumer failed. Longer runs are no remedy for a target that is clearly missed."""
        world, outages = self.world, self.world.items.availability < 1
        run = self.runs[Design(pool=world.consumers, prosumers=0, reserve=0)][-1]
        missed = [f"targets.{goal}" for goal in self.consumers if (margin := run.margin(goal)) and margin.high < 0]
        if missed and outages:
            return InputError(
                f"{world.name}: even a pool of one {world.items.name} for each consumer misses "
                f"{' and '.join(missed)}, because of outages. Raise items.availability or ease the targets."
            )
        return InputError(
            f"{world.name}: these runs cannot show that any design meets the targets, even with an item for "
            f"each consumer. {'Outages may be the cause. ' * outages}{longer_runs(world)}"
        )

    def fewest_prosumers(self, pool: int, larger: Design) -> int:
        """Return a lower bound on the prosumers that a pool needs, from the best design with a larger one."""
        return larger.prosumers + math.floor((larger.pool - pool) * self.worth)

    def complete(self, pool: int, larger: Design, prosumers: int = 0, reserve: int = 0) -> Design | None:
        """Return the design with this pool that has the fewest prosumers, if any meets the targets.

        Prosumers and reserve are raised in turn from those given, each as little as the other makes necessary.
        """
        guess = self.fewest_prosumers(pool, larger) + math.ceil(max(reserve - larger.reserve, 0) * self.worth)
        if self.world.policy.reserve == "adaptive":
            return self._complete_adaptive(pool, prosumers, guess)
        reserve, low = min(max(larger.reserve, reserve), pool), prosumers
        while (found := self._prosumers_for(pool, reserve, low, guess)) is not None:
            enough = self._reserve_for(pool, found, reserve)
            if enough is None:
                return None
            if enough == reserve:
                return Design(pool=pool, prosumers=found, reserve=min(reserve, found))
            reserve, low, guess = enough, found, found + round((enough - reserve) * self.worth)
        return None

    def with_less_reserve(self, design: Design) -> Design | None:
        """Return the design with one reserve item fewer and as many prosumers as that covers, if it holds."""
        pool, reserve, most = design.pool, design.reserve - 1, design.prosumers
        if reserve < 0 or self.world.policy.reserve == "adaptive":
            return None
        fewer = smallest(lambda fewer: self.meets(self.reserve, pool, most - fewer, reserve), 0, most - reserve)
        if fewer is None or not self.meets(self.consumers, pool, most - fewer, reserve):
            return None
        return Design(pool=pool, prosumers=most - fewer, reserve=reserve)

    def _complete_adaptive(self, pool: int, low: int, guess: int) -> Design | None:
        """The reserve sets itself, and more prosumers leave it more room. The design's is only where it starts."""

        def with_(prosumers: int) -> tuple[int, int, int]:
            return pool, prosumers, min(items_needed(prosumers, self.world.p_b, self.world.targets.reserve), pool)

        most = max(self.plenty, low)
        if not self.meets(self.consumers, *with_(min(max(guess, low), most))) and not self.meets(
            self.consumers, pool, most, 0
        ):
            return None
        found = smallest(lambda size: self.meets(self.consumers, *with_(size)), low, most, guess)
        if found:
            found = smallest(lambda size: self.meets(self.consumers + self.reserve, *with_(size)), found, most)
        return None if found is None else Design(**dict(zip(Design.model_fields, with_(found), strict=True)))

    def _prosumers_for(self, pool: int, reserve: int, low: int, guess: int) -> int | None:
        most = max(self.plenty + reserve * bool(self.plenty), low)
        if self._prosumers_found:
            its_pool, its_reserve, needed = _nearest(self._prosumers_found, pool, reserve)
            guess = needed + round((its_pool - its_reserve - pool + reserve) * self.worth)

        def fewest(goals: Sequence[Goal], low: int, guess: int) -> int | None:
            def enough(prosumers: int) -> bool:
                return self.meets(goals, pool, prosumers, reserve)

            guess = min(max(guess, low), most)
            return smallest(enough, low, most, guess) if enough(guess) or enough(most) else None

        helped: list[Goal] = [goal for goal in self.consumers if goal != "normal"]
        prosumers = fewest(helped, low, guess) if helped else low
        # Only a call-up, or what carries over from one, lets prosumers and the reserve touch a normal day.
        touched = demand_depends_on_supply(self.world) or self.world.calls_up_at_will
        if prosumers is not None and "normal" in self.consumers and touched:
            prosumers = fewest(["normal"], prosumers, prosumers if helped else guess)
        if prosumers is not None:
            self._prosumers_found[pool, reserve] = prosumers
        return prosumers

    def _reserve_for(self, pool: int, prosumers: int, low: int) -> int | None:
        if not prosumers or not self.reserve:
            return low
        known = self._reserves_found or {(pool, self.start.prosumers): self.start.reserve}
        _, lenders, needed = _nearest(known, pool, prosumers)
        guess = round(prosumers * needed / max(lenders, 1))
        found = smallest(lambda size: self.meets(self.reserve, pool, prosumers, size), low, pool, guess)
        self._reserves_found[pool, prosumers] = pool + 1 if found is None else found
        return found
