"""Random durations and values, as plain arrays that the kernels can draw from."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from configs.values import MAX_DURATION, Distribution
from simulator.chance.samplers import exponential, fill_exponentials, normal
from simulator.chance.streams import Floats, Keys, uniform
from simulator.compiled.jit import helper

TICKS = 86_400_000
"""Ticks in a period. Time is whole ticks, so 0.1 + 0.9 periods is exactly one, in every engine."""

FIXED, _EXPONENTIAL, _LOGNORMAL, _WEIBULL, _EMPIRICAL = range(5)


def encode(quantity: float | Distribution) -> Floats:
    """Return the kind's code followed by its parameters."""
    if not isinstance(quantity, Distribution):
        return np.array([FIXED, quantity], float)
    mean = quantity.average
    if quantity.values is not None:
        weights = np.cumsum(quantity.weights or np.ones(len(quantity.values)))
        return np.concatenate([[_EMPIRICAL], quantity.values, weights / weights[-1]])
    if quantity.kind == "lognormal":
        variance = quantity.log_variance
        return np.array([_LOGNORMAL, math.log(mean) - variance / 2, math.sqrt(variance)])
    if quantity.shape is not None:
        return np.array([_WEIBULL, mean / math.gamma(1 + 1 / quantity.shape), 1 / quantity.shape])
    return np.array([_EXPONENTIAL, mean])


def nearly_longest(duration: float | Distribution) -> float:
    """Return the duration, in periods, that at most one draw in a thousand exceeds."""
    return longest_of(encode(duration))


def longest_of(quantity: Floats) -> float:
    """Return the same for an encoded duration."""
    kind, first, *rest = quantity
    tail = 0.001
    if kind == _EXPONENTIAL:
        longest = -first * math.log(tail)
    elif kind == _LOGNORMAL:
        longest = math.exp(first - rest[0] * ndtri(tail))
    elif kind == _WEIBULL:
        longest = first * (-math.log(tail)) ** rest[0]
    elif kind == _EMPIRICAL:
        values, reached = np.split(quantity[1:], 2)
        longest_first = np.argsort(-values)
        longest = values[longest_first][np.searchsorted(np.cumsum(np.diff(reached, prepend=0)[longest_first]), tail)]
    else:
        longest = first
    return min(float(longest), MAX_DURATION)


@helper
def draw(quantity: Floats, key: Any) -> Any:
    """Return one draw of an encoded quantity."""
    kind = quantity[0]
    if kind == FIXED:
        return quantity[1]
    if kind == _EXPONENTIAL:
        return quantity[1] * exponential(key)
    if kind == _LOGNORMAL:
        return math.exp(quantity[1] + quantity[2] * normal(key))
    if kind == _WEIBULL:
        return quantity[1] * exponential(key) ** quantity[2]
    values, chance = len(quantity) // 2, uniform(key, 0)
    low, high = 1, values
    while low < high:
        middle = (low + high) // 2
        if quantity[values + middle] < chance:
            low = middle + 1
        else:
            high = middle
    return quantity[low]


@helper
def fill_draws(quantity: Floats, keys: Keys, draws: Floats) -> None:
    """Write what ``draw`` gives for each key. The commonest kinds get short loops, which the processor overlaps."""
    kind, first, last = quantity[0], quantity[1], quantity[-1]
    if kind == FIXED:
        for i in range(len(keys)):
            draws[i] = first
    elif kind == _EXPONENTIAL:
        fill_exponentials(keys, draws)
        for i in range(len(keys)):
            draws[i] *= first
    elif kind == _LOGNORMAL:
        for i in range(len(keys)):
            draws[i] = first + last * normal(keys[i])
        for i in range(len(keys)):
            draws[i] = math.exp(draws[i])
    else:
        for i in range(len(keys)):
            draws[i] = draw(quantity, keys[i])


@helper
def draw_ticks(duration: Floats, key: Any) -> int:
    """Return one draw of an encoded duration, in ticks."""
    return to_ticks(draw(duration, key))


@helper
def to_ticks(periods: float) -> int:
    return int(min(periods, MAX_DURATION) * TICKS + 0.5)
