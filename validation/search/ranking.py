"""Of the designs that meet the targets, the one with the least expected cost in the study's own world."""

import heapq
import math
from collections.abc import Callable
from functools import cache, cached_property, partial

from analytic.cost import Prices
from configs.errors import InputError
from configs.study import Design, Study
from validation.search.frontier import Frontier
from validation.statistics.measures import occurs

TOLERANCE = 0.001
"""Pools that could save less than this share of the cost are not tried."""

_SLOW = 0.2  # nominal seconds for a close call, from which a search starts on shorter runs
_CHEAP = 0.0075
_MOVED = 0.02  # by more than this share of its cost, a design from such runs was no guide


def priced_by_use(study: Study) -> bool:
    """Say whether a design's cost depends on whom it serves."""
    return (study.cost.pay == "use" and occurs(study, "reserve")) or study.cost.denial > 0


class Ranking:
    """Costs are before any income from penalties, which hardly differs between designs that hold."""

    def __init__(self, study: Study, frontier: Frontier) -> None:
        self.study, self.frontier, self.prices = study, frontier, Prices(study)

    @cached_property
    def _call_ups(self) -> float:
        """What is expected to be paid to one prosumer for turning up."""
        study = self.study
        days = study.surge.days * (1 - study.surge.missed_share)
        if study.calls_up_at_will:
            days = self.frontier.middling(self.frontier.start).declared_days().estimate
        return float(self.prices.call_up) * study.prosumers.participation * days * study.cost.years

    def cost(self, design: Design | None) -> float:
        if design is None:
            return math.inf
        if priced_by_use(self.study):
            return self.frontier.middling(design).outlay().estimate
        return float(self.prices.fixed(design)) + self._call_ups * design.prosumers

    def _better(self, *designs: Design | None) -> Design:
        return min(filter(None, designs), key=lambda design: (self.cost(design), design.pool))

    @cached_property
    def alone(self) -> Design:
        """The best design without prosumers."""
        top, most = self.frontier.top, self.study.consumers
        best = Design(pool=self.prices.cheapest_pool(top, most), prosumers=0, reserve=0)
        if self.study.cost.denial:
            return self._best_pool(lambda pool: Design(pool=pool, prosumers=0, reserve=0), top, most, best)
        return best

    def cheapest(self, ceiling: float = math.inf) -> Design:
        """Return the best design. If none costs less than ``ceiling``, any that holds may be returned."""
        if not self.frontier.turn_out:
            return self.alone
        if priced_by_use(self.study) or self.prices.premium(1) < 0:
            return self._by_descent()
        frontier, longest = self.frontier, self.frontier.plans[-1]
        if len(frontier.plans) < 2 or longest.seconds < _SLOW or not longest.engine.reach:
            return self._by_bounds(ceiling)
        rough = Ranking(self.study, frontier.rough())
        try:
            guess = rough._by_bounds(ceiling)
        except InputError:
            return self._by_bounds(ceiling)
        return self._settled(guess, rough) or self._by_bounds(ceiling, rough.frontier)

    def _settled(self, guess: Design, rough: "Ranking") -> Design | None:
        """Settle on the longest runs only the pool that shorter ones chose. Return None if that won't do.

        All designs share their random numbers, so short runs rank them far better than they judge any one.
        """
        frontier = self.frontier
        if self.cost(guess) > (1 - 2 * _MOVED) * self.cost(rough.alone):
            return None
        frontier.top, frontier.plenty = rough.frontier.top, rough.frontier.plenty
        pool = guess.pool
        if pool == rough.frontier.floor or not frontier.meets(frontier.consumers, pool, frontier.plenty, 0):
            pool = frontier.lowest_pool(frontier.top, pool)
        each = float(self.prices.retainer) + self._call_ups  # one too many does little harm if that is a small part
        found = (frontier.thrifty() if each < _CHEAP * self.cost(guess) else frontier).complete(pool, guess)
        if found and self.cost(found) <= (1 + _MOVED) * self.cost(guess):
            return found
        del frontier.top, frontier.plenty
        return None

    def _by_bounds(self, ceiling: float, scout: Frontier | None = None) -> Design:
        """Every size costs more as it grows, so the best design only just holds. Halve the most promising pools.

        A pool gets no long runs if the short ones of a ``scout`` make it clearly too dear.
        """
        frontier, best, floor = self.frontier, self.alone, self.frontier.floor
        ranges: list[tuple[float, int, int, int, int, int]] = []

        def bound(pool: int, larger: Design) -> float:
            each = float(self.prices.retainer) + self._call_ups
            return float(self.prices.pool(pool)) + each * frontier.fewest_prosumers(pool, larger)

        def consider(low: int, high: int, larger: Design) -> None:
            for first, last in self.prices.bands(low, high):
                least = min(bound(first, larger), bound(last, larger))
                heapq.heappush(ranges, (least, first, last, larger.pool, larger.prosumers, larger.reserve))

        consider(floor, frontier.top - 1, Design(pool=frontier.top, prosumers=0, reserve=0))
        while ranges and ranges[0][0] < (to_beat := min(self.cost(best), ceiling) * (1 - TOLERANCE)):
            _, low, high, *sizes = heapq.heappop(ranges)
            larger = Design(**dict(zip(Design.model_fields, sizes, strict=True)))
            low, high = _below(low, high, bound(low, larger), bound(high, larger), to_beat)
            # The optimum is usually at the floor or just above it, and otherwise anywhere.
            pool = min(floor + 2 * (low - floor), (low + high) // 2) if best == self.alone else (low + high) // 2
            if scout and (dear := scout.complete(pool, larger)) and self.cost(dear) > (1 + _MOVED) * to_beat:
                consider(low, pool - 1, dear.model_copy(update={"reserve": larger.reserve}))  # which is surely needed
            elif found := frontier.complete(pool, larger):
                best = self._better(best, found)
                consider(low, pool - 1, found)
            consider(pool + 1, high, larger)
        return best

    def _by_descent(self) -> Design:
        """More than the targets need may pay for itself, so vary the pool, the prosumers and the reserve in turn."""
        frontier, top = self.frontier, self.frontier.top
        known = [Design(pool=top, prosumers=0, reserve=0)]

        @cache
        def just_holding(pool: int) -> Design | None:
            if pool >= top:
                return Design(pool=pool, prosumers=0, reserve=0)
            larger = min((each for each in known if each.pool > pool), key=lambda each: each.pool)
            known.extend(filter(None, [found := frontier.complete(pool, larger)]))
            return found

        def grown(pool: int, prosumers: int, reserve: int = 0) -> Design | None:
            least = just_holding(pool)
            if least is None or (prosumers <= least.prosumers and reserve <= least.reserve):
                return least
            return frontier.complete(pool, least, max(prosumers, least.prosumers, reserve), reserve)

        def best_prosumers(pool: int, best: Design) -> Design:
            """Cost jumps wherever the reserve must grow, so the best may lie just before a jump."""
            best = self._lowest(partial(grown, pool), 0, frontier.plenty, best)
            while self.cost(leaner := frontier.with_less_reserve(best)) < self.cost(best):
                best = self._better(leaner)
            return best

        best = self._best_pool(just_holding, frontier.floor, top, self.alone)
        if self.study.cost.denial:
            for pool in dict.fromkeys((best.pool, min(known, key=lambda each: each.pool).pool)):
                best = best_prosumers(pool, best)
            lent = best

            def as_many_on_surge_days(pool: int) -> Design | None:
                return grown(pool, lent.prosumers + round((lent.pool - pool) * frontier.worth))

            best = self._best_pool(as_many_on_surge_days, frontier.floor, self.alone.pool, best)
            best = best_prosumers(best.pool, best)
        if self.prices.premium(top) < 0:
            for pool in dict.fromkeys((best.pool, min(known, key=lambda each: each.pool).pool, self.alone.pool)):
                best = self._lowest(partial(grown, pool, 0), 0, pool, best)
        return best

    def _best_pool(self, design: Callable[[int], Design | None], low: int, high: int, best: Design) -> Design:
        for first, last in self.prices.bands(low, high):
            if (unit := float(self.prices.pool(last)) / max(last, 1)) * first < self.cost(best):
                last = min(last, int(self.cost(best) / unit)) if unit else last
                best = self._lowest(design, first, last, best)
        return best

    def _lowest(self, design: Callable[[int], Design | None], low: int, high: int, best: Design) -> Design:
        """Return ``best``, or a better design from a range along which cost falls and then rises."""
        design = cache(design)
        first, last = design(low), design(high)
        best, left = self._better(best, first, last), low + round((high - low) * 0.382)
        while high - low > 2:  # a golden section, with one new design at each step
            left = min(max(left, low + 1), high - 1)
            other = (
                left + max(round((high - left) * 0.382), 1)
                if high - left > left - low
                else left - max(round((left - low) * 0.382), 1)
            )
            left, right = sorted((left, other))
            best = self._better(best, design(left), design(right))
            if self.cost(design(right)) < self.cost(design(left)) or (first is None and design(left) is None):
                low, left = left, right
            elif design(left) == design(right) == first:  # the targets ask for more than either
                low, left = right, right + round((high - right) * 0.382)
            else:
                high = right
        return self._better(best, *map(design, range(low, high + 1)))


def _below(low: int, high: int, at_low: float, at_high: float, ceiling: float) -> tuple[int, int]:
    """Trim a range of pools to where a bound that is linear across it lies below ``ceiling``."""
    if max(at_low, at_high) < ceiling:
        return low, high
    crossing = low + (high - low) * (ceiling - at_low) / (at_high - at_low)
    return (low, math.floor(crossing)) if at_low < at_high else (min(math.ceil(crossing), high), high)
