"""Consumers: they ask, rent, wait or leave, and may try again. Each keeps the tick until which they are busy."""

from typing import Any

import numpy as np

from simulator import adaptive, instant, policies
from simulator.arrivals import demand
from simulator.arrivals.days import DECLARED
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Ints
from simulator.compiled import heap
from simulator.compiled.jit import helper, only_with, outlined
from simulator.events import agenda, bookings, callbacks, items, line, prosumers, recorder
from simulator.events.state import FAR_AHEAD, NO_ITEM, State

FEW = 8


@only_with("extras")
def add_retries(state: State, late: float, fresh: Requests) -> int:
    """Join those who were denied in the last period and try again to its requests, in ``state.merged``.

    Return how many requests that makes, or 0 if nobody may try again.
    """
    now, merged, size = state.now[0], state.merged, len(fresh)
    denied = state.just_denied[: now.just_denied]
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


@outlined
def put_in_order(state: State, requests: Requests) -> None:
    """Fill ``state.order`` with the requests' rows: by rank, then position, then consumer."""
    sort_by_position(requests, state.order, state.scratch, 0)
    _sort_by_rank(state, requests)


@only_with("extras")
def _sort_by_rank(state: State, requests: Requests) -> None:
    size, order, ranked = len(requests), state.order, state.scratch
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
def sort_by_position(requests: Requests, order: Ints, buckets: Ints, first: int) -> None:
    """Fill ``order`` with the rows, numbered from ``first``, by position alone. It needs room for ``FEW`` at least.

    Positions are uniform, so buckets sort them in linear time.
    """
    size = len(requests)
    if size <= FEW:
        if size:
            _sort_few(requests, order, first)
        return
    for bucket in range(size + 1):
        buckets[bucket] = 0
    for row in range(size):
        buckets[np.uint64(requests[row].position * size) // np.uint64(TICKS) + np.uint64(1)] += 1
    for bucket in range(size):
        buckets[bucket + 1] += buckets[bucket]
    # Until the last loop, an entry of the order has the position in its high 32 bits, and the row in the low 32.
    for row in range(size):
        own_bucket = np.uint64(requests[row].position * size) // np.uint64(TICKS)
        order[np.uint64(buckets[own_bucket])] = requests[row].position << 32 | row
        buckets[own_bucket] += 1
    latest = order[0]
    for place in range(size - 1):  # this leaves few out of place, and takes no branch
        order[place], latest = min(latest, order[place + 1]), max(latest, order[place + 1])
    order[size - 1] = latest
    for place in range(1, size):
        entry = order[np.uint64(place)]
        while place and _goes_before(requests, entry, order[np.uint64(place - 1)]):
            order[np.uint64(place)], order[np.uint64(place - 1)] = order[np.uint64(place - 1)], entry
            place -= 1
    for place in range(size):
        order[place] = first + (order[place] & 2**32 - 1)


@helper
def _goes_before(requests: Requests, entry: int, other: int) -> bool:
    if entry >> 32 != other >> 32:
        return entry < other
    return bool(requests[entry & 2**32 - 1].consumer < requests[other & 2**32 - 1].consumer)


@helper
def _sort_few(requests: Requests, order: Ints, first: int) -> None:
    """Sort by a network of 19 comparisons, which takes no branch. Each key ends in its row."""
    (a, b), (c, d), (e, f), (g, h) = _pair(requests, 0), _pair(requests, 2), _pair(requests, 4), _pair(requests, 6)
    (a, c), (b, d), (e, g), (f, h) = _sorted(a, c), _sorted(b, d), _sorted(e, g), _sorted(f, h)
    (b, c), (f, g), (a, e), (d, h) = _sorted(b, c), _sorted(f, g), _sorted(a, e), _sorted(d, h)
    (b, f), (c, g) = _sorted(b, f), _sorted(c, g)
    (b, e), (d, g) = _sorted(b, e), _sorted(d, g)
    (c, e), (d, f) = _sorted(c, e), _sorted(d, f)
    d, e = _sorted(d, e)
    order[0], order[1], order[2], order[3] = first + (a & 7), first + (b & 7), first + (c & 7), first + (d & 7)
    order[4], order[5], order[6], order[7] = first + (e & 7), first + (f & 7), first + (g & 7), first + (h & 7)


@helper
def _pair(requests: Requests, row: int) -> tuple[int, int]:
    return _sorted(_key(requests, row), _key(requests, row + 1))


@helper
def _key(requests: Requests, row: int) -> int:
    beyond = row >= len(requests)  # such a row sorts last
    request = requests[np.uint64(0 if beyond else row)]
    return int(request.position << 35 | request.consumer << 3 | row | beyond << 62)


@helper
def _sorted(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)


@helper
def arrival(state: State, request: Any) -> Any:
    """Return the tick at which a request is made."""
    return state.now[0].period * TICKS + request.position * state.world.spread


@helper
def ask(state: State, request: Any, tick: int) -> None:
    """Ask for an item unless holding or awaiting one, or priced out. Then rent it, wait for it or leave."""
    now, who = state.now[0], request.consumer
    if state.consumers[np.uint64(who)].busy_until > tick:
        return
    if _is_priced_out(state, who):
        recorder.priced_out(state, who)
        return
    recorder.request(state, who)
    on_offer = items.look_for_one(state, tick)
    slot = bookings.accept(state, tick + request.duration)
    item = NO_ITEM if slot == bookings.REFUSED else items.take(state, on_offer, slot == bookings.LENT_SLOT)
    if item != NO_ITEM:
        _rent(state, request, now.period, item, tick)
    elif slot == bookings.REFUSED or not _wait(state, request, tick):
        now.turned_away += 1
        if slot != bookings.REFUSED:
            recorder.go_without(state, now.period)
        leave(state, who, now.period, now.kind)
    _note_request(state)


@only_with("extras")
def _is_priced_out(state: State, who: int) -> bool:
    now = state.now[0]
    if not (now.kind & DECLARED and len(state.world.priced_out)):
        return False
    return demand.worth_less_than_the_price(state.world, state.keys, now.period, who)


@only_with("waiting")
def _wait(state: State, request: Any, tick: int) -> int:
    """Join the line if there is room, and return the ticks of patience; or 0 to leave."""
    now, patience = state.now[0], 0
    if now.waiting < state.world.waiting_room:
        patience = demand.patience(state.world, state.keys, now.period, request.consumer)
    if patience:
        state.consumers[request.consumer].busy_until = FAR_AHEAD
        line.join(state, request, tick, tick + patience)
    return patience


@only_with("extras")
def _note_request(state: State) -> None:
    now = state.now[0]
    if state.world.adaptive and now.kind & DECLARED:
        adaptive.note_request(state.notes, items.spare(state) - now.turned_away - now.waiting)


@only_with("waiting")
def serve_line(state: State, tick: int) -> None:
    for _ in range(state.now[0].waiting):
        item = items.take(state, items.pool_on_offer(state), False)
        if item == NO_ITEM:
            break
        waiter = state.waiters[line.first(state)]
        line.leave(state, waiter.consumer)
        recorder.wait(state, waiter.period, tick - waiter.since)
        _rent(state, waiter, waiter.period, item, tick)


@only_with("waiting")
def give_up(state: State, who: int, tick: int) -> None:
    waiter = state.waiters[who]
    if waiter.deadline == tick:  # and so has not been served meanwhile
        line.leave(state, who)
        recorder.wait(state, waiter.period, tick - waiter.since)
        state.consumers[who].busy_until = tick
        recorder.go_without(state, waiter.period)
        leave(state, who, waiter.period, waiter.kind)


@helper
def _rent(state: State, request: Any, period: int, item: int, tick: int) -> None:
    due, late = tick + request.duration, request.overdue != ON_TIME
    back = state.consumers[np.uint64(request.consumer)].busy_until = due + max(request.overdue, 0)
    recorder.rental(state, period, request.consumer, item >= 0, back - tick, request.overdue)
    if item < 0:
        agenda.schedule(state, back, instant.POOL_RETURN, ~item)
    else:
        prosumers.lend(state, item, due, late, back)


@outlined
def leave(state: State, who: int, period: int, kind: int) -> None:
    now = state.now[0]
    recorder.denial(state, period, kind, who)
    state.just_denied[now.just_denied] = who
    now.just_denied += 1
    state.consumers[who].denials += 1
