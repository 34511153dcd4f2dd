"""Serve logged rentals from every pool at once.

Each rental takes the free item of lowest number from an endless pool. The first M items then never depend on the
others, so they behave as a pool of M, and one pass answers for every size.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.arrivals.logged import DAY, Rentals
from simulator.chance.streams import Floats, Ints
from simulator.compiled.jit import helper, kernel

_DE_BRUIJN = 0x03F79D71B4CB0A89  # times a power of two, its top six bits tell which
_BIT_PLACES = np.argsort([(_DE_BRUIJN << place) % 2**64 >> 58 for place in range(64)])


@helper
def _take_lowest_free(rows: Any, starts: Any, ends: Any, ending_rows: Any, items: Any, in_use: Any, taken: Any) -> None:
    """Give each of some ``rows`` an item, numbered from 0, and note how many are then in use.

    Rows come in order of start. ``ends`` are in order too, and ``ending_rows`` says whose each is. ``taken`` has a bit
    for each item, and starts as zeros.
    """
    returned = first_word = 0  # no word before the first has a free item
    for place in range(len(rows)):
        row = rows[place]
        while ends[returned] <= starts[row]:
            item = items[ending_rows[returned]]
            taken[item >> 6] ^= np.uint64(1) << np.uint64(item & 63)
            first_word = min(first_word, item >> 6)
            returned += 1
        while not ~taken[first_word]:
            first_word += 1
        lowest_free = ~taken[first_word] & (taken[first_word] + np.uint64(1))
        taken[first_word] |= lowest_free
        items[row] = 64 * first_word + _BIT_PLACES[np.multiply(lowest_free, np.uint64(_DE_BRUIJN)) >> np.uint64(58)]
        in_use[row] = place + 1 - returned


def pools_needed(starts: Floats, lengths: Floats) -> tuple[Any, Any]:
    """Return for each request the smallest pool that serves it, and the items then wanted, its own included."""
    ends = np.add(starts, lengths, dtype=float)
    by_end = np.argsort(ends)
    items, wanted = np.empty((2, len(starts)), np.int32)
    _serve_all(np.require(starts, float, ["C", "W"]), ends[by_end], by_end, items, wanted)
    return items + 1, wanted


@kernel
def _serve_all(starts: Floats, ends: Floats, by_end: Ints, items: Any, wanted: Any) -> None:
    taken = np.zeros(len(starts) // 64 + 1, np.uint64)
    _take_lowest_free(np.arange(len(starts), dtype=np.int32), starts, ends, by_end, items, wanted, taken)


class Losses(NamedTuple):
    """What every pool would turn away on each day. ``lost[places[d] + min(pool, needs[d])]`` is that of day ``d``."""

    needs: Ints  # the smallest pool that loses none
    places: Ints
    lost: Any


def losses(rentals: Rentals, days: int, factors: Floats) -> list[Losses]:
    """Serve the rentals that are there at each factor. They are in order of start, and last a second or more."""
    ends = rentals.starts + rentals.lengths
    by_end = np.argsort(ends)
    ends, end_marks = ends[by_end], rentals.marks[by_end]
    return [Losses(*_losses(rentals, ends, by_end, end_marks, days, factor)) for factor in factors]


@helper
def _below(marks: Floats, factor: float, places: Any) -> int:
    """List the marks that are below a factor, and return how many. A branch would be hard to predict."""
    found = 0
    for place in range(len(marks)):
        places[found] = place
        found += marks[place] < factor
    return found


@kernel
def _losses(
    rentals: Rentals, ends: Ints, by_end: Ints, end_marks: Floats, days: int, factor: float
) -> tuple[Any, Any, Any]:
    size = len(ends)
    rows, ending = np.empty(size, np.int32), np.empty(size, np.int32)
    rows = rows[: _below(rentals.marks, factor, rows)]
    ending = ending[: _below(end_marks, factor, ending)]
    items, in_use, taken = np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size // 64 + 1, np.uint64)
    _take_lowest_free(rows, rentals.starts, ends[ending], by_end[ending], items, in_use, taken)

    needs = np.zeros(days, np.int64)
    for row in rows:
        day = rentals.starts[row] // DAY
        needs[day] = max(needs[day], items[row] + 1)
    places = np.cumsum(needs + 1) - needs - 1
    lost = np.zeros(places[-1] + needs[-1] + 1, np.int32)
    for row in rows:
        lost[places[rentals.starts[row] // DAY] + items[row]] += 1
    for day in range(days):  # a pool loses the rentals of every item beyond it
        for place in range(places[day] + needs[day] - 1, places[day] - 1, -1):
            lost[place] += lost[place + 1]
    return needs, places, lost
