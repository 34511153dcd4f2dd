"""Of the designs that meet the targets, the one with the least expected cost in the study's own world."""

import heapq
import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from configs.errors import InputError
from configs.study import Design, Study
from validation.search.frontier import Frontier, without_prosumers
from validation.statistics.measures import occurs

TOLERANCE = 0.001
"""Pools that could save less than this share of the cost are not tried."""

_SLOW = 0.2  # nominal seconds for a close call, from which a search starts on shorter runs
_CHEAP = 0.0075  # of a design's cost; one prosumer too many does little harm if each costs less
_MOVED = 0.02  # by more than this share of its cost, a design from such runs was no guide
_GOLDEN = 0.382  # the shorter part of a golden section


def priced_by_use(study: Study) -> bool:
    """Say whether a design's cost depends on whom it serves."""
    return (study.cost.pay == "use" and occurs(study, "reserve")) or study.cost.denial > 0


class _Pools(NamedTuple):
    """Pools that are still to be tried, and the sizes of the best design with a larger one. The cheapest sort first."""

    least_cost: float
    low: int
    high: int
    larger: tuple[int, int, int]


class Ranking:
    """Costs are before any income from penalties, which hardly differs between designs that hold."""

    def __init__(self, study: Study, frontier: Frontier) -> None:
        self.study, self.frontier, self.prices = study, frontier, Prices(study)

    @cached_property
    def _call_ups(self) -> float:
        """What is expected to be paid to one prosumer for turning up."""
        study = self.study
        if study.policy.call_up == "forecast" or study.hooks.has("call_up"):
            days = self.frontier.judge.middling(self.frontier.guesses.start).declared_days().estimate
        else:
            days = declared_in_the_world(study)
        return float(self.prices.call_up) * study.prosumers.participation * days * study.cost.years

    @property
    def _prosumer_cost(self) -> float:
        return float(self.prices.retainer) + self._call_ups

    def cost(self, design: Design | None) -> float:
        if design is None:
            return math.inf
        if priced_by_use(self.study):
            return self.frontier.judge.middling(design).outlay().estimate
        return float(self.prices.fixed(design)) + self._call_ups * design.prosumers

    def _better(self, *designs: Design | None) -> Design:
        return min(filter(None, designs), key=lambda design: (self.cost(design), design.pool))

    @cached_property
    def alone(self) -> Design:
        """The best design without prosumers."""
        least, most = self.frontier.pool_alone, self.study.consumers
        best = without_prosumers(self.prices.cheapest_pool(least, most))
        if self.study.cost.denial:
            return self._best_pool(without_prosumers, least, most, best)
        return best

    def cheapest(self, ceiling: float = math.inf) -> Design:
        """Return the best design. If none costs less than ``ceiling``, any that holds may be returned."""
        if not self.frontier.turn_out:
            return self.alone
        if priced_by_use(self.study) or self.prices.premium(1) < 0:
            return self._by_descent()
        judge = self.frontier.judge
        longest = judge.lengths[-1]
        if len(judge.lengths) < 2 or longest.seconds < _SLOW or not longest.engine.reach:
            return self._by_bounds(ceiling)
        rough = Ranking(self.study, self.frontier.judged_by(judge.rough()))
        try:
            guess = rough._by_bounds(ceiling)
        except InputError:
            return self._by_bounds(ceiling)
        return self._settled(guess, rough) or self._by_bounds(ceiling, rough.frontier)

    def _settled(self, guess: Design, rough: "Ranking") -> Design | None:
        """Settle on the longest runs only the pool that shorter ones chose. Return None if that won't do.

        All designs share their random numbers, so short runs rank them far better than they judge any one.
        """
        if self.cost(guess) > (1 - 2 * _MOVED) * self.cost(rough.alone):
            return None
        careful = rough.frontier.judged_by(self.frontier.judge)
        pool = guess.pool
        if pool == rough.frontier.least_pool or not careful.meets(careful.consumers, pool, careful.ample_prosumers, 0):
            pool = careful.least_pool_near(pool)
        completing = careful
        if self._prosumer_cost < _CHEAP * self.cost(guess):
            completing = careful.judged_by(careful.judge.screened_first())
        found = completing.complete(pool, guess)
        if found is None or self.cost(found) > (1 + _MOVED) * self.cost(guess):
            return None
        self.frontier = careful  # a pool alone is far dearer, so its rough size will do
        return found

    def _by_bounds(self, ceiling: float, scout: Frontier | None = None) -> Design:
        """Every size costs more as it grows, so the best design only just holds. Halve the most promising pools.

        A pool gets no long runs if the short ones of a ``scout`` make it clearly too dear.
        """
        frontier, best = self.frontier, self.alone
        untried: list[_Pools] = []

        def bound(pool: int, larger: Design) -> float:
            return float(self.prices.pool(pool)) + self._prosumer_cost * frontier.fewest_prosumers(pool, larger)

        def consider(low: int, high: int, larger: Design) -> None:
            sizes = larger.pool, larger.prosumers, larger.reserve
            for first, last in self.prices.bands(low, high):
                least_cost = min(bound(first, larger), bound(last, larger))
                heapq.heappush(untried, _Pools(least_cost, first, last, sizes))

        consider(frontier.least_pool, frontier.pool_alone - 1, without_prosumers(frontier.pool_alone))
        while untried:
            least_cost, low, high, sizes = heapq.heappop(untried)
            to_beat = min(self.cost(best), ceiling) * (1 - TOLERANCE)
            if least_cost >= to_beat:
                break
            larger = Design(pool=sizes[0], prosumers=sizes[1], reserve=sizes[2])
            low, high = _below(low, high, bound(low, larger), bound(high, larger), to_beat)
            pool = (low + high) // 2
            if best == self.alone:  # the optimum is usually at the least pool or just above it
                pool = min(pool, 2 * low - frontier.least_pool)
            affordable = (1 + _MOVED) * self.cost(best) - float(self.prices.pool(pool))
            too_many = affordable / self._prosumer_cost if self._prosumer_cost else math.inf
            scouted = scout.complete(pool, larger, too_many=too_many) if scout else None
            if scouted and self.cost(scouted) > (1 + _MOVED) * to_beat:
                consider(low, pool - 1, scouted.model_copy(update={"reserve": larger.reserve}))  # surely needed
            elif found := frontier.complete(pool, larger, too_many=too_many):
                best = self._better(best, found)
                consider(low, pool - 1, found)
            consider(pool + 1, high, larger)
        return best

    def _by_descent(self) -> Design:
        """More than the targets need may pay for itself, so vary the pool, the prosumers and the reserve in turn."""
        frontier = self.frontier
        holding = {frontier.pool_alone: without_prosumers(frontier.pool_alone)}  # by pool

        @cache
        def just_holding(pool: int) -> Design | None:
            if pool >= frontier.pool_alone:
                return without_prosumers(pool)
            next_larger = min(size for size in holding if size > pool)
            if found := frontier.complete(pool, holding[next_larger]):
                holding[pool] = found
            return found

        def grown(pool: int, prosumers: int, reserve: int = 0) -> Design | None:
            least = just_holding(pool)
            if least is None or (prosumers <= least.prosumers and reserve <= least.reserve):
                return least
            return frontier.complete(pool, least, max(prosumers, least.prosumers, reserve), reserve)

        def best_prosumers(pool: int, best: Design) -> Design:
            """Cost jumps wherever the reserve must grow, so the best may lie just before a jump."""
            best = self._lowest(partial(grown, pool), 0, frontier.ample_prosumers, best)
            while self.cost(leaner := frontier.with_less_reserve(best)) < self.cost(best):
                best = self._better(leaner)
            return best

        best = self._best_pool(just_holding, frontier.least_pool, frontier.pool_alone, self.alone)
        if self.study.cost.denial:
            for pool in dict.fromkeys((best.pool, min(holding))):
                best = best_prosumers(pool, best)
            lent = best

            def as_many_on_surge_days(pool: int) -> Design | None:
                return grown(pool, lent.prosumers + round((lent.pool - pool) * frontier.prosumers_per_item))

            best = self._best_pool(as_many_on_surge_days, frontier.least_pool, self.alone.pool, best)
            best = best_prosumers(best.pool, best)
        if self.prices.premium(frontier.pool_alone) < 0:
            for pool in dict.fromkeys((best.pool, min(holding), self.alone.pool)):
                best = self._lowest(partial(grown, pool, 0), 0, pool, best)
        return best

    def _best_pool(self, design: Callable[[int], Design | None], low: int, high: int, best: Design) -> Design:
        for first, last in self.prices.bands(low, high):
            item_cost = float(self.prices.pool(last)) / max(last, 1)
            if item_cost * first >= self.cost(best):
                continue
            if item_cost:
                last = min(last, int(self.cost(best) / item_cost))
            best = self._lowest(design, first, last, best)
        return best

    def _lowest(self, design: Callable[[int], Design | None], low: int, high: int, best: Design) -> Design:
        """Return ``best``, or a better design from a range along which cost falls and then rises."""
        design = cache(design)
        first, last = design(low), design(high)
        best = self._better(best, first, last)
        left = low + round((high - low) * _GOLDEN)
        while high - low > 2:  # a golden section, with one new design at each step
            left = min(max(left, low + 1), high - 1)
            if high - left > left - low:
                right = left + max(round((high - left) * _GOLDEN), 1)
            else:
                left, right = left - max(round((left - low) * _GOLDEN), 1), left
            best = self._better(best, design(left), design(right))
            if self.cost(design(right)) < self.cost(design(left)) or (first is None and design(left) is None):
                low, left = left, right
            elif design(left) == design(right) == first:  # the targets ask for more than either
                low, left = right, right + round((high - right) * _GOLDEN)
            else:
                high = right
        return self._better(best, *map(design, range(low, high + 1)))


def _below(low: int, high: int, at_low: float, at_high: float, ceiling: float) -> tuple[int, int]:
    """Trim a range of pools to where a bound that is linear across it lies below ``ceiling``."""
    if max(at_low, at_high) < ceiling:
        return low, high
    crossing = low + (high - low) * (ceiling - at_low) / (at_high - at_low)
    if at_low < at_high:
        return low, math.floor(crossing)
    return min(math.ceil(crossing), high), high
