"""Problem 1: the cheapest whole design that meets the three binomial targets."""

import heapq
from fractions import Fraction
from functools import cache

from analytic.binomial import consumer_needs, items_needed, reaches
from analytic.cost import Prices
from analytic.search import smallest
from configs.study import Design, Study


def _reserve_for(study: Study, gap: int, pool: int) -> int | None:
    """Return the smallest reserve, up to ``pool``, when prosumers must add ``gap`` items net of it."""
    return smallest(lambda q: reaches(q, gap + q, study.p_b, study.targets.reserve), 0, pool)


def minimum_cost(study: Study) -> Design:
    """Return the exact optimum. Ties go to the smallest pool, then prosumers, then reserve.

    Given the pool, the best design fills the gap to the surge need exactly, with the smallest reserve
    that covers its prosumers. That reserve never grows with the pool, and within one discount band the
    rest of the cost is linear. So a range of pools has a cheap lower bound, and a best-first search
    that halves ranges reaches the optimum after a few dozen of them. A design always exists, since a
    pool of N needs no prosumers.
    """
    prices = Prices(study)
    normal_need, surge_need = consumer_needs(study)
    reserve_at = cache(lambda pool: _reserve_for(study, max(surge_need - pool, 0), pool))
    ranges: list[tuple[Fraction, int, int, int]] = []

    def consider(low: int, high: int) -> None:
        reserve = reserve_at(high)
        if reserve is not None:
            bound = min(
                prices.pool(pool) + prices.prosumer * (max(surge_need - pool, 0) + reserve) for pool in (low, high)
            )
            heapq.heappush(ranges, (bound, low, high, reserve))

    alone = pool_alone(study).pool
    consider(alone, alone)
    for band in prices.bands(normal_need, surge_need - 1):
        consider(*band)
    while True:
        _, low, high, reserve = heapq.heappop(ranges)
        if low == high:
            return Design(pool=low, prosumers=max(surge_need - low, 0) + reserve, reserve=reserve)
        middle = (low + high) // 2
        consider(low, middle)
        consider(middle + 1, high)


def pool_alone(study: Study) -> Design:
    """Return the cheapest design without prosumers: a pool that is large enough for surges."""
    pool = Prices(study).cheapest_pool(max(consumer_needs(study)), study.consumers)
    return Design(pool=pool, prosumers=0, reserve=0)


def ownership(study: Study) -> Design:
    """Return the design in which every consumer has an item."""
    return Design(pool=study.consumers, prosumers=0, reserve=0)


def study_design(study: Study) -> Design:
    """Return the design that a study is about.

    With no ``[design]`` that is the optimum. Sizes that it leaves out are the smallest that meet the
    binomial targets, as far as the sizes that it gives allow.
    """
    pool, prosumers, reserve = study.design.pool, study.design.prosumers, study.design.reserve
    if pool is None and prosumers is None and reserve is None:
        return minimum_cost(study)
    normal_need, surge_need = consumer_needs(study)
    if prosumers is None:
        pool = max(normal_need, reserve or 0) if pool is None else pool
        if reserve is None:
            reserve = _reserve_for(study, max(surge_need - pool, 0), pool)
            reserve = pool if reserve is None else reserve
        prosumers = max(surge_need - pool + reserve, 0)
    if reserve is None:
        reserve = items_needed(prosumers, study.p_b, study.targets.reserve)
    if pool is None:
        pool = max(normal_need, reserve, surge_need + reserve - prosumers)
    return Design(pool=pool, prosumers=prosumers, reserve=min(reserve, pool))
