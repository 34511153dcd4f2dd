"""A binary min-heap of (tick, number) rows in a plain array, whose size the caller keeps."""

from simulator.chance.streams import Ints
from simulator.compiled.jit import helper


@helper
def _before(heap: Ints, row: int, tick: int, number: int) -> bool:
    return bool((heap[row, 0] < tick) | ((heap[row, 0] == tick) & (heap[row, 1] < number)))


@helper
def sink(heap: Ints, size: int, row: int, tick: int, number: int) -> None:
    """Replace a row, and move it down to its place."""
    while 2 * row + 1 < size:
        child = 2 * row + 1
        if child + 1 < size:
            child += _before(heap, child + 1, heap[child, 0], heap[child, 1])
        if not _before(heap, child, tick, number):
            break
        heap[row, 0], heap[row, 1] = heap[child, 0], heap[child, 1]
        row = child
    heap[row, 0], heap[row, 1] = tick, number


@helper
def push(heap: Ints, size: int, tick: int, number: int) -> int:
    """Add a row, and return the new size."""
    row = size
    while row and not _before(heap, (row - 1) // 2, tick, number + 1):
        parent = (row - 1) // 2
        heap[row, 0], heap[row, 1] = heap[parent, 0], heap[parent, 1]
        row = parent
    heap[row, 0], heap[row, 1] = tick, number
    return size + 1


@helper
def pop(heap: Ints, size: int) -> int:
    """Remove the first row, and return the new size."""
    sink(heap, size - 1, 0, heap[size - 1, 0], heap[size - 1, 1])
    return size - 1


@helper
def pop_until(heap: Ints, size: int, tick: int) -> int:
    """Remove the rows up to and including ``tick``, and return the new size."""
    while size and heap[0, 0] <= tick:
        size = pop(heap, size)
    return size


@helper
def arrange(heap: Ints, size: int) -> None:
    """Make a heap of rows in any order."""
    for row in range(size // 2 - 1, -1, -1):
        sink(heap, size, row, heap[row, 0], heap[row, 1])
