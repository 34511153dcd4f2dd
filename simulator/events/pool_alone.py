"""A small pool with no prosumers needs no list of events at all.

The line is first come, first served, so a request's fate is known when it is made: it gets the item that is free
soonest, if that is within its patience. This is the recursion of Kiefer and Wolfowitz.
"""

import numpy as np

from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME, Batch
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints
from simulator.compiled import tournament
from simulator.compiled.jit import helper, kernel_of_short_loops, only_with
from simulator.compiled.pointer import pointer_to
from simulator.events import consumers, recorder
from simulator.events.state import FAR_AHEAD, State

_MOST_ITEMS = 100  # beyond this, the general loop wins, since it seldom has to sort the requests
_MOST_AT_ONCE = 256  # requests, which are then still in the cache from being sorted


def covers(state: State) -> bool:
    world, design = state.world, state.design
    small = 0 < design.pool <= _MOST_ITEMS
    plain = world.may_cut_short and not state.extras and world.waiting_room in (0, world.consumers)
    return plain and small and not (design.prosumers or design.reserve)


def new_pool(items: int) -> Ints:
    """Return when each item is free, in ticks from the start of the next batch."""
    return tournament.new_tournament(items)


def serve_batch(state: State, batch: Batch, free_from: Ints) -> None:
    _serve_batch(state, batch, free_from, np.empty(batch.ends[-1] + consumers.FEW, np.int64))


@kernel_of_short_loops
def _serve_batch(state: State, batch: Batch, free_from: Ints, order: Ints) -> None:
    _serve_periods(pointer_to(state), batch, free_from, order)


@helper
def _serve_periods(state: State, batch: Batch, free_from: Ints, order: Ints) -> None:
    """Periods that are counted alike are served in one loop, since the processor cannot foresee where one ends."""
    now, each_day, first, row = state.now[0], state.world.periods_per_day, 0, 0
    while first < len(batch.kinds):
        now.period, now.kind, start, last = batch.first_period + first, batch.kinds[first], row, first
        edge = 0 if now.period < 0 else state.measured if now.period < state.measured else FAR_AHEAD
        most = min(edge - batch.first_period, len(batch.kinds))
        while last < most and batch.kinds[np.uint64(last)] == now.kind and row - start < _MOST_AT_ONCE:
            end = batch.ends[np.uint64(last)]
            requests, theirs = batch.requests[np.uint64(row) : np.uint64(end)], order[np.uint64(row) :]
            consumers.sort_by_position(requests, theirs, state.scratch, (last << 32) + row)
            last, row = last + 1, end
        recorder.periods(state, last - first)
        for _ in range(-now.period % each_day, last - first, each_day):
            recorder.day(state, 0)
        _serve(state, batch, order[start:row], free_from)
        first = last
    tournament.lower_all(free_from, len(batch.kinds) * TICKS)


@helper
def _serve(state: State, batch: Batch, order: Ints, free_from: Ints) -> None:
    """An entry of ``order`` has its period of the batch in the high 32 bits, and its row in the low 32."""
    now, people, requests = state.now[0], state.consumers, batch.requests
    start = batch.first_period * TICKS
    measured, spread = np.int64(recorder.measuring(state)), np.int64(state.world.spread)
    unserved = held = late = 0
    for entry in order:
        request = requests[np.uint32(entry)]
        consumer, tick = people[np.uint64(request.consumer)], (entry >> 32) * TICKS + request.position * spread
        if consumer.busy_until > start + tick:
            unserved += 1
            continue
        soonest = tournament.least(free_from)
        if soonest > tick:
            period = batch.first_period + (entry >> 32)
            tick += _wait(state, period, request.consumer, soonest - tick)
            if soonest > tick:
                consumer.busy_until, now.just_denied, unserved = start + tick, 0, unserved + 1
                recorder.request(state, request.consumer)
                consumers.leave(state, request.consumer, period, now.kind)
                continue
        ticks = request.duration + max(request.overdue, 0)
        tournament.replace_least(free_from, tick + ticks)
        consumer.busy_until = start + tick + ticks
        consumer.asked += measured
        consumer.run = 0
        held, late = held + ticks, late + (request.overdue != ON_TIME)
    recorder.pool_rentals(state, len(order) - unserved, held, late)


@only_with("waiting")
def _wait(state: State, period: int, who: int, needed: int) -> int:
    """Return the ticks for which a consumer waits, if an item is free after ``needed``."""
    ticks = min(demand.patience(state.world, state.keys, period, who), needed) if state.world.waiting_room else 0
    if ticks:
        recorder.wait(state, period, ticks)
    return ticks
