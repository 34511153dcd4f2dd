"""The loop: each period's requests in order, and between them the timed events."""

from collections.abc import Iterable, Iterator

import numpy as np

from simulator import instant
from simulator.arrivals import demand
from simulator.arrivals.demand import Batch, Requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.compiled.jit import helper, kernel_of_short_loops, outlined
from simulator.compiled.pointer import pointer_to
from simulator.events import (
    agenda,
    bookings,
    consumers,
    items,
    line,
    outages,
    pool_alone,
    prosumers,
    recorder,
    scheme,
    shortcut,
)
from simulator.events.callbacks import Answers
from simulator.events.state import State, new_state
from simulator.hooked import Hooked
from simulator.tally import Tally
from simulator.world import Span, Supply, World

Kept = dict[tuple[bytes, Span], list[Batch]]
"""The requests that one world has drawn so far, for its next design."""


def run(
    world: World,
    supply: Supply,
    keys: Keys,
    span: Span,
    result: Tally,
    hooked: Hooked | None = None,
    kept: Kept | None = None,
    source: demand.Source = demand.batches,
) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    measured = span.days * world.periods_per_day
    batches: Iterable[Batch] = source(world, keys, span)
    if kept is not None:
        name = keys.tobytes(), span
        batches = kept[name] = kept.get(name) or demand.kept(source(world, keys, span))
    answers = Answers(hooked, world.spread)
    state = answers.state = new_state(world, supply, keys, answers.callbacks, measured, result.counts)
    free_from = pool_alone.new_pool(supply.pool) if pool_alone.covers(state) else None
    for number, batch in enumerate(batches):
        if number == 0 and world.has_outages:
            outages.start(state, batch.first_period)
        if free_from is None:
            _serve_batch(state, batch, False)
        else:
            pool_alone.serve_batch(state, batch, free_from)
        answers.raise_any_error()
        yield len(batch.kinds) / world.periods_per_day
    while state.now[0].lent_not_due or state.now[0].waiting:  # what becomes of them counts toward earlier periods
        _serve_batch(state, demand.empty_batch(int(state.now[0].period) + 1), True)
    result.consumers, result.segments = recorder.service(state), recorder.segments(state)


@kernel_of_short_loops
def _serve_batch(state: State, batch: Batch, closed: bool) -> None:
    """Serve some periods. Once the scheme has ``closed``, they only pass."""
    _serve_periods(pointer_to(state), batch, closed)


@helper
def _serve_periods(state: State, batch: Batch, closed: bool) -> None:
    first_row, slot = 0, batch.first_period % state.world.periods_per_day
    for i in range(len(batch.kinds)):
        requests, first_row = batch.requests[first_row : batch.ends[i]], batch.ends[i]
        if (batch.first_period + i) * TICKS >= state.now[0].page_end:
            agenda.turn_page(state, batch.first_period + i)
        if closed:
            state.now[0].period = batch.first_period + i
        else:
            scheme.open_period(state, batch.first_period + i, batch.kinds[i], slot == 0)
            merged = consumers.add_retries(state, batch.late[i], requests)
            state.now[0].just_denied = 0
            requests = state.merged[:merged] if merged > 0 else requests
        slot = slot + 1 if slot + 1 < state.world.periods_per_day else 0
        if not (state.world.may_cut_short and shortcut.serve(state, requests)):
            _serve_in_order(state, requests, batch.late[i])


@helper
def _serve_in_order(state: State, requests: Requests, late: float) -> None:
    shortcut.hand_back(state)
    if state.now[0].waiting:
        line.open_period(state)
    consumers.put_in_order(state, requests)
    for place in range(len(requests) + 1):
        tick, phase, row = (state.now[0].period + 1) * TICKS, instant.OPEN, np.uint64(0)
        if place < len(requests):
            row = np.uint64(state.order[place])
            tick, phase = consumers.arrival(state, requests[row]), instant.REQUEST
        _pass_time(state, agenda.moment(state, tick, phase), late)
        if place < len(requests):
            consumers.ask(state, requests[row], tick)


@helper
def _pass_time(state: State, until: int, late: float) -> None:
    """Pool items' returns are left until another event follows them, unless someone waits or keeps count."""
    now, counted = state.now[0], state.world.adaptive or not state.world.may_cut_short
    while agenda.next_event(state) < until or ((now.waiting or counted) and agenda.next_return(state) < until):
        tick = items.take_back(state) if agenda.next_return(state) < agenda.next_event(state) else _happen(state, late)
        # The line is served once the instant's draws, returns and repairs are over.
        following = min(agenda.next_event(state), agenda.next_return(state))
        if now.waiting and following >= agenda.moment(state, tick, instant.SERVE_LINE):
            consumers.serve_line(state, tick)


@outlined
def _happen(state: State, late: float) -> int:
    """Let the next event happen, and return its tick."""
    tick, phase, subject = agenda.take_event(state)
    if phase == instant.DUE:
        prosumers.fall_due(state, subject, tick)
    elif phase == instant.HOME:
        prosumers.come_home(state, subject)
    elif phase == instant.RESERVE_RETURN:
        prosumers.return_reserve(state, subject)
    elif phase == instant.CLOSE:
        prosumers.run_risks(state, late)
    elif phase == instant.OUTAGE:
        outages.end_spell(state, subject, tick)
    elif phase == instant.GIVE_UP:
        consumers.give_up(state, subject, tick)
    elif phase == instant.SLOT_FREE:
        bookings.free_slot(state, subject)
    elif phase == instant.BUFFER_OVER:
        prosumers.draw_after_buffer(state, subject, tick)
    elif phase == instant.RELEASE:
        prosumers.release_reserve(state, tick)
    return tick
