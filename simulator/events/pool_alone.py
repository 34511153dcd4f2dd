"""A small pool with no prosumers needs no list of events at all.

The line is first come, first served, so a request's fate is known when it is made: it gets the item that is free
soonest, if that is within its patience. This is the recursion of Kiefer and Wolfowitz.
"""

from typing import Any

import numpy as np

from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME, Batch
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper, kernel_of_short_loops, only_with
from simulator.compiled.pointer import pointer_to
from simulator.events import consumers, recorder
from simulator.events.state import LONG_AGO, State

_MOST_ITEMS = 100  # a request that finds none free has looked at them all, so the general loop wins beyond this
_MOST_AT_ONCE = 256  # requests, which are then still in the cache from being sorted


def covers(state: State) -> bool:
    world, design = state.world, state.design
    small = 0 < design.pool <= _MOST_ITEMS
    plain = world.may_cut_short and not state.extras and world.waiting_room in (0, world.consumers)
    return plain and small and not (design.prosumers or design.reserve)


def new_pool(items: int) -> Ints:
    """Return the tick from which each item is free."""
    return np.full(items, LONG_AGO)


def serve_batch(state: State, batch: Batch, free_from: Ints) -> None:
    _serve_batch(state, batch, free_from, np.empty(batch.ends[-1] + consumers.FEW, np.int64))


@kernel_of_short_loops
def _serve_batch(state: State, batch: Batch, free_from: Ints, order: Ints) -> None:
    _serve_periods(pointer_to(state), batch, free_from, order)


@helper
def _serve_periods(state: State, batch: Batch, free_from: Ints, order: Ints) -> None:
    """Periods that are counted alike are served in one loop, since the processor cannot foresee where one ends."""
    now, row, first_row, slot = state.now[0], 0, 0, batch.first_period % state.world.periods_per_day
    for i in range(len(batch.kinds)):
        now.period, now.kind, end = batch.first_period + i, batch.kinds[i], batch.ends[i]
        if slot == 0:
            recorder.day(state, 0)
        recorder.period(state)
        consumers.sort_by_position(batch.requests[row:end], order[row:], state.scratch, (i << 32) + row)
        row, slot = end, slot + 1 if slot + 1 < state.world.periods_per_day else 0
        last = i + 1 == len(batch.kinds) or now.period == -1 or now.period + 1 == state.measured
        if last or batch.kinds[i + 1] != now.kind or row - first_row > _MOST_AT_ONCE:
            _serve(state, batch, order[first_row:row], free_from)
            first_row = row


@helper
def _serve(state: State, batch: Batch, order: Ints, free_from: Ints) -> None:
    """Serve requests in turn. Each entry of ``order`` holds a period's place in the batch, and then a row."""
    now, people, measured, spread = state.now[0], state.consumers, recorder.measuring(state), state.world.spread
    item, rentals, held, late = np.uint64(0), 0, 0, 0
    for place in range(len(order)):
        request, period = (
            batch.requests[np.uint64(order[place] & (2**32 - 1))],
            batch.first_period + (order[place] >> 32),
        )
        consumer, tick = people[np.uint64(request.consumer)], period * TICKS + request.position * spread
        if consumer.busy_until > tick:
            continue
        item = _next_free(free_from, item, tick)
        if free_from[item] > tick:
            item = np.uint64(_soonest(state, free_from))
            tick += _wait(state, period, request.consumer, free_from[item] - tick)
            if free_from[item] > tick:
                consumer.busy_until, now.just_denied = tick, 0
                recorder.request(state, request.consumer)
                consumers.leave(state, request.consumer, period, now.kind)
                continue
        ticks = request.duration + max(request.overdue, 0)
        consumer.busy_until = free_from[item] = tick + ticks
        consumer.asked += measured
        consumer.run = 0
        rentals, held, late = rentals + 1, held + ticks, late + (request.overdue != ON_TIME)
    recorder.pool_rentals(state, rentals, held, late)


@helper
def _next_free(free_from: Ints, last: Any, tick: int) -> Any:
    """Return a free item if there is one. Going round in turn, the next is most often free."""
    item, size = last, np.uint64(len(free_from))
    for _ in range(len(free_from)):
        item = (item + np.uint64(1)) * np.uint64(item + np.uint64(1) < size)
        if free_from[item] <= tick:
            break
    return item


@only_with("waiting")
def _soonest(state: State, free_from: Ints) -> Any:
    soonest, item = free_from[0], 0
    for each in range(len(free_from)):
        item += (each - item) * (free_from[each] < soonest)
        soonest = min(soonest, free_from[each])
    return item


@only_with("waiting")
def _wait(state: State, period: int, who: int, needed: int) -> int:
    """Return the ticks for which a consumer waits, if an item is free after ``needed``."""
    ticks = min(demand.patience(state.world, state.keys, period, who), needed) if state.world.waiting_room else 0
    if ticks:
        recorder.wait(state, period, ticks)
    return ticks
