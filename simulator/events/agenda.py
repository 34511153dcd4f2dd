"""The list of timed events. Each has a tick, a phase in its instant that says what it is, and a subject.

It is kept a page at a time. An event on the present page is a moment, which packs all three into one number. Pool
items' ``returns`` have a tournament of their own, since most can be left until an item is wanted. The present
period's other moments mostly come in order, and those that do join a ``queue``. The rest are in the heap ``soon``.
Events beyond the page are ``later``, in no order.
"""

import numpy as np

from simulator import instant
from simulator.chance.quantities import TICKS
from simulator.compiled import heap, tournament
from simulator.compiled.jit import helper, outlined
from simulator.events.state import FAR_AHEAD, PHASE_BITS, State


@helper
def moment(state: State, tick: int, phase: int) -> int:
    """Return the number at which a phase of an instant on the present page begins."""
    return int(((tick - state.now[0].page_start) << PHASE_BITS | phase) << state.subject_bits)


@helper
def _unpack(state: State, when: int) -> tuple[int, int, int]:
    instant_and_phase, subject = when >> state.subject_bits, when & ((1 << state.subject_bits) - 1)
    tick = state.now[0].page_start + (instant_and_phase >> PHASE_BITS)
    return tick, instant_and_phase & (2**PHASE_BITS - 1), subject


@helper
def schedule(state: State, tick: int, phase: int, subject: int) -> None:
    now = state.now[0]
    if tick > now.page_end:
        postpone(state, tick, phase, subject)
    elif phase == instant.POOL_RETURN:
        _add_return(state, moment(state, tick, phase), subject)
    else:
        _add_event(state, moment(state, tick, phase) | subject, tick <= (now.period + 1) * TICKS)


@outlined
def _add_event(state: State, when: int, near: bool) -> None:
    now, queue = state.now[0], state.queue
    if near and now.queue_end + 1 < len(queue) and when >= queue[np.uint64(now.queue_end - 1)]:
        queue[np.uint64(now.queue_end)], queue[np.uint64(now.queue_end + 1)] = when, FAR_AHEAD
        now.queue_end += 1
    else:
        heap.push(state.soon, now.soon, when)
        now.soon += 1


@helper
def postpone(state: State, tick: int, phase: int, subject: int) -> None:
    event = state.later[np.uint64(state.now[0].later)]
    event.tick, event.phase, event.subject = tick, phase, subject
    state.now[0].later += 1


@outlined
def turn_page(state: State, period: int) -> None:
    """Start a page. An idle event at its end sees to it that no return is left on it."""
    now = state.now[0]
    now.page_start, now.page_end = period * TICKS, (period + state.page) * TICKS
    postpone(state, now.page_end, instant.SERVE_LINE, 0)
    size, now.later = now.later, 0
    for row in range(size):
        event = state.later[np.uint64(row)]
        schedule(state, event.tick, event.phase, event.subject)


@helper
def next_event(state: State) -> int:
    """Return the moment of the next event that is not a pool item's return."""
    return int(min(state.soon[0], state.queue[np.uint64(state.now[0].queue_start)]))


@helper
def next_return(state: State) -> int:
    return int(state.returns[1])


@helper
def take_event(state: State) -> tuple[int, int, int]:
    """Remove the next event, and return its tick, phase and subject."""
    now, when = state.now[0], next_event(state)
    if when == state.soon[0]:
        heap.pop(state.soon, now.soon)
        now.soon -= 1
    else:
        now.queue_start += 1
        if now.queue_start == now.queue_end:
            now.queue_start, now.queue_end, state.queue[1] = 1, 1, FAR_AHEAD
    return _unpack(state, when)


@helper
def take_return(state: State) -> tuple[int, int]:
    """Remove the next return, and return its tick and its item's number."""
    tick, _, place = _unpack(state, next_return(state))
    tournament.put(state.returns, place, FAR_AHEAD)
    if state.world.has_outages:
        return tick, place
    state.now[0].returns -= 1
    state.places[np.uint64(state.now[0].returns)] = place
    return tick, 0


@helper
def _add_return(state: State, when: int, number: int) -> None:
    """An item that has no number of its own takes any vacant place."""
    place = number
    if not state.world.has_outages:
        place = state.places[np.uint64(state.now[0].returns)]
        state.now[0].returns += 1
    tournament.put(state.returns, place, when | place)
