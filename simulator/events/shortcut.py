"""A period in which nothing can happen but requests and pool items' returns needs no list of events.

If the pool is sure to meet every request, they need no order either.
"""

from typing import Any

import numpy as np

from simulator import instant
from simulator.arrivals.days import DECLARED, NORMAL_DAY
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper
from simulator.events import consumers, items, recorder
from simulator.events.state import FAR_AHEAD, SLICES, State

_SMALL_POOL, _LARGE_POOL = 40, 1000


@helper
def serve(state: State, requests: Requests) -> bool:
    """Serve a period if the shortcut covers it, and say whether it did."""
    now = state.now[0]
    if now.waiting or now.soon or now.later != now.rented:  # something other than a pool item's return is to come
        return False
    if len(state.segments) and now.kind != NORMAL_DAY:  # it neither prices out nor counts segments apart
        return False
    on_offer = items.pool_on_offer(state)
    pool, may_wait = on_offer + now.rented, state.world.waiting_room > 0
    all_fit = len(requests) <= on_offer
    if not all_fit and state.world.spread and pool > _SMALL_POOL:  # a few are sorted more quickly
        all_fit = _all_fit(state, requests, on_offer)
    if not all_fit:
        if may_wait or now.kind & DECLARED or (pool > _LARGE_POOL and state.world.spread):
            return False
        consumers.put_in_order(state, requests)
    _serve_from_pool(state, requests, FAR_AHEAD if all_fit else pool)
    return True


@helper
def _all_fit(state: State, requests: Requests, on_offer: int) -> bool:
    """Say whether the pool is sure to meet every request. False may only mean that it is hard to tell."""
    now = state.now[0]
    # Cut the period into slices. Whoever holds an item at some time in a slice counts for all of it.
    slices, start = max(len(requests), SLICES), now.period * TICKS
    changes = state.scratch[: slices + 2]
    changes[:] = 0
    for row in range(now.later):
        changes[_slice_after(state.later[row].tick - start, slices)] -= 1
    for row in range(len(requests)):
        request = requests[row]
        changes[np.uint64(request.position * slices) // np.uint64(TICKS)] += 1
        changes[_slice_after(request.position + request.duration + max(request.overdue, 0), slices)] -= 1
    taken = peak = 0
    for i in range(slices):
        taken += changes[i]
        peak = max(peak, taken)
    return peak <= on_offer


@helper
def _slice_after(back: int, slices: int) -> Any:
    return np.uint64(min(back, TICKS) * slices) // np.uint64(TICKS) + np.uint64(1)


@helper
def _still_out(later: Any, size: int, tick: int) -> int:
    """Forget the returns that are over by a tick, and return how many are left."""
    kept = np.uint64(0)
    for row in range(size):
        back = later[kept].tick = later[row].tick
        kept += np.uint64(back > tick)
    return int(np.int64(kept))


@helper
def _serve_from_pool(state: State, requests: Requests, pool: int) -> None:
    """Returns are only looked at when the pool seems to be empty, and at the period's end."""
    now, later, people, order = state.now[0], state.later, state.consumers, state.order
    measured, start, spread = recorder.measuring(state), now.period * TICKS, state.world.spread
    in_order, end = pool < FAR_AHEAD, start + TICKS
    out, looked_at = now.later, start - 1
    rentals, held, late = 0, 0.0, 0
    for place in range(len(requests)):
        request = requests[np.uint64(order[place] if in_order else place)]
        consumer, tick = people[np.uint64(request.consumer)], start + request.position * spread
        if consumer.busy_until > tick:
            continue
        if out >= pool and looked_at < tick:
            out, looked_at = _still_out(later, out, tick), tick
        if out >= pool:
            recorder.request(state, request.consumer)
            consumers.leave(state, request.consumer, now.period, now.kind)
            continue
        ticks, event = request.duration + max(request.overdue, 0), later[np.uint64(out)]
        consumer.busy_until = event.tick = tick + ticks
        event.turn = instant.turn(instant.POOL_RETURN, 0)
        consumer.asked += measured
        consumer.run = 0
        out, rentals, held, late = out + 1, rentals + 1, held + ticks, late + (request.overdue != ON_TIME)
    now.rented = now.later = _still_out(later, out, end)
    recorder.pool_rentals(state, rentals, held, late)
