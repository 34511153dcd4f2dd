"""One period's requests as a line: their order, and the returns that fall between them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.demand import CONSUMER, DURATION, OVERDUE, POSITION
from simulator.jit import helper
from simulator.quantities import TICKS
from simulator.streams import Ints

_LANES, _FEW = 16, 48  # the most requests, and the most items out, for which every pair is compared


class Line(NamedTuple):
    order: Ints  # the row at each place
    buckets: Ints
    freed: Ints  # the pool items that come back just before each place
    arrivals: NDArray[np.int32]
    holders: NDArray[np.int32]


def new_line(consumers: int) -> Line:
    order, buckets, freed = np.empty((3, consumers + 1), np.int64)
    return Line(order, buckets, freed, *np.empty((2, _LANES), np.int32))


@helper
def sort_by_position(line: Line, requests: Ints) -> None:
    """Order the rows by position, then consumer. Positions are uniform, so buckets do it in linear time."""
    size, buckets, order = len(requests), line.buckets, line.order
    for bucket in range(size + 1):
        buckets[bucket] = 0
    for row in range(size):
        buckets[requests[row, POSITION] * size // TICKS + 1] += 1
    for bucket in range(size):
        buckets[bucket + 1] += buckets[bucket]
    for row in range(size):
        bucket = requests[row, POSITION] * size // TICKS
        order[buckets[bucket]] = row
        buckets[bucket] += 1
    for place in range(1, size):
        row = order[place]
        while place and _rank(requests, order[place - 1]) > _rank(requests, row):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row


@helper
def _rank(requests: Ints, row: int) -> Any:
    return (requests[row, POSITION] << 32) + requests[row, CONSUMER]


@helper
def all_fit(line: Line, spread: bool, start: int, out: Ints, requests: Ints, most: int) -> bool:
    """Say whether ``most`` items are sure to serve a whole period, given when those already ``out`` are back.

    False may only mean that it is hard to tell.
    """
    rented = len(out)
    if rented + len(requests) <= most:
        return True
    if not spread or len(requests) > _LANES or rented > _FEW:
        return False
    # Count who would hold an item at each arrival. Every period takes the same steps, so the loops vectorise.
    arrivals, holders = line.arrivals, line.holders
    for lane in range(_LANES):
        arrivals[lane], holders[lane] = -1, 0
    for row in range(len(requests)):
        arrivals[row] = requests[row, POSITION]
    for row in range(rented):
        _count_holder(arrivals, holders, 0, out[row, 0] - start)
    for row in range(len(requests)):
        taken = requests[row, POSITION]
        _count_holder(arrivals, holders, taken, taken + requests[row, DURATION] + max(requests[row, OVERDUE], 0))
    crowded = 0
    for lane in range(_LANES):
        crowded |= holders[lane] > most
    return not crowded


@helper
def _count_holder(arrivals: Any, holders: Any, taken: int, back: int) -> None:
    low, high = np.int32(taken), np.int32(min(back, TICKS))
    for lane in range(_LANES):
        holders[lane] += (low <= arrivals[lane]) & (arrivals[lane] < high)


@helper
def note_return(line: Line, requests: Ints, back: int, end: int) -> None:
    """Free an item for the first request at or after ``back``, if that is before the period's ``end``."""
    if back < end and len(requests):
        position = back - end + TICKS
        bucket = position * len(requests) // TICKS
        place = line.buckets[bucket - 1] if bucket else 0
        while place < len(requests) and requests[line.order[place], POSITION] < position:
            place += 1
        line.freed[place] += 1
