"""Serve logged rentals from a pool. Starts are whole seconds in order, and lengths are whole seconds above 0."""

from typing import Any, NamedTuple

import numpy as np

from simulator import tally
from simulator.arrivals import logged
from simulator.arrivals.logged import DAY, Rentals
from simulator.chance.streams import Floats, Ints, Keys
from simulator.compiled import heap
from simulator.compiled.jit import kernel
from simulator.events import loop
from simulator.world import Supply, World

_DE_BRUIJN = 0x03F79D71B4CB0A89  # times a power of two, its top six bits tell which
_BIT_PLACES = np.argsort([(_DE_BRUIJN << place) % 2**64 >> 58 for place in range(64)])


def served(
    world: World, supply: Supply, keys: Keys, starts: Ints, lengths: Ints, kinds: Ints, by_row: bool = False
) -> tally.Tally:
    """Serve rentals on the ``events`` engine, in a world whose period is a day. ``kinds`` has each day's.

    No request is ignored for coming from a consumer who holds an item. With ``by_row`` each row is a consumer of its
    own, so that the tally has its outcome and ties are served in the order given.
    """
    consumers = max(len(starts), 1)
    if len(starts) and not by_row:  # enough that each is back before their next turn
        reach = lengths.max() + DAY * (1 + world.patience[1] * (world.waiting_room > 0))
        consumers = int((np.searchsorted(starts, starts[::64] + reach) - np.arange(0, len(starts), 64)).max()) + 64
    world = world._replace(consumers=consumers, waiting_room=consumers * (world.waiting_room > 0))
    result = tally.new_tally()
    for _ in loop.serve(world, supply, keys, len(kinds), logged.batches(world, keys, starts, lengths, kinds), result):
        pass
    return result


def pools_needed(starts: Floats, lengths: Floats) -> tuple[Ints, Ints]:
    """Return for each request the smallest pool that serves it, and the items then wanted, its own included.

    Each takes the free item of lowest number from an endless pool. The first M items then never depend
    on the others, so they behave as a pool of M, and one pass answers for every size.
    """
    ends = np.add(starts, lengths, dtype=float)
    needed, wanted = _lowest_free(np.require(starts, float, ["C", "W"]), ends, np.argsort(ends))
    return needed, wanted


@kernel
def _lowest_free(starts: Floats, ends: Floats, by_end: Ints) -> tuple[Any, Any]:
    needed, wanted = np.empty(len(starts), np.int32), np.empty(len(starts), np.int32)
    free = np.empty(len(starts), np.int64)
    returned = spare = 0
    for row in range(len(starts)):
        while ends[by_end[returned]] <= starts[row]:
            heap.push(free, spare, needed[by_end[returned]])
            returned, spare = returned + 1, spare + 1
        wanted[row] = row - returned + 1
        needed[row] = heap.pop(free, spare) if spare else wanted[row]
        spare = max(spare - 1, 0)
    return needed, wanted


class Losses(NamedTuple):
    """What every pool would turn away on each day. ``lost[places[d] + min(pool, needs[d])]`` is that of day ``d``."""

    needs: Ints  # the smallest pool that loses none
    places: Ints
    lost: Any


def losses(rentals: Rentals, days: int, factors: Floats) -> list[Losses]:
    """Serve the rentals that are there at each factor, as ``pools_needed`` does."""
    ends = rentals.starts + rentals.lengths
    by_end, items = np.argsort(ends), np.empty(len(ends), np.int32)
    returns = Rentals(ends[by_end], by_end, rentals.marks[by_end])
    return [Losses(*_losses(rentals, returns, days, factor, items)) for factor in factors]


@kernel
def _losses(rentals: Rentals, returns: Rentals, days: int, factor: float, items: Any) -> tuple[Any, Any, Any]:
    """``returns`` holds each end, with its row in place of a length. ``taken`` has a bit for each item."""
    needs, rows = np.zeros(days, np.int64), np.empty(len(items), np.int32)
    taken = np.zeros(len(items) // 64 + 1, np.uint64)
    kept = returned = lowest = 0
    for row in range(len(items)):  # without a branch, which would be hard to predict
        rows[kept] = row
        kept += rentals.marks[row] < factor
    ends, owners = np.empty(kept + 1, np.int64), np.empty(kept + 1, np.int32)
    for row in range(len(items)):
        ends[returned], owners[returned] = returns.starts[row], returns.lengths[row]
        returned += returns.marks[row] < factor
    returned = 0
    for row in rows[:kept]:
        start = rentals.starts[row]
        while ends[returned] <= start:
            item = items[owners[returned]]
            taken[item >> 6] ^= np.uint64(1) << np.uint64(item & 63)
            returned, lowest = returned + 1, min(lowest, item >> 6)
        while not ~taken[lowest]:
            lowest += 1
        bit = ~taken[lowest] & (taken[lowest] + np.uint64(1))
        taken[lowest] |= bit
        items[row] = 64 * lowest + _BIT_PLACES[np.multiply(bit, np.uint64(_DE_BRUIJN)) >> np.uint64(58)]
        needs[start // DAY] = max(needs[start // DAY], items[row] + 1)
    places = np.cumsum(needs + 1) - needs - 1
    lost = np.zeros(places[-1] + needs[-1] + 1, np.int32)
    for row in rows[:kept]:
        lost[places[rentals.starts[row] // DAY] + items[row]] += 1
    for day in range(days):
        for place in range(places[day] + needs[day] - 1, places[day] - 1, -1):
            lost[place] += lost[place + 1]
    return needs, places, lost
