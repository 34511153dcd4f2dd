"""One period's requests as a line: their order, and the returns that fall between them."""

from typing import Any, NamedTuple

import numpy as np

from simulator.arrivals.demand import CONSUMER, DURATION, OVERDUE, POSITION
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper

_SLICES = 32  # at the least


class Line(NamedTuple):
    order: Ints  # the row at each place
    buckets: Ints
    freed: Ints  # the pool items that come back just before each place


def new_line(consumers: int) -> Line:
    return Line(*np.empty((3, max(consumers, _SLICES) + 2), np.int64))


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
    if not spread:
        return False
    # Cut the period into slices. Whoever holds an item at some time in a slice counts for all of it.
    slices = max(len(requests), _SLICES)
    changes = line.freed[: slices + 2]
    changes[:] = 0
    for row in range(rented):
        changes[_slice_after(out[row, 0] - start, slices)] -= 1
    for row in range(len(requests)):
        taken = requests[row, POSITION]
        changes[np.uint64(taken * slices) // np.uint64(TICKS)] += 1
        changes[_slice_after(taken + requests[row, DURATION] + max(requests[row, OVERDUE], 0), slices)] -= 1
    holders = peak = rented
    for i in range(slices):
        holders += changes[i]
        peak = max(peak, holders)
    return peak <= most


@helper
def _slice_after(back: int, slices: int) -> Any:
    return np.uint64(min(back, TICKS) * slices) // np.uint64(TICKS) + np.uint64(1)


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
