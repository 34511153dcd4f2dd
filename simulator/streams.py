"""Random numbers that depend only on the seed and on what they are for.

A stream is SplitMix64 (Steele, Lea and Flood, 2014) read by position: ``word(key, i)`` is its i-th
output. Each replication has a key for each source of randomness, and a day, period or consumer looks
up its own word. So a result cannot depend on the number of workers, and two worlds or designs that
share a seed share their luck.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.jit import helper

Keys = NDArray[np.uint64]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# The sources of randomness. Add new ones at the end, so that existing seeds keep their results.
(
    CALENDAR,
    SURGE,
    MISSED,
    LEVEL,
    LATE_LEVEL,
    REQUESTS,
    RENTALS,
    RETRY,
    TURN_UP,
    UNLENT,
    NEED,
    LATE_POOL,
    LATE_LENT,
) = range(13)
_SOURCES = 32


def keys_for(seed: int, stage: int, replication: int) -> Keys:
    """Return a key for each source. Each ``stage`` of one seed has fresh random numbers."""
    sequence = np.random.SeedSequence(seed, spawn_key=(stage, replication))
    return np.asarray(sequence.generate_state(_SOURCES, np.uint64), np.uint64)


@helper
def word(key: Any, position: Any) -> Any:
    """Return 64 random bits, which also serve as the key of a further stream."""
    bits = np.uint64(key) + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def fraction(bits: Any) -> float:
    """Turn a word into a number strictly between 0 and 1."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@helper
def uniform(key: Any, position: int) -> float:
    return fraction(word(key, position))


@helper
def normal(key: Any) -> float:
    """Return a standard normal draw, by Marsaglia's polar method."""
    position = 0
    while True:
        x, y = 2 * uniform(key, position) - 1, 2 * uniform(key, position + 1) - 1
        radius = x * x + y * y
        if radius < 1:
            return x * math.sqrt(-2 * math.log(radius) / radius)
        position += 2


@helper
def binomial(key: Any, trials: int, p: float) -> int:
    """Return the number of successes in ``trials`` Bernoulli trials, in time that does not grow with them."""
    rarer = min(p, 1 - p)
    if trials <= 0 or rarer <= 0:
        count = 0
    elif trials * rarer < 12:
        count = _by_inversion(key, trials, rarer)
    else:
        count = _by_rejection(key, trials, rarer)
    return count if p <= 0.5 else trials - count


@helper
def _by_inversion(key: Any, trials: int, p: float) -> int:
    left, mass, odds = uniform(key, 0), math.exp(trials * math.log1p(-p)), p / (1 - p)
    count = 0
    while left > mass > 0 and count < trials:
        left -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return count


@helper
def _by_rejection(key: Any, trials: int, p: float) -> int:
    """Transformed rejection with a squeeze: algorithm BTRS of Hörmann (1993), in his symbols."""
    spread = math.sqrt(trials * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    position = 0
    while True:
        u, v = uniform(key, position) - 0.5, uniform(key, position + 1)
        position += 2
        edge = 0.5 - abs(u)
        point = (2 * a / edge + b) * u + trials * p + 0.5
        if not 0 <= point < trials + 1:
            continue
        count = int(point)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        mode = int((trials + 1) * p)
        height = v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)
        log_ratio = (
            _log_factorial(mode)
            + _log_factorial(trials - mode)
            - _log_factorial(count)
            - _log_factorial(trials - count)
            + (count - mode) * math.log(p / (1 - p))
        )
        if math.log(height) <= log_ratio:
            return count


_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(2048)])


@helper
def _log_factorial(n: int) -> Any:
    if n < len(_LOG_FACTORIALS):
        return _LOG_FACTORIALS[n]
    return (n + 0.5) * math.log(n) - n + 0.5 * math.log(2 * math.pi) + 1 / (12 * n)
