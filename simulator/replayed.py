"""Serve logged rentals from a pool. Starts are whole seconds in order, and lengths are whole seconds above 0."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from configs.study import Study
from simulator import tally
from simulator.arrivals.days import NORMAL_DAY
from simulator.arrivals.demand import ON_TIME, Batch, Flags, new_requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats, Ints, keys_for
from simulator.compiled import heap
from simulator.compiled.jit import kernel
from simulator.events import loop
from simulator.world import Supply, build

_DAY = 86_400
_BATCH_DAYS = 16


def denied(starts: Ints, lengths: Ints, pool: int) -> Flags:
    """Mark the requests that the ``events`` engine denies.

    Each row is a consumer of its own, numbered in order. So none is ignored for holding an item already,
    ties are served in the order given, and the engine's count for each consumer is that row's outcome.
    """
    study = Study.model_validate({"consumers": 1, "demand": {"p_normal": 0, "p_surge": 0, "arrival": "spread"}})
    world = build(study)._replace(consumers=len(starts))
    days = int(starts[-1] - starts[0]) // _DAY + 1
    result = tally.new_tally()
    # The world has no prosumers and no retries, so nothing is drawn from the keys.
    for _ in loop.serve(world, Supply(pool, 0, 0), keys_for(0, 0, 0), days, _batches(starts, lengths, days), result):
        pass
    assert result.consumers is not None
    return np.asarray(result.consumers[:, tally.REFUSED] > 0)


def _batches(starts: Ints, lengths: Ints, days: int) -> Iterator[Batch]:
    """Yield the rows in periods of 24 hours from the first start."""
    edges = np.searchsorted(starts, starts[0] + _DAY * np.arange(days + 1))
    for first in range(0, days, _BATCH_DAYS):
        ends = edges[first + 1 : first + 1 + _BATCH_DAYS]
        low, high = edges[first], ends[-1]
        requests = new_requests(high - low)
        requests["consumer"] = np.arange(low, high)
        requests["position"] = (starts[low:high] - starts[0]) % _DAY * (TICKS // _DAY)
        requests["duration"] = lengths[low:high] * (TICKS // _DAY)
        requests["overdue"] = ON_TIME
        yield Batch(first, np.full(len(ends), NORMAL_DAY, np.int64), np.zeros(len(ends)), ends - low, requests)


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
