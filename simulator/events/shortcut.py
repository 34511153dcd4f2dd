"""A period in which the pool meets every request needs no order, so it is served without sorting anything."""

from typing import Any

import numpy as np

from simulator import instant
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper
from simulator.events import consumers, items, recorder
from simulator.events.state import SLICES, State


@helper
def all_fit(state: State, requests: Requests) -> bool:
    """Say whether the pool is sure to meet every request of the period. False may only mean that it is hard to tell."""
    now = state.now[0]
    if now.waiting or now.soon or now.later != now.rented:  # something other than a pool item's return is to come
        return False
    on_offer = items.pool_on_offer(state)
    if len(requests) <= on_offer:
        return True
    if not state.world.spread:
        return False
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
def serve_all(state: State, requests: Requests) -> None:
    """Serve a whole period, keeping only the returns that come after its end."""
    now, later, measured = state.now[0], state.later, recorder.measuring(state)
    end, kept = (now.period + 1) * TICKS, np.uint64(0)
    for row in range(now.later):
        back = later[kept].tick = later[row].tick
        kept += np.uint64(back > end)
    rentals, held, late = 0, 0.0, 0
    for row in range(len(requests)):
        request = requests[row]
        consumer, tick = state.consumers[np.uint64(request.consumer)], consumers.arrival(state, request)
        if consumer.busy_until <= tick:
            ticks = request.duration + max(request.overdue, 0)
            consumer.busy_until = later[kept].tick = tick + ticks
            later[kept].turn = instant.turn(instant.POOL_RETURN, 0)
            kept += np.uint64(tick + ticks > end)
            consumer.asked += measured
            consumer.run = 0
            rentals, held, late = rentals + 1, held + ticks, late + (request.overdue != ON_TIME)
    now.rented = now.later = kept
    recorder.pool_rentals(state, rentals, held, late)
