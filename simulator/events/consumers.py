"""Consumers: they ask, rent, wait or leave, and may try again. Each keeps the tick until which they are busy."""

from typing import Any

from simulator import adaptive, instant, policies
from simulator.arrivals import demand
from simulator.arrivals.days import DECLARED
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.compiled import chain, heap
from simulator.compiled.jit import helper
from simulator.events import agenda, callbacks, items, line, prosumers, recorder
from simulator.events.state import FAR_AHEAD, NO_ITEM, State


@helper
def add_retries(state: State, late: float, fresh: Requests) -> int:
    """Join those who were denied in the last period and try again to its requests, in ``state.merged``.

    Return how many requests that makes, or 0 if nobody may try again.
    """
    now, merged, size = state.now[0], state.merged, len(fresh)
    denied, now.just_denied = state.just_denied[: now.just_denied], 0
    if not (len(denied) and state.world.retry > 0):
        return 0
    for row in range(size):
        merged[row] = fresh[row]
        state.consumers[fresh[row].consumer].asked_in = now.period
    retries = demand.draw_retries(state.world, state.keys, now.period, late, denied, merged[size:])
    for row in range(size, size + retries):
        if state.consumers[merged[row].consumer].asked_in != now.period:
            state.consumers[merged[row].consumer].asked_in = now.period
            merged[size] = merged[row]
            size += 1
    return size


@helper
def put_in_order(state: State, requests: Requests) -> None:
    """Fill ``state.order`` with the requests' rows: by rank, then position, then consumer."""
    size, order, ranked = len(requests), state.order, state.scratch
    _sort_by_position(state, requests)
    if state.hooks.sets_priority:
        callbacks.put_in_order(state, requests)
    elif state.world.denied_first:
        for place in range(size):
            rank = policies.priority(True, state.consumers[requests[order[place]].consumer].denials)
            heap.push(ranked, place, (rank << 24) + place)
        for left in range(size, 0, -1):  # each row goes where the shrinking heap has made room, so the first is last
            ranked[left - 1] = order[heap.pop(ranked, left) & (2**24 - 1)]
        for place in range(size):
            order[place] = ranked[size - 1 - place]


@helper
def _sort_by_position(state: State, requests: Requests) -> None:
    """Positions are uniform, so buckets sort them in linear time."""
    size, buckets, order = len(requests), state.scratch, state.order
    for bucket in range(size + 1):
        buckets[bucket] = 0
    for row in range(size):
        buckets[requests[row].position * size // TICKS + 1] += 1
    for bucket in range(size):
        buckets[bucket + 1] += buckets[bucket]
    for row in range(size):
        bucket = requests[row].position * size // TICKS
        order[buckets[bucket]] = row
        buckets[bucket] += 1
    for place in range(1, size):
        row = order[place]
        while place and _luck(requests[order[place - 1]]) > _luck(requests[row]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row


@helper
def _luck(request: Any) -> Any:
    return (request.position << 32) + request.consumer


@helper
def arrival(state: State, request: Any) -> Any:
    """Return the tick at which a request is made."""
    return state.now[0].period * TICKS + request.position * state.world.spread


@helper
def ask(state: State, request: Any, tick: int) -> None:
    """Ask for an item unless holding or awaiting one. Then rent it, wait for it or leave."""
    now, who = state.now[0], request.consumer
    if state.consumers[who].busy_until > tick:
        return
    recorder.request(state, who)
    item = items.take(state)
    if item != NO_ITEM:
        _rent(state, request, now.period, item, tick)
    else:
        patience = 0
        if now.waiting < state.world.waiting_room:
            patience = demand.patience(state.world, state.keys, now.period, who)
        if patience:
            state.consumers[who].busy_until = FAR_AHEAD
            line.join(state, request, tick, tick + patience)
        else:
            now.turned_away += 1
            _leave(state, who, now.period, now.kind)
    if state.world.adaptive and now.kind & DECLARED:
        adaptive.note_request(state.notes, items.spare(state) - now.turned_away - now.waiting)


@helper
def serve_line(state: State, tick: int) -> None:
    while state.now[0].waiting:
        item = items.take(state)
        if item == NO_ITEM:
            break
        waiter = state.waiters[chain.first(state.line)]
        line.leave(state, waiter.consumer)
        recorder.wait(state, waiter.period, tick - waiter.since)
        _rent(state, waiter, waiter.period, item, tick)


@helper
def give_up(state: State, who: int, tick: int) -> None:
    waiter = state.waiters[who]
    if waiter.deadline == tick:  # and so has not been served meanwhile
        line.leave(state, who)
        recorder.wait(state, waiter.period, tick - waiter.since)
        state.consumers[who].busy_until = tick
        _leave(state, who, waiter.period, waiter.kind)


@helper
def _rent(state: State, request: Any, period: int, item: int, tick: int) -> None:
    due, late = tick + request.duration, request.overdue != ON_TIME
    back = state.consumers[request.consumer].busy_until = due + max(request.overdue, 0)
    recorder.rental(state, period, request.consumer, item >= 0, back - tick, late)
    if item < 0:
        agenda.schedule(state, back, instant.POOL_RETURN, ~item)
    else:
        prosumers.lend(state, item, due, late, back)


@helper
def _leave(state: State, who: int, period: int, kind: int) -> None:
    now = state.now[0]
    recorder.denial(state, period, kind, who)
    state.just_denied[now.just_denied] = who
    now.just_denied += 1
    state.consumers[who].denials += 1
