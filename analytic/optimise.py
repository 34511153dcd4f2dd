"""Problem 1: the cheapest whole design that meets the targets in the binomial model."""

import heapq
from fractions import Fraction
from functools import cache

from analytic.binomial import items_needed, reaches
from analytic.cost import Prices
from analytic.needs import Needs
from analytic.search import smallest
from configs.study import Design, Study


def _reserve_for(study: Study, gap: int, pool: int) -> int | None:
    """Return the smallest reserve, up to ``pool``, when prosumers must add ``gap`` items net of it."""
    return smallest(lambda q: reaches(q, gap + q, study.p_b, study.targets.reserve), 0, pool)


def minimum_cost(study: Study) -> Design:
    """Return the exact optimum. Ties go to the smallest pool, then prosumers, then reserve.

    Given the pool, the best design fills the gap to the surge need exactly, with the smallest reserve
    that covers its prosumers. Neither that reserve nor the need grows with the pool, and within one
    discount band the rest of the cost is linear. So a range of pools has a cheap lower bound, and a
    best-first search that halves ranges reaches the optimum after a few dozen of them. Where a reserve
    item is so cheap that it pays for the prosumer who replaces it, the whole pool is reserve instead.
    A design always exists, since a pool of N needs no prosumers.
    """
    prices, needs = Prices(study), Needs(study)
    reserve_at = cache(lambda pool: _reserve_for(study, needs.gap(pool), pool))
    ranges: list[tuple[Fraction, int, int, int]] = []

    def consider(low: int, high: int) -> None:
        least = reserve_at(high)
        if least is not None:
            need, rate = needs.surge_items(high), prices.reserving(low)
            bound = min(
                prices.pool(pool) + prices.prosumer * max(need - pool, 0) + rate * (pool if rate < 0 else least)
                for pool in {low, high}
            )
            heapq.heappush(ranges, (bound, low, high, low if rate < 0 else least))

    for start, _ in prices.bands(needs.alone, study.consumers):
        if (rate := prices.reserving(start)) < 0:
            ranges.append((prices.pool(start) + rate * start, start, start, start))
        else:
            ranges.append((prices.pool(start), start, start, 0))
    ranges[:] = [min(ranges)]
    for band in prices.bands(needs.pool, needs.alone - 1):
        consider(*band)
    while True:
        _, low, high, reserve = heapq.heappop(ranges)
        if low == high:
            return Design(pool=low, prosumers=needs.gap(low) + reserve, reserve=reserve)
        middle = (low + high) // 2
        consider(low, middle)
        consider(middle + 1, high)


def pool_alone(study: Study) -> Design:
    """Return the cheapest design without prosumers: a pool that is large enough for surges."""
    return Design(pool=Prices(study).cheapest_pool(Needs(study).alone, study.consumers), prosumers=0, reserve=0)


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
    needs = Needs(study)
    if prosumers is None:
        pool = max(needs.pool, reserve or 0) if pool is None else pool
        if reserve is None:
            reserve = _reserve_for(study, needs.gap(pool), pool)
            reserve = pool if reserve is None else reserve
        prosumers = max(needs.surge_items(pool) - pool + reserve, 0)
    if reserve is None:
        reserve = items_needed(prosumers, study.p_b, study.targets.reserve)
    if pool is None:
        added, least = prosumers - reserve, max(needs.pool, reserve)
        pool = smallest(lambda size: size + added >= needs.surge_items(size), least, study.consumers + reserve) or 0
    return Design(pool=pool, prosumers=prosumers, reserve=min(reserve, pool))
