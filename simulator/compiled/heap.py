"""A binary min-heap of whole numbers in a plain array, whose size the caller keeps."""

import numpy as np

from simulator.compiled.arrays import Ints
from simulator.compiled.jit import helper

_ONE = np.uint64(1)  # places are unsigned, so that no negative index is looked for


@helper
def push(heap: Ints, size: int, value: int) -> None:
    """Add a value to a heap of ``size``."""
    place = np.uint64(size)
    while place and heap[(place - _ONE) >> _ONE] > value:
        heap[place] = heap[(place - _ONE) >> _ONE]
        place = (place - _ONE) >> _ONE
    heap[place] = value


@helper
def pop(heap: Ints, size: int) -> int:
    """Remove the least value from a heap of ``size``, and return it."""
    least, last = heap[0], np.uint64(size - 1)
    value, place, child = heap[last], np.uint64(0), _ONE
    while child < last:
        child += np.uint64(heap[child + _ONE] < heap[child])
        if heap[child] >= value:
            break
        heap[place], place, child = heap[child], child, child + child + _ONE
    heap[place] = value
    return int(least)
