"""How late rentals come back, and what they are billed, once members have chosen against the late fee."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from configs.sections.penalty import Penalty
from configs.values import MAX_DURATION, Distribution, average, is_longer

_STEP = 1 / 8
_NODES = [
    (1 / (1 + math.exp(-2 * inner)), _STEP * math.pi / 4 * math.cosh(place * _STEP) / math.cosh(inner) ** 2)
    for place in range(-24, 25)
    for inner in [math.pi / 2 * math.sinh(place * _STEP)]
]
"""The tanh-sinh rule of Takahasi and Mori (1974) on the range 0 to 1, as places and weights."""


class Return(NamedTuple):
    """One way for a rental to be late: its share of all rentals, its delay in periods, and its fee."""

    share: float
    delay: float
    fee: float


@dataclass(frozen=True)
class Lateness:
    """A share ``would_be`` of rentals would be late by a ``duration``, were it not for the ``penalty``."""

    would_be: float
    duration: float | Distribution
    penalty: Penalty | None
    hours_in_a_period: float

    @property
    def has_length(self) -> bool:
        return bool(self.would_be and average(self.duration))

    @property
    def is_scheduled(self) -> bool:
        """Whether the fee depends on the delay."""
        return bool(self.penalty and (self.penalty.per_hour or self.penalty.grace) and self.has_length)

    @cached_property
    def chance(self) -> float:
        """The share of rentals that are late at all."""
        if self.penalty is None:
            return self.would_be
        if self.is_scheduled:
            return min(sum(each.share for each in self.returns()), self.would_be)
        return self.penalty.late_probability(self.fee(0.0))

    def beyond(self, buffer: float) -> float:
        """Return the share that are still out when a buffer ends. With none, even a delay of no length counts."""
        if not buffer:
            return self.chance
        if not self.is_scheduled:
            return self.chance * sum(
                share for delay, share in points(self.duration, [buffer]) if is_longer(delay, buffer)
            )
        return sum(each.share for each in self.returns(buffer) if is_longer(each.delay, buffer))

    @property
    def mean_delay(self) -> float:
        """In periods, over all rentals."""
        if not self.is_scheduled:
            return self.chance * average(self.duration)
        return sum(each.share * each.delay for each in self.returns())

    @property
    def billed(self) -> float:
        """The share of rentals that get a late fee."""
        return sum(each.share for each in self.returns() if each.fee)

    @property
    def mean_fee(self) -> float:
        """The fee of a late rental, on average, whether or not it is collected."""
        if not self.is_scheduled:
            return self.fee(0.0)
        return sum(each.share * each.fee for each in self.returns()) / (self.chance or 1)

    def fee(self, delay: float) -> float:
        return self.penalty.fee(delay, self.hours_in_a_period) if self.penalty else 0.0

    def returns(self, cut: float = 0.0) -> tuple[Return, ...]:
        """Return every way to be late. The shares on each side of a delay of ``cut`` are exact."""
        return _returns(self, cut)

    def _chosen(self, delay: float, chance: float) -> Iterator[Return]:
        """Yield what becomes of the rentals that would be late by a delay."""
        penalty, fee = self.penalty, self.fee(delay)
        kept = penalty.late_probability(fee) if penalty else self.would_be
        yield Return(chance * kept, delay, fee)
        if penalty and penalty.grace and fee:
            yield Return(chance * (self.would_be - kept), penalty.grace, 0.0)


@lru_cache(maxsize=256)
def _returns(lateness: Lateness, cut: float) -> tuple[Return, ...]:
    cuts, penalty = [cut], lateness.penalty
    if penalty:
        cuts.append(penalty.grace)
    if penalty and penalty.per_hour and penalty.cap is not None:
        hours_to_the_cap = max(penalty.cap - penalty.amount, 0) / penalty.per_hour
        cuts.append(penalty.grace + hours_to_the_cap / lateness.hours_in_a_period)
    return tuple(each for point in points(lateness.duration, cuts) for each in lateness._chosen(*point))


def points(duration: float | Distribution, cuts: list[float]) -> list[tuple[float, float]]:
    """Return lengths and their chances, to average over a function that is smooth between the ``cuts``."""
    if not isinstance(duration, Distribution):
        return [(duration, 1.0)]
    if duration.values is not None:
        weights = duration.weights or [1.0] * len(duration.values)
        total = sum(weights)
        return [(value, weight / total) for value, weight in zip(duration.values, weights, strict=True)]
    edges = sorted({0.0, 1.0, *(duration.share_above(cut) for cut in cuts if cut)})
    return [
        (_length_with_above(duration, low + (high - low) * place), (high - low) * weight)
        for low, high in pairwise(edges)
        for place, weight in _NODES
    ]


def _length_with_above(duration: Distribution, share: float) -> float:
    return min(duration.exceeded_by(min(max(share, 1e-16), 1 - 1e-16)), MAX_DURATION)
