"""The cheapest design that meets the targets in a study's own world, found by simulation alone.

The search leans on what holds in every world: more prosumers help consumers and strain the reserve, a larger
reserve does the opposite, and a pool item is at least as useful as a prosumer who always turns up.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analytic.cost import Prices
from analytic.optimise import minimum_cost, pool_alone
from analytic.search import smallest
from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.study import Design, Scenario, Study
from simulator import memory
from simulator.engines import choose
from simulator.plan import plan
from simulator.replications import Options
from validation.search.probing import at_stake, balanced, ladder, settle, target
from validation.statistics.intervals import ALPHA
from validation.statistics.measures import Measures, occurs
from validation.statistics.running import follow

TOLERANCE = 0.001
"""Pools that could save less than this share of the cost are not tried."""
_SECONDS = (0.05, 0.5)  # the least and the usual most work in a close call
_MOST_SECONDS = 60  # for a close call that can show a target to be met at all
_CONFIRMATION = 4  # times the length of a close call
_ATTEMPTS = 8


@dataclass(frozen=True)
class Robust:
    """A confirmed design and the binomial one, each simulated on the same fresh random numbers."""

    confirmed: Measures
    binomial: Measures
    unaided: Measures  # the binomial pool, with no reserve and prosumers to spare
    pool_alone: Design
    candidates: int
    attempts: int


def _days_for(study: Study, precision: float | None, part: float) -> float:
    """Return the days that bring each half-width to ``precision``, or to a ``part`` of the failures allowed."""
    share = study.surge.share
    shares = {"normal": 1 - share, "surge": share, "reserve": share * (1 - study.surge.missed)}
    days = 1.0
    for scenario in at_stake(study):
        goal = target(study, scenario)
        periods = 4 * max(goal, 0.5) * (1 - goal) / (precision or part * (1 - goal)) ** 2
        bunching = math.sqrt(memory.cluster_periods(study, scenario, 365 * 10**6))
        days = max(days, periods * bunching / shares[scenario] / study.periods_per_day)
    return days


def _effort(study: Study, design: Design, scale: float = 1.0) -> float:
    """Return the nominal seconds for a close call, or for ``scale`` times one."""
    pace, precision = choose(study, design).seconds_per_day, study.run.precision
    wanted, least = pace * _days_for(study, precision, 1 / 60), pace * _days_for(study, None, 1 / 2)
    seconds = max(wanted if precision else min(wanted, _SECONDS[1]), least, _SECONDS[0])
    if seconds > _MOST_SECONDS and study.run.days is None:
        remedy = "Raise run.precision" if precision else "Lower the targets"
        raise InputError(
            f"each close call of this search would take about {seconds:,.0f} seconds on one core, and the limit is "
            f"{_MOST_SECONDS}. {remedy}, or set run.days and run.replications."
        )
    return seconds * scale


class _Search:
    def __init__(self, study: Study, options: Options) -> None:
        (self.world,), self.options, self.prices = balanced([study]), options, Prices(study)
        self.start = minimum_cost(study)
        self.plans = ladder([(self.world, self.start)], _effort(self.world, self.start), 3)
        stake = at_stake(study)
        self.consumers: tuple[Scenario, ...] = tuple(s for s in stake if s != "reserve")
        self.reserve: tuple[Scenario, ...] = tuple(s for s in stake if s == "reserve")
        turn_out = study.prosumers.participation if occurs(study, "reserve") else 0.0
        self.worth = 1 / max(turn_out, 0.05)  # prosumers for each pool item, at the least
        self.plenty = math.ceil(study.consumers * self.worth * (1 if turn_out == 1 else 1.5)) if turn_out else 0
        self.runs: dict[Design, list[Measures]] = {}

    def measures(self, design: Design, scenarios: Sequence[Scenario]) -> Measures:
        def runs() -> Iterator[Measures]:
            done = self.runs.setdefault(design, [])
            yield from done[-1:]
            for each in self.plans[len(done) :]:
                done.append(follow(self.world, design, each, self.options))
                done[-1].tallies.consumers = None  # a row for each consumer is too much to keep
                yield done[-1]

        choose(self.world, design)  # refuses a design that is too large for the engine
        return settle(runs(), scenarios)

    def meets(self, scenarios: Sequence[Scenario], pool: int, prosumers: int, reserve: int) -> bool:
        design = Design(pool=pool, prosumers=prosumers, reserve=reserve)
        return not scenarios or not _short(self.measures(design, scenarios), scenarios, ALPHA)

    def cost(self, design: Design) -> float:
        return float(self.prices.total(design))

    def smallest_pool(self, prosumers: int, low: int, guess: int) -> int:
        consumers = self.world.consumers
        pool = smallest(lambda size: self.meets(self.consumers, size, prosumers, 0), low, consumers, guess)
        if pool is None:
            raise InputError(
                "these runs are too short to show that any design meets the targets. Raise run.days or "
                "run.replications, or leave them out."
            )
        return pool

    def fewest_prosumers(self, pool: int, larger: Design) -> int:
        """Return a lower bound on the prosumers that a pool needs, from the best design with a larger one."""
        return larger.prosumers + math.floor((larger.pool - pool) * self.worth)

    def complete(self, pool: int, larger: Design) -> Design | None:
        """Return the design with this pool that has the fewest prosumers, if any meets the targets.

        Prosumers and reserve are raised in turn, each as little as the other makes necessary.
        """
        reserve, low, guess = min(larger.reserve, pool), 0, self.fewest_prosumers(pool, larger)
        while (prosumers := self._prosumers_for(pool, reserve, low, guess)) is not None:
            enough = self._reserve_for(pool, prosumers, reserve)
            if enough is None:
                return None
            if enough == reserve:
                return Design(pool=pool, prosumers=prosumers, reserve=min(reserve, prosumers))
            reserve, low, guess = enough, prosumers, prosumers + round((enough - reserve) * self.worth)
        return None

    def _prosumers_for(self, pool: int, reserve: int, low: int, guess: int) -> int | None:
        most = self.plenty + reserve * bool(self.plenty)

        def fewest(scenario: Scenario, low: int, guess: int) -> int | None:
            def enough(prosumers: int) -> bool:
                return self.meets([scenario], pool, prosumers, reserve)

            guess = min(max(guess, low), most)
            return smallest(enough, low, most, guess) if enough(guess) or enough(most) else None

        prosumers = fewest("surge", low, guess) if "surge" in self.consumers else low
        # Only a call-up, or what carries over from one, lets prosumers and the reserve touch a normal day.
        touched = demand_depends_on_supply(self.world) or self.world.hooks.policy.call_up
        if prosumers is not None and "normal" in self.consumers and touched:
            return fewest("normal", prosumers, prosumers)
        return prosumers

    def _reserve_for(self, pool: int, prosumers: int, low: int) -> int | None:
        if not prosumers or not self.reserve:
            return low
        guess = max(round(prosumers * self.start.reserve / max(self.start.prosumers, 1)), low)
        return smallest(lambda size: self.meets(self.reserve, pool, prosumers, size), low, pool, guess)

    def cheapest(self) -> tuple[Design, Design]:
        """Return the best design found, and the best without prosumers."""
        floor = self.smallest_pool(self.plenty, 0, self.start.pool)
        top = self.smallest_pool(0, floor, pool_alone(self.world).pool)
        unaided = Design(pool=top, prosumers=0, reserve=0)
        best = alone = Design(pool=self.prices.cheapest_pool(top, self.world.consumers), prosumers=0, reserve=0)
        ranges: list[tuple[float, int, int, int, int, int]] = []

        def bound(pool: int, larger: Design) -> float:
            return float(self.prices.pool(pool) + self.prices.prosumer * self.fewest_prosumers(pool, larger))

        def consider(low: int, high: int, larger: Design) -> None:
            for first, last in self.prices.bands(low, high):
                least = min(bound(first, larger), bound(last, larger))
                heapq.heappush(ranges, (least, first, last, larger.pool, larger.prosumers, larger.reserve))

        consider(floor, top - 1, unaided)
        while ranges and ranges[0][0] < (ceiling := self.cost(best) * (1 - TOLERANCE)):
            _, low, high, *sizes = heapq.heappop(ranges)
            larger = Design(**dict(zip(Design.model_fields, sizes, strict=True)))
            low, high = _below(low, high, bound(low, larger), bound(high, larger), ceiling)
            # The optimum is usually at the floor or just above it, and otherwise anywhere.
            pool = min(floor + 2 * (low - floor), (low + high) // 2) if best == alone else (low + high) // 2
            if found := self.complete(pool, larger):
                best = min(best, found, key=lambda design: (self.cost(design), design.pool))
                consider(low, pool - 1, found)
            consider(pool + 1, high, larger)
        return best, alone


def _below(low: int, high: int, at_low: float, at_high: float, ceiling: float) -> tuple[int, int]:
    """Trim a range of pools to where a bound that is linear across it lies below ``ceiling``."""
    if max(at_low, at_high) < ceiling:
        return low, high
    crossing = low + (high - low) * (ceiling - at_low) / (at_high - at_low)
    return (low, math.floor(crossing)) if at_low < at_high else (min(math.ceil(crossing), high), high)


def _short(measures: Measures, scenarios: Sequence[Scenario], alpha: float) -> list[Scenario]:
    """Return the scenarios whose target the run does not show to be met."""
    intervals = {scenario: measures.qos(scenario, alpha) for scenario in scenarios}
    return [s for s, qos in intervals.items() if qos is None or qos.low < target(measures.study, s)]


def _enlarged(study: Study, design: Design, short: Sequence[Scenario], attempt: int) -> Design:
    """Return a design with a little more of what fell short, and more again after each failure."""

    def step(size: int) -> int:
        return max(round(math.sqrt(size) / 50), 1) << max(attempt - 2, 0)

    reserve = step(design.reserve) * ("reserve" in short)
    # Prosumers cannot be relied on to mend a surge that is missed, or that items from earlier days spoil.
    unreliable = not design.prosumers or study.surge.missed > 0 or (attempt > 1 and demand_depends_on_supply(study))
    pool = step(design.pool) * ("normal" in short or (unreliable and len(short) > 0))
    more = max(step(design.surge_items) * ("surge" in short) + reserve - pool, 0) * (design.prosumers > 0)
    pool += design.pool
    return Design(
        pool=pool,
        prosumers=design.prosumers + math.ceil(more / max(study.prosumers.participation, 0.05)),
        reserve=min(design.reserve + reserve, pool),
    )


def robust(study: Study, options: Options) -> Robust:
    """Search, then confirm the winner on fresh random numbers. Raises InputError if no run could confirm one."""
    for scenario in at_stake(study):
        if target(study, scenario) == 1:
            raise InputError(
                f"{study.name}: targets.{scenario} = 1, and no simulation can show that a design never fails. "
                "Lower it, or leave out --robust."
            )
    search = _Search(study, options)
    design, alone = search.cheapest()
    final = plan(study, choose(study, design), _effort(study, search.start, _CONFIRMATION))

    # A wrong design passes attempt k with a chance below 2.5% / 2^(k − 1), and so passes any below 5%.
    for attempt in range(1, _ATTEMPTS + 1):
        confirmed = follow(study, design, final, options, attempt)
        short = _short(confirmed, at_stake(study), ALPHA / 2 ** (attempt - 1))
        if not short:
            spare = Design(pool=search.start.pool, prosumers=search.plenty, reserve=0)
            return Robust(
                confirmed=confirmed,
                binomial=confirmed if design == search.start else follow(study, search.start, final, options, attempt),
                unaided=follow(search.world, spare, search.plans[-1], options),
                pool_alone=alone,
                candidates=len(search.runs),
                attempts=attempt,
            )
        larger = _enlarged(study, design, short, attempt)
        if design == alone:
            alone = larger
        design = min(larger, alone, key=search.cost)
    raise InputError(
        f"{study.name}: no design could be confirmed on {' or '.join(short)} periods. Raise run.days or "
        "run.replications, or leave them out."
    )
