"""Problem 2: the exact best reserve for a fixed pool and fixed prosumers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Self

from analytic.search import smallest
from analytic.splitting.aimd import Goal
from analytic.splitting.aimd_curves import BinomialCurve, Curve, MeasuredCurve
from configs.study import Design, Study

# Two splits tie if they differ by less than this share of the tails that tell them apart.
_ROUNDING = 1e-11

Terms = list[tuple[int, float]]
"""A sum of terms, each given as its sign and the logarithm of its size."""


@dataclass(frozen=True)
class Sides:
    """The two QoS that a reserve Q trades: ``surge`` at M − Q and ``reserve`` at Q, for Q up to min(M, T)."""

    pool: int
    surge: Curve
    reserve: Curve

    @classmethod
    def binomial(cls, study: Study, design: Design) -> Self:
        """Return the binomial model's curves for a design's pool and prosumers."""
        pool, most = design.pool, min(design.pool, design.prosumers)
        surge = BinomialCurve(study.consumers, study.surge_chance, design.prosumers, pool - most, pool)
        return cls(pool, surge, BinomialCurve(design.prosumers, study.p_b, 0, 0, most))

    @classmethod
    def measured(cls, pool: int, reserves: Sequence[int], surge: Sequence[float], reserve: Sequence[float]) -> Self:
        """Return the curves through each side's estimates at ``reserves``, which ascend from 0."""
        shares = [pool - held for held in reversed(reserves)]
        return cls(pool, MeasuredCurve(shares, surge[::-1]), MeasuredCurve(reserves, reserve))

    def qos(self, reserve: int) -> tuple[float, float]:
        """Return the surge QoS and the reserve QoS."""
        return self.surge.qos(self.pool - reserve), self.reserve.qos(reserve)


def best_reserve(sides: Sides, goal: Goal) -> int:
    """Return the reserve with the highest sum of the two QoS, or the smallest gap. Ties go to the smallest."""
    best, *others = sorted(set(_peaks(sides) if goal == "sum" else _crossing(sides)))
    for reserve in others:
        if is_better(sides, goal, reserve, best):
            best = reserve
    return best


def is_better(sides: Sides, goal: Goal, reserve: int, other: int) -> bool:
    """Say whether one reserve serves the goal strictly better than another."""

    def merit(held: int) -> Terms:
        if goal == "sum":
            return _terms(sides.reserve, held) + _terms(sides.surge, sides.pool - held)
        lead = _lead(sides, held)
        return _negated(lead) if _sign(lead) > 0 else lead

    return _sign(merit(reserve) + _negated(merit(other))) > 0


def _terms(curve: Curve, share: int) -> Terms:
    """Write a QoS as its lower tail or as 1 less its upper tail, whichever keeps its digits."""
    met, missed = curve.log_tails(share)
    return [(1, met)] if met < missed else [(1, 0.0), (-1, missed)]


def _negated(terms: Terms) -> Terms:
    return [(-sign, size) for sign, size in terms]


def _sign(terms: Terms) -> int:
    """Return the sign of a sum. Equal terms cancel first, so that they cannot swamp the others."""
    net: dict[float, int] = {}
    for sign, size in terms:
        net[size] = net.get(size, 0) + sign
    left = {size: count for size, count in net.items() if count and size > -math.inf}
    total = math.fsum(count * math.exp(size - max(left)) for size, count in left.items())
    return (total > _ROUNDING) - (total < -_ROUNDING)


def _lead(sides: Sides, reserve: int) -> Terms:
    """Return the reserve QoS less the surge QoS, which never falls as the reserve grows."""
    return _terms(sides.reserve, reserve) + _negated(_terms(sides.surge, sides.pool - reserve))


def _crossing(sides: Sides) -> Iterable[int]:
    """Return the first reserve at which the reserve QoS has caught up, and the first that is closest short of it."""
    most = sides.reserve.most
    level = smallest(lambda reserve: _sign(_lead(sides, reserve)) >= 0, 0, most)
    if level == 0:
        return [0]
    short = most if level is None else level - 1
    closest = _negated(_lead(sides, short))
    first = smallest(lambda reserve: _sign(_lead(sides, reserve) + closest) >= 0, 0, short, short)
    return [reserve for reserve in (first, level) if reserve is not None]


def _peaks(sides: Sides) -> Iterable[int]:
    """Return reserves that include every local maximum of the sum.

    Between measured points the sum is straight. In the binomial model it rises from Q to Q + 1 if the
    ratio of the two pmfs there is above 1, and that ratio itself rises where a quadratic in Q is positive.
    So there are at most three turns, and each test below cuts the range into pieces on which the next
    changes at most once.
    """
    surge, reserve = sides.surge, sides.reserve
    if isinstance(reserve, MeasuredCurve):
        return reserve.shares
    assert isinstance(surge, BinomialCurve)
    assert isinstance(reserve, BinomialCurve)
    items, p_s, p_b = sides.pool + surge.extra, Fraction(surge.p), Fraction(reserve.p)

    def quadratic(q: int) -> Fraction:
        up = (reserve.trials - q - 1) * (surge.trials - items + q + 1) * p_b * p_s
        return up - (q + 2) * (items - q) * (1 - p_b) * (1 - p_s)

    tests: tuple[Callable[[int], bool], ...] = (
        lambda q: quadratic(q + 1) > quadratic(q),
        lambda q: quadratic(q) > 0,
        lambda q: reserve.log_rise(q, q + 1) > surge.log_rise(sides.pool - q - 1, sides.pool - q),
    )
    spare = min(max(items - surge.trials, 0), reserve.most)  # a reserve up to this costs consumers nothing
    cuts = {spare, max(reserve.most - 1, spare)} if spare < reserve.most else set()
    for test in tests:
        cuts |= {_change(test, low, high) for low, high in pairwise(sorted(cuts))}
    near = {cut + step for cut in cuts for step in (-1, 0, 1)}
    return {0, reserve.most} | {held for held in near if 0 <= held <= reserve.most}


def _change(test: Callable[[int], bool], low: int, high: int) -> int:
    """Return where a test first gives the answer that it gives at ``high``."""
    last = test(high)
    return smallest(lambda q: test(q) == last, low, high) or low
