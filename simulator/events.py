"""The ``events`` engine: the rules of the SimPy world, compiled.

It gives the same tallies from the same requests, by a different route. A return is not an event here:
each consumer and item keeps the tick at which it is back, and a pool item's return is noted against the
next request in the queue. A period whose requests all fit in the pool is served unsorted.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from configs.values import MAX_DURATION
from simulator import lines, tally
from simulator.arrivals import demand
from simulator.arrivals.days import DECLARED_DAY, NORMAL_DAY
from simulator.arrivals.demand import CONSUMER, DURATION, ON_TIME, OVERDUE, POSITION, Batch, Flags
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats, Ints, Keys
from simulator.compiled import heap
from simulator.compiled.jit import helper, kernel
from simulator.lines import Line
from simulator.tally import Tally
from simulator.world import Span, Supply, World

_LONG_AGO = -(2**62)

# A consumer's row, after the tally's three columns.
_RUN, _DENIALS, _FREE_AT, _QUEUED_IN = range(3, 7)
# A prosumer's row.
_HOME_AT, _LENT_IN, _DREW_IN, _RESERVE_UNTIL = range(4)
# The scalars: five sizes, whether the pool's rows are a heap yet, and when the last item lent is due.
_POOL, _RESERVE, _SHELF, _PENDING, _DENIED, _ARRANGED, _LENT_UNTIL = range(7)


class State(NamedTuple):
    measured: int
    counts: Floats
    now: Ints  # the scalars
    consumers: Ints
    prosumers: Ints
    present: Flags
    pool: Ints  # when each rented pool item is back; some may be back already
    reserve: Ints  # a heap of the same for reserve items
    shelf: Ints  # a heap of today's prosumers, by the tick from which their item is on offer
    pending: Ints  # a heap of the lent items that will be late, by the tick at which they are due
    denied: Ints
    reserve_failed: Ints  # a ring of the periods already counted as failed
    queue: Ints
    line: Line
    overdue: Ints
    needs: Flags


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    measured = span.days * world.periods_per_day
    return serve(world, supply, keys, measured, demand.batches(world, keys, span), result)


def serve(
    world: World, supply: Supply, keys: Keys, measured: int, batches: Iterable[Batch], result: Tally
) -> Iterator[float]:
    """Serve requests from any source, counting the first ``measured`` periods from period 0."""

    def table(*shape: int) -> Ints:
        return np.empty(shape, np.int64)

    consumers, prosumers = world.consumers, supply.prosumers
    state = State(
        measured=measured,
        counts=result.counts,
        now=np.array([0, 0, 0, 0, 0, 0, _LONG_AGO]),
        consumers=np.tile(np.array([0, 0, 0, 0, 0, _LONG_AGO, _LONG_AGO]), (consumers, 1)),
        prosumers=np.full((prosumers, 4), _LONG_AGO),
        present=np.zeros(prosumers, bool),
        pool=table(min(supply.pool, 2 * consumers) + consumers + 1, 2),
        reserve=table(min(supply.reserve, prosumers) + 1, 2),
        shelf=table(prosumers, 2),
        pending=table(prosumers, 2),
        denied=table(consumers),
        reserve_failed=np.full(min(measured, MAX_DURATION + 2), -1),
        queue=table(2 * consumers, 4),
        line=lines.new_line(consumers),
        overdue=table(prosumers),
        needs=np.empty(prosumers, bool),
    )
    for batch in batches:
        _serve_batch(world, supply, keys, state, batch)
        yield len(batch.kinds) / world.periods_per_day
    _finish(supply, state)
    result.consumers = state.consumers[:, :3]


@kernel
def _serve_batch(world: World, supply: Supply, keys: Keys, state: State, batch: Batch) -> None:
    first_row = 0
    for i in range(len(batch.kinds)):
        period, kind = batch.first_period + i, batch.kinds[i]
        declared, start = kind == DECLARED_DAY, period * TICKS
        _collect_returns(state, start)
        if period % world.periods_per_day == 0:
            if declared:
                demand.draw_turn_out(world, keys, period // world.periods_per_day, state.present)
            _change_day(state, period, declared)

        requests, first_row = batch.requests[first_row : batch.ends[i]], batch.ends[i]
        if state.now[_DENIED] and world.retry > 0:
            denied, room = state.denied[: state.now[_DENIED]], state.queue[len(requests) :]
            retries = demand.draw_retries(world, keys, period, batch.late[i], denied, room)
            requests = state.queue[: _merge(state, period, requests, retries)]
        state.now[_DENIED] = 0

        calm = not state.now[_PENDING] or state.pending[0, 0] >= start + TICKS
        most, out = _may_rent(supply, state, declared, start), state.pool[: state.now[_POOL]]
        if calm and lines.all_fit(state.line, world.spread, start, out, requests, most):
            asked = _serve_all(world, state, period, requests)
        else:
            lines.sort_by_position(state.line, requests)
            if world.denied_first:
                _put_denied_first(state, requests)
            asked = _serve_in_order(world, supply, state, period, declared, requests)
        if 0 <= period < state.measured:
            scenario = tally.NORMAL if kind == NORMAL_DAY else tally.SURGE
            tally.add_period(state.counts, scenario, asked, state.now[_DENIED])
            state.counts[tally.RESERVE + tally.PERIODS] += declared

        _draws_until(supply, state, start + TICKS)
        if declared:
            demand.draw_mishaps(world, keys, period, batch.late[i], state.overdue, state.needs)
            _close_declared_period(supply, state, period)


@kernel
def _finish(supply: Supply, state: State) -> None:
    _draws_until(supply, state, -_LONG_AGO)


@helper
def _collect_returns(state: State, tick: int) -> None:
    pool, kept = state.pool, 0
    for row in range(state.now[_POOL]):
        back = pool[row, 0]
        pool[kept, 0] = back
        kept += back > tick
    state.now[_POOL], state.now[_ARRANGED] = kept, False
    state.now[_RESERVE] = heap.pop_until(state.reserve, state.now[_RESERVE], tick)


@helper
def _change_day(state: State, period: int, declared: bool) -> None:
    size = 0
    for number in range(len(state.present) if declared else 0):
        if state.present[number]:
            size = heap.push(state.shelf, size, max(state.prosumers[number, _HOME_AT], period * TICKS), number)
    state.now[_SHELF] = size
    if 0 <= period < state.measured:
        state.counts[tally.DAYS] += 1
        state.counts[tally.CALL_UPS] += size


@helper
def _merge(state: State, period: int, fresh: Ints, retries: int) -> int:
    """Put fresh requests in the queue ahead of the retries, drop retries that repeat one, and return the size."""
    queue, size = state.queue, len(fresh)
    for row in range(size):
        state.consumers[fresh[row, CONSUMER], _QUEUED_IN] = period
        for column in range(4):
            queue[row, column] = fresh[row, column]
    for row in range(len(fresh), len(fresh) + retries):
        if state.consumers[queue[row, CONSUMER], _QUEUED_IN] != period:
            for column in range(4):
                queue[size, column] = queue[row, column]
            size += 1
    return size


@kernel
def _put_denied_first(state: State, requests: Ints) -> None:
    size, order, ranked = len(requests), state.line.order, np.empty((len(requests), 2), np.int64)
    for place in range(size):
        ranked[place, 0] = -state.consumers[requests[order[place], CONSUMER], _DENIALS]
        ranked[place, 1] = (place << 32) + order[place]
    heap.arrange(ranked, size)
    for place in range(size):
        order[place] = ranked[0, 1] & 0xFFFFFFFF
        heap.pop(ranked, size - place)


@helper
def _may_rent(supply: Supply, state: State, declared: bool, tick: int) -> Any:
    """Return how many pool items consumers may hold between them."""
    held_back = declared or state.now[_LENT_UNTIL] > tick
    return supply.pool - (supply.reserve if held_back else state.now[_RESERVE])


@helper
def _pool_rented(state: State, tick: int) -> Any:
    """Return exactly how many pool items consumers hold, after the returns at ``tick``."""
    if not state.now[_ARRANGED]:
        for row in range(state.now[_POOL]):
            state.pool[row, 1] = 0
        heap.arrange(state.pool, state.now[_POOL])
        state.now[_ARRANGED] = True
    state.now[_POOL] = heap.pop_until(state.pool, state.now[_POOL], tick)
    return state.now[_POOL]


@helper
def _serve_all(world: World, state: State, period: int, requests: Ints) -> int:
    """Serve a period whose requests all fit in the pool, and return how many there were."""
    consumers, measured = state.consumers, 0 <= period < state.measured
    rented, held, late = state.now[_POOL], 0.0, 0
    for row in range(len(requests)):
        who, tick = requests[row, CONSUMER], period * TICKS + requests[row, POSITION] * world.spread
        if consumers[who, _FREE_AT] <= tick:
            ticks = requests[row, DURATION] + max(requests[row, OVERDUE], 0)
            consumers[who, _FREE_AT] = state.pool[rented, 0] = tick + ticks
            consumers[who, tally.ASKED] += measured
            consumers[who, _RUN] = 0
            rented += 1
            held += ticks
            late += requests[row, OVERDUE] != ON_TIME
    state.counts[tally.POOL_TICKS] += held * measured
    state.counts[tally.FINED] += late * (measured and world.fine > 0)
    asked, state.now[_POOL] = rented - state.now[_POOL], rented
    return int(asked)


@helper
def _serve_in_order(world: World, supply: Supply, state: State, period: int, declared: bool, requests: Ints) -> int:
    """Serve a period's requests one by one, and return how many there were."""
    now, consumers, measured = state.now, state.consumers, 0 <= period < state.measured
    asked, rented, end = 0, now[_POOL], (period + 1) * TICKS if world.spread else _LONG_AGO
    state.line.freed[: len(requests) + 1] = 0
    for row in range(rented if world.spread else 0):
        lines.note_return(state.line, requests, state.pool[row, 0], end)
    for place in range(len(requests)):
        row, rented = state.line.order[place], rented - state.line.freed[place]
        who, tick = requests[row, CONSUMER], period * TICKS + requests[row, POSITION] * world.spread
        if consumers[who, _FREE_AT] > tick:
            continue
        asked += 1
        consumers[who, tally.ASKED] += measured
        _draws_until(supply, state, tick)
        now[_RESERVE] = heap.pop_until(state.reserve, now[_RESERVE], tick)
        due = tick + requests[row, DURATION]
        back = due + max(requests[row, OVERDUE], 0)
        if rented < _may_rent(supply, state, declared, tick):
            rented += 1
            lines.note_return(state.line, requests, back, end)
            if now[_ARRANGED]:
                heap.push(state.pool, now[_POOL], back, 0)
            else:
                state.pool[now[_POOL], 0] = back
            now[_POOL] += 1
            state.counts[tally.POOL_TICKS] += (back - tick) * measured
        elif _lend(state, period, tick, due, back, requests[row, OVERDUE] != ON_TIME):
            state.counts[tally.LENT] += measured
        else:
            state.denied[now[_DENIED]] = who
            now[_DENIED] += 1
            consumers[who, _DENIALS] += 1
            consumers[who, tally.REFUSED] += measured
            consumers[who, _RUN] += measured
            consumers[who, tally.LONGEST_RUN] = max(consumers[who, tally.LONGEST_RUN], consumers[who, _RUN])
            continue
        consumers[who, _FREE_AT], consumers[who, _RUN] = back, 0
        if world.fine > 0:
            state.counts[tally.FINED] += measured and requests[row, OVERDUE] != ON_TIME
    return asked


@helper
def _lend(state: State, period: int, tick: int, due: int, back: int, late: bool) -> bool:
    """Lend the item that has been on offer longest, if there is one."""
    shelf, size = state.shelf, state.now[_SHELF]
    while size and shelf[0, 0] <= tick:
        number = shelf[0, 1]
        home_at = state.prosumers[number, _HOME_AT]
        if home_at > shelf[0, 0]:  # it went away unlent after it was shelved
            heap.sink(shelf, size, 0, home_at, number)
            continue
        heap.sink(shelf, size, 0, back, number)
        state.prosumers[number, _HOME_AT], state.prosumers[number, _LENT_IN] = back, period
        state.now[_LENT_UNTIL] = max(state.now[_LENT_UNTIL], due)
        if late:
            state.now[_PENDING] = heap.push(state.pending, state.now[_PENDING], due, number)
        return True
    return False


@helper
def _draws_until(supply: Supply, state: State, tick: int) -> None:
    """Make the draws of the prosumers whose late item is due by ``tick``."""
    while state.now[_PENDING] and state.pending[0, 0] <= tick:
        due, number = state.pending[0, 0], state.pending[0, 1]
        state.now[_PENDING] = heap.pop(state.pending, state.now[_PENDING])
        _draw(supply, state, state.prosumers[number, _LENT_IN], number, due, state.prosumers[number, _HOME_AT])


@helper
def _close_declared_period(supply: Supply, state: State, period: int) -> None:
    tick, prosumers = (period + 1) * TICKS, state.prosumers
    for number in range(len(prosumers)):
        late = state.overdue[number] != ON_TIME
        if not state.present[number] or not (late or state.needs[number]):
            continue
        late = late and prosumers[number, _HOME_AT] < tick and prosumers[number, _LENT_IN] != period
        if late:
            prosumers[number, _HOME_AT] = tick + state.overdue[number]
        if late or state.needs[number]:
            _draw(supply, state, period, number, tick, prosumers[number, _HOME_AT] if late else tick)


@helper
def _draw(supply: Supply, state: State, period: int, number: int, tick: int, until: int) -> None:
    """Ask for a reserve item. Draws come before the returns of their instant."""
    prosumers, ending = state.prosumers, (tick - 1) // TICKS
    if prosumers[number, _RESERVE_UNTIL] >= tick or prosumers[number, _DREW_IN] == ending:
        return
    prosumers[number, _DREW_IN] = ending
    out = state.now[_RESERVE] = heap.pop_until(state.reserve, state.now[_RESERVE], tick - 1)
    free = supply.pool - out
    met = out < supply.reserve and (state.now[_POOL] < free or _pool_rented(state, tick - 1) < free)
    if met:
        prosumers[number, _RESERVE_UNTIL] = until
        state.now[_RESERVE] = heap.push(state.reserve, out, until, number)
    if 0 <= period < state.measured:
        state.counts[tally.RESERVE + tally.REQUESTS] += 1
        if not met:
            slot = period % len(state.reserve_failed)
            state.counts[tally.RESERVE + tally.DENIED] += 1
            state.counts[tally.RESERVE + tally.FAILED] += state.reserve_failed[slot] != period
            state.reserve_failed[slot] = period
