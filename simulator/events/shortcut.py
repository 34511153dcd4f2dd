"""A period in which nothing can happen but requests and pool items' returns needs no list of events.

If the pool is sure to meet every request, they need no order either.
"""

from typing import Any

import numpy as np

from simulator import instant
from simulator.arrivals.days import DECLARED, NORMAL_DAY
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper
from simulator.events import agenda, consumers, items, recorder
from simulator.events.state import FAR_AHEAD, SLICES, State

_SMALL_POOL, _LARGE_POOL = 40, 1000
_FEWEST = 16  # requests


@helper
def serve(state: State, requests: Requests) -> bool:
    """Serve a period if the shortcut covers it, and say whether it did."""
    now = state.now[0]
    if state.world.has_outages or len(requests) < _FEWEST or now.kind & DECLARED or now.waiting or now.lent_not_due:
        return False
    if agenda.next_event(state) < agenda.moment(state, (now.period + 1) * TICKS, instant.OPEN):
        return False
    if len(state.segments) and now.kind != NORMAL_DAY:  # it does not count segments apart
        return False
    while agenda.next_return(state) < FAR_AHEAD:
        tick, _ = agenda.take_return(state)
        state.loose[now.loose] = tick
        now.loose += tick > now.period * TICKS
        now.rented -= tick <= now.period * TICKS
    on_offer = items.pool_on_offer(state)
    pool, may_wait = on_offer + now.rented, state.world.waiting_room > 0
    all_fit = len(requests) <= on_offer
    if not all_fit and state.world.spread and pool > _SMALL_POOL:  # a few are sorted more quickly
        all_fit = _all_fit(state, requests, on_offer)
    if all_fit:
        _serve_from_pool(state, requests, pool, False)
    elif may_wait or (pool > _LARGE_POOL and state.world.spread):
        return False
    else:
        consumers.put_in_order(state, requests)
        _serve_from_pool(state, requests, pool, True)
    return True


@helper
def hand_back(state: State) -> None:
    """Put the returns that the shortcut took over on the agenda again."""
    for row in range(state.now[0].loose):
        agenda.schedule(state, state.loose[row], instant.POOL_RETURN, 0)
    state.now[0].loose = 0


@helper
def _all_fit(state: State, requests: Requests, on_offer: int) -> bool:
    """Say whether the pool is sure to meet every request. False may only mean that it is hard to tell."""
    now = state.now[0]
    # Cut the period into slices. Whoever holds an item at some time in a slice counts for all of it.
    slices, start = max(len(requests), SLICES), now.period * TICKS
    changes = state.scratch[: slices + 2]
    changes[:] = 0
    for row in range(now.loose):
        changes[_slice_after(state.loose[row] - start, slices)] -= 1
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
def _still_out(loose: Ints, size: int, tick: int) -> int:
    """Forget the returns that are over by a tick, and return how many are left."""
    kept = np.uint64(0)
    for row in range(size):
        back = loose[kept] = loose[row]
        kept += np.uint64(back > tick)
    return int(np.int64(kept))


@helper
def _serve_from_pool(state: State, requests: Requests, pool: int, in_order: bool) -> None:
    """Returns are only looked at when the pool seems to be empty, and at the period's end."""
    now, loose, people, order = state.now[0], state.loose, state.consumers, state.order
    measured, start, spread = recorder.measuring(state), now.period * TICKS, state.world.spread
    end = start + TICKS
    out, looked_at, on_later_pages = now.loose, start - 1, now.rented - now.loose
    pool -= on_later_pages
    rentals, held, late = 0, 0.0, 0
    for place in range(len(requests)):
        request = requests[np.uint64(order[place] if in_order else place)]
        consumer, tick = people[np.uint64(request.consumer)], start + request.position * spread
        if consumer.busy_until > tick:
            continue
        if in_order and out >= pool and looked_at < tick:
            out, looked_at = _still_out(loose, out, tick), tick
        if in_order and out >= pool:
            recorder.request(state, request.consumer)
            consumers.leave(state, request.consumer, now.period, now.kind)
            continue
        ticks = request.duration + max(request.overdue, 0)
        consumer.busy_until = loose[np.uint64(out)] = tick + ticks
        consumer.asked += measured
        consumer.run = 0
        out += in_order | (tick + ticks > end)
        rentals, held, late = rentals + 1, held + ticks, late + (request.overdue != ON_TIME)
    now.loose = _still_out(loose, out, end)
    now.rented = now.loose + on_later_pages
    recorder.pool_rentals(state, rentals, held, late)
