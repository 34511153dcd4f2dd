"""Binomial draws from tables.

Where only how often each count came up matters, a draw takes 12 random bits, which pick one of the equally likely
cells of the distribution. Nearly every cell holds a single count. A draw that falls in any other takes 52 more bits, so
the result is exact.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlog1py, xlogy

from simulator.chance.samplers import binomial_apart
from simulator.chance.streams import Floats, Ints, Keys, fill_words, fraction, uniform, word
from simulator.compiled.jit import helper, outlined

_BITS = 12
CELLS = 2**_BITS
_IN_A_WORD = 64 // _BITS
_ROW_BITS = 8
_ROW_CELLS = 2**_ROW_BITS
WORDS = 512
"""The room that ``draw_many`` needs for random words."""


class Table(NamedTuple):
    """Counts go by their place, from ``lowest``. ``firsts`` has that of each cell's first, and one more at its end."""

    lowest: int
    cumulative: Floats
    firsts: Ints


@lru_cache(maxsize=64)
def tabulate(trials: int, p: float) -> Table:
    """Tabulate the successes in ``trials`` Bernoulli trials, from the ratios of neighbouring terms."""
    mode, spread = min(int((trials + 1) * p), trials), math.sqrt(trials * p * (1 - p))
    reach = int(10 * spread + 30) if 0 < p < 1 else 0
    up, down = np.arange(mode, min(mode + reach, trials)), np.arange(mode, max(mode - reach, 0), -1)
    above = np.cumprod((trials - up) * p / ((up + 1) * (1 - p)))
    below = np.cumprod(down * (1 - p) / ((trials - down + 1) * p))
    cumulative = np.cumsum(np.concatenate([below[::-1], [1.0], above]))
    cumulative /= cumulative[-1]
    return Table(mode - len(down), cumulative, np.searchsorted(cumulative, np.arange(CELLS + 1) / CELLS))


@helper
def look_up(table: Table, chance: float) -> int:
    """Return the place of the count at a uniform number."""
    place = table.firsts[np.uint64(chance * CELLS)]
    while table.cumulative[np.uint64(place)] < chance:
        place += 1
    return int(place)


@outlined
def draw_many(table: Table, key: Any, draws: int, words: Keys, cells: Any, times: Ints) -> None:
    """Set ``times`` to how often each count came up. On one key, a table of larger counts never gives smaller ones."""
    for cell in range(CELLS):
        cells[cell] = 0
    whole, rest = draws // _IN_A_WORD, draws % _IN_A_WORD
    for first in range(0, whole, WORDS):
        some = words[: min(WORDS, whole - first)]
        fill_words(key, first, some)
        for i in range(len(some)):
            _count_cells(cells, some[i], _IN_A_WORD)
    _count_cells(cells, word(key, whole), rest)

    for place in range(len(times)):
        times[place] = 0
    for cell in range(CELLS):
        first, last, drawn = table.firsts[cell], table.firsts[cell + 1], cells[cell]
        if first == last:
            times[first] += drawn
        elif first + 1 == last:  # apart, since this loop vectorises
            own, edge, above = word(key, ~cell), table.cumulative[first] * CELLS - cell, 0
            for i in range(drawn):
                above += uniform(own, i) > edge
            times[first] += drawn - above
            times[last] += above
        else:
            for i in range(drawn):
                times[look_up(table, min((cell + uniform(word(key, ~cell), i)) / CELLS, 1 - 2.0**-53))] += 1


@helper
def _count_cells(cells: Any, bits: Any, draws: int) -> None:
    for _ in range(draws):
        cells[bits & np.uint64(CELLS - 1)] += 1
        bits >>= np.uint64(_BITS)


class Thinning(NamedTuple):
    """The successes at chance ``p`` in any number of trials below its rows. Each row's counts start from 0."""

    p: float
    cumulative: Floats
    firsts: NDArray[np.uint16]


def thinning(p: float, most: int = 2048) -> Thinning:
    """Tabulate up to ``most`` trials, or as many as fit in the cache."""
    fit = next(size for size in (2048, 1024, 512, 256) if size * _width(size, p) <= 2**18)
    return _thinning(p, min(fit, 2 ** max(most, 127).bit_length()))


@lru_cache(maxsize=32)
def _thinning(p: float, trials: int) -> Thinning:
    rows, counts = np.arange(trials)[:, None], np.arange(_width(trials, p))
    others = np.maximum(rows - counts, 0)
    factorials = gammaln(np.arange(max(trials, len(counts))) + 1)  # their logarithms
    failing = xlog1py(np.arange(trials), -p) - factorials[:trials]
    chances = np.exp(factorials[rows] + xlogy(counts, p) - factorials[counts] + failing[others])
    cumulative = np.where(others > 0, np.minimum(chances.cumsum(axis=1), 1), 1.0)
    cumulative[:, -1] = 1
    cells_each = np.diff((cumulative * _ROW_CELLS).astype(np.int64), prepend=-1)
    firsts = np.tile(counts.astype(np.uint16), trials).repeat(cells_each.ravel())
    return Thinning(p, cumulative, firsts.reshape(trials, -1))


def _width(trials: int, p: float) -> int:
    return int(trials * p + 10 * math.sqrt(trials * p * (1 - p))) + 30


@helper
def thin(table: Thinning, bits: Any, trials: int, p: float) -> int:
    """Return a binomial draw, from the table if it has this chance and so many trials."""
    if p != table.p or np.uint64(trials) >= np.uint64(len(table.firsts)):
        return binomial_apart(bits, trials, p)
    row, chance = np.uint64(trials), fraction(bits)
    count = np.uint64(table.firsts[row, bits >> np.uint64(64 - _ROW_BITS)])
    while table.cumulative[row, count] < chance:
        count += np.uint64(1)
    return int(np.int64(count))
