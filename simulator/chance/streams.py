"""Random numbers that depend only on the seed and on what they are for.

A stream is SplitMix64 (Steele, Lea and Flood, 2014) read by position: ``word(key, i)`` is its i-th
output. Each replication has a key for each source of randomness, and a day, period or consumer looks
up its own word. So a result cannot depend on the number of workers, and two worlds or designs that
share a seed share their luck.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.compiled.arrays import Floats as Floats
from simulator.compiled.arrays import Ints as Ints
from simulator.compiled.jit import helper, outlined

Keys = NDArray[np.uint64]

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
    DEMAND_HOOK,
    FORECAST,
    OUTAGES,
    LOGGED,
) = range(17)
_SOURCES = 32


@lru_cache(maxsize=1024)  # a search asks for the same ones for every design
def keys_for(seed: int, stage: int, replication: int) -> Keys:
    """Return a key for each source. Each ``stage`` of one seed has fresh random numbers."""
    sequence = np.random.SeedSequence(seed, spawn_key=(stage, replication))
    return np.asarray(sequence.generate_state(_SOURCES, np.uint64), np.uint64)


@helper
def word(key: Any, position: Any) -> Any:
    """Return 64 random bits, which also serve as the key of a further stream."""
    # np.add and np.multiply wrap round in plain Python too, where the operators would warn.
    bits = np.add(np.uint64(key), np.multiply(np.uint64(np.int64(position)), np.uint64(0x9E3779B97F4A7C15)))
    bits = np.multiply(bits ^ (bits >> np.uint64(30)), np.uint64(0xBF58476D1CE4E5B9))
    bits = np.multiply(bits ^ (bits >> np.uint64(27)), np.uint64(0x94D049BB133111EB))
    return bits ^ (bits >> np.uint64(31))


@helper
def fill_words(key: Any, first: int, words: Keys) -> None:
    """Fill an array with a stream's consecutive words. The loop vectorises."""
    for i in range(len(words)):
        words[i] = word(key, first + i)


@outlined
def fill_each(keys: Keys, position: int, words: Keys) -> None:
    """Fill an array with one word from each of many streams."""
    for i in range(len(words)):
        words[i] = word(keys[i], position)


@helper
def fraction(bits: Any) -> float:
    """Turn a word into a number strictly between 0 and 1."""
    # The bits of 1 + top / 2^52. Unlike turning a whole number into a float, this vectorises on any processor.
    return float(np.uint64(bits >> np.uint64(12) | np.uint64(0x3FF << 52)).view(np.float64)) - (1 - 2.0**-53)


@helper
def below(chance: float) -> int:
    """Return what ``top`` is under just when ``fraction`` is under a chance. Whole numbers compare faster."""
    return int(np.ceil(chance * 2.0**52 - 0.5))


@helper
def top(bits: Any) -> int:
    return int(np.int64(bits >> np.uint64(12)))


@helper
def uniform(key: Any, position: int) -> float:
    return fraction(word(key, position))
