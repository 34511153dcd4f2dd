"""A small pool with no prosumers needs no list of events at all.

The line is first come, first served, so a request's fate is known when it is made: it gets the item that is free
soonest, if that is within its patience. This is the recursion of Kiefer and Wolfowitz.
"""

from typing import Any

import numpy as np

from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME, Batch, Requests
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper, kernel_of_short_loops, only_with
from simulator.compiled.pointer import pointer_to
from simulator.events import consumers, recorder
from simulator.events.state import LONG_AGO, State

_MOST_ITEMS = 100  # a request that finds none free has looked at them all, so the general loop wins beyond this


def covers(state: State) -> bool:
    world, design = state.world, state.design
    small = 0 < design.pool <= _MOST_ITEMS
    plain = world.may_cut_short and not state.extras and world.waiting_room in (0, world.consumers)
    return plain and small and not (design.prosumers or design.reserve)


def new_pool(items: int) -> Ints:
    """Return the tick from which each item is free."""
    return np.full(items, LONG_AGO)


@kernel_of_short_loops
def serve_batch(state: State, batch: Batch, free_from: Ints) -> None:
    _serve_periods(pointer_to(state), batch, free_from)


@helper
def _serve_periods(state: State, batch: Batch, free_from: Ints) -> None:
    item = np.uint64(0)
    now, first_row, slot = state.now[0], 0, batch.first_period % state.world.periods_per_day
    for i in range(len(batch.kinds)):
        now.period, now.kind, now.just_denied = batch.first_period + i, batch.kinds[i], 0
        if slot == 0:
            recorder.day(state, 0)
        recorder.period(state)
        item = _serve(state, batch.requests[first_row : batch.ends[i]], free_from, item)
        first_row, slot = batch.ends[i], slot + 1 if slot + 1 < state.world.periods_per_day else 0


@helper
def _serve(state: State, requests: Requests, free_from: Ints, item: Any) -> Any:
    """Serve a period. ``item`` is the one that was handed out last, before and after."""
    consumers.sort_by_position(state, requests)
    now, people, order, measured = state.now[0], state.consumers, state.order, recorder.measuring(state)
    rentals, held, late = 0, 0.0, 0
    for place in range(len(requests)):
        request = requests[np.uint64(order[place])]
        consumer, tick = people[np.uint64(request.consumer)], consumers.arrival(state, request)
        if consumer.busy_until > tick:
            continue
        item = _soonest(free_from, item, tick)
        if free_from[item] > tick:
            tick += _wait(state, request.consumer, free_from[item] - tick)
            if free_from[item] > tick:
                consumer.busy_until = tick
                recorder.request(state, request.consumer)
                consumers.leave(state, request.consumer, now.period, now.kind)
                continue
        ticks = request.duration + max(request.overdue, 0)
        consumer.busy_until = free_from[item] = tick + ticks
        consumer.asked += measured
        consumer.run = 0
        rentals, held, late = rentals + 1, held + ticks, late + (request.overdue != ON_TIME)
    recorder.pool_rentals(state, rentals, held, late)
    return item


@helper
def _soonest(free_from: Ints, last: Any, tick: int) -> Any:
    """Return a free item, or else the one that is free soonest. Going round in turn, the next is most often free."""
    item, best, size = last, last, np.uint64(len(free_from))
    for _ in range(len(free_from)):
        item = (item + np.uint64(1)) * np.uint64(item + np.uint64(1) < size)
        if free_from[item] <= tick:
            return item
        best = item if free_from[item] < free_from[best] else best
    return best


@only_with("waiting")
def _wait(state: State, who: int, needed: int) -> int:
    """Return the ticks for which a consumer waits, if an item is free after ``needed``."""
    period = state.now[0].period
    ticks = min(demand.patience(state.world, state.keys, period, who), needed) if state.world.waiting_room else 0
    if ticks:
        recorder.wait(state, period, ticks)
    return ticks
