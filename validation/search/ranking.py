"""Of the designs that meet the targets, the one with the least expected cost in the study's own world."""

import math
from collections.abc import Callable, Container
from functools import cache, cached_property, partial

from analytic.call_ups import declared_in_the_world
from analytic.cost import Prices
from analytic.search import smallest
from configs.study import Design, Study
from simulator.replications import unwatched
from validation.search.frontier import Frontier, without_prosumers
from validation.statistics.measures import occurs

TOLERANCE = 0.001
"""Pools that could save less than this share of the cost are not tried."""

_ROUGH = 0.005  # short runs are not asked to tell apart costs that are within this share of a pool alone's
_NEAR = 0.01  # after the first, a pool gets long runs only if short ones promise to save this share of the cost
_CHEAP = 0.0075  # of a design's cost; one prosumer too many does little harm if each costs less
_DEAR = 0.02  # a design is left unfinished once it costs this share more than the best
_GOLDEN = 0.382  # the shorter part of a golden section


def priced_by_use(study: Study) -> bool:
    """Say whether a design's cost depends on whom it serves."""
    return (study.cost.pay == "use" and occurs(study, "reserve")) or study.cost.denial > 0


class Ranking:
    """Costs are before any income from penalties, which hardly differs between designs that hold."""

    def __init__(self, study: Study, frontier: Frontier, so_far: Callable[[Study, Design], None] = unwatched) -> None:
        self.study, self.frontier, self.prices = study, frontier, Prices(study)
        self._so_far = so_far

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

    def _better(self, best: Design, *others: Design | None) -> Design:
        best = min([best, *filter(None, others)], key=lambda design: (self.cost(design), design.pool))
        self._so_far(self.study, best)
        return best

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
        frontier = self.frontier
        if not frontier.judge.is_slow:
            return self._by_bounds(ceiling)
        with_likely_pool = Frontier(frontier.judge, frontier.guesses, frontier.likely_pool_alone)
        hasty = Ranking(self.study, with_likely_pool, self._so_far)
        best = hasty._roughly_first(ceiling)
        if self.cost(best) <= (1 - 2 * _DEAR) * self.cost(hasty.alone):
            self.frontier = hasty.frontier  # a pool alone is far dearer, so its likely size will do
            return best
        if not best.prosumers and self.cost(self.alone) <= (1 + _ROUGH) * self.cost(best):
            return self.alone
        return self._roughly_first(ceiling)

    def _roughly_first(self, ceiling: float) -> Design:
        """All designs share their random numbers, so short runs rank them far better than they judge any one."""
        best, settled = self._better(self.alone), set[int]()
        worth_little = _ROUGH * self.cost(best) / (self._prosumer_cost or math.inf)
        step = max(int(min(worth_little, 2 * _ROUGH * best.pool)), 1)  # even a cheap prosumer may need a reserve item
        rough = self.frontier.judged_by(self.frontier.judge.rough(), step)
        while True:
            to_beat = min(ceiling, self.cost(best) * (1 - (_NEAR if settled else _ROUGH)))
            guess = Ranking(self.study, rough, unwatched if settled else self._so_far)._by_bounds(to_beat, settled)
            if not guess.prosumers or self.cost(guess) >= to_beat:
                return best
            settled.add(guess.pool)
            best = self._better(best, *self._settled(guess, rough))

    def _settled(self, guess: Design, rough: Frontier) -> list[Design | None]:
        """Return what the longest runs make of a design that short ones chose.

        Where its pool is at the edge of those that can do at all, they also find that edge for themselves.
        """
        careful = completing = self.frontier
        if self._prosumer_cost < _CHEAP * self.cost(guess):
            completing = careful.judged_by(careful.judge.screened_first())

        @cache
        def settled(pool: int) -> Design | None:
            can_do = careful.meets(careful.consumers, pool, careful.ample_prosumers, 0)
            return completing.complete_near(pool, guess) if can_do else None

        pool = guess.pool
        if pool > rough.least_pool and settled(pool) and rough.complete(pool - 1, guess):
            return [settled(pool)]
        least = smallest(lambda size: settled(size) is not None, 0, careful.pool_alone, pool)
        return [settled(pool), None if least is None else settled(least)]

    def _by_bounds(self, ceiling: float, ruled_out: Container[int] = ()) -> Design:
        """Every size costs more as it grows, so the best design only just holds. Halve the most promising pools."""
        frontier, best = self.frontier, self.alone
        needs: dict[int, Design | None] = {frontier.pool_alone: without_prosumers(frontier.pool_alone)}  # by pool

        def next_larger(pool: int) -> Design | None:
            return needs[min(size for size in needs if size > pool)]

        def bound(pool: int) -> float:
            if (larger := next_larger(pool)) is None:
                return math.inf
            return float(self.prices.pool(pool)) + self._prosumer_cost * frontier.fewest_prosumers(pool, larger)

        untried = self.prices.bands(frontier.least_pool, frontier.pool_alone - 1)
        while untried:
            first, last = min(untried, key=lambda pools: min(map(bound, pools)))
            to_beat, larger = min(self.cost(best), ceiling) * (1 - TOLERANCE), next_larger(last)
            if larger is None or min(bound(first), bound(last)) >= to_beat:
                break
            low, high = _below(first, last, bound(first), bound(last), to_beat)
            pool = (low + high) // 2
            if best == self.alone and any(design and design.prosumers for design in needs.values()):
                pool = high  # lending may not pay at all, and a large pool that is too dear rules out the most
            elif best == self.alone:
                pool = min(pool, 2 * low - frontier.least_pool)  # the optimum is usually at the least pool or near it
            affordable = (1 + _DEAR) * self.cost(best) - float(self.prices.pool(pool))
            too_many = affordable / self._prosumer_cost if self._prosumer_cost else math.inf
            needs[pool] = frontier.complete(pool, larger, too_many=too_many)
            if pool not in ruled_out:
                best = self._better(best, needs[pool])
            untried.remove((first, last))
            untried += [*self.prices.bands(low, pool - 1), *self.prices.bands(pool + 1, high)]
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
                best = self._better(best, leaner)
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
