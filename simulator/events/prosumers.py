"""Prosumers: they turn up, lend their item, and draw on the reserve when they are left without it."""

from simulator import adaptive, instant
from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper, only_with, outlined
from simulator.events import agenda, bookings, items, recorder
from simulator.events.state import LONG_AGO, NO_ITEM, State


@helper
def call_up(state: State, day: int, declared: bool) -> int:
    """Put the items of those who turn up on offer, stand the others down, and return how many turned up."""
    if declared:
        demand.draw_turn_out(state.world, state.keys, day, state.present)
    state.now[0].shelf_size = present = 0
    for number in range(len(state.prosumers)):
        owner = state.prosumers[number]
        owner.present = declared and state.present[number]
        present += owner.present
        if owner.present and owner.item_home:
            items.put_on_shelf(state, number)
    bookings.offer(state)
    return present


@helper
def lend(state: State, number: int, due: int, late: bool, back: int) -> None:
    owner = state.prosumers[number]
    owner.item_home, owner.lent_in, owner.late, owner.back = False, state.now[0].period, late, back
    owner.prompt = not (late or state.world.buffer)  # then it falls due as it comes home, in one event
    agenda.schedule(state, due, instant.HOME if owner.prompt else instant.DUE, number)


@helper
def fall_due(state: State, number: int, tick: int) -> None:
    owner = state.prosumers[number]
    state.now[0].lent_not_due -= 1
    agenda.schedule(state, owner.back, instant.HOME, number)
    _hold_reserve(state, tick)
    if owner.late:
        _miss(state, number, tick)


@only_with("extras")
def _hold_reserve(state: State, tick: int) -> None:
    """Keep the reserve back for a buffer from now. Only one release is ever listed."""
    now = state.now[0]
    if state.world.buffer:
        if now.held_until == LONG_AGO:
            now.lent_not_due += 1
            agenda.schedule(state, tick + state.world.buffer, instant.RELEASE, 0)
        now.held_until = tick + state.world.buffer


@only_with("extras")
def release_reserve(state: State, tick: int) -> None:
    now = state.now[0]
    if now.held_until > tick:
        agenda.schedule(state, now.held_until, instant.RELEASE, 0)
    else:
        now.lent_not_due, now.held_until = now.lent_not_due - 1, LONG_AGO


@helper
def _miss(state: State, number: int, tick: int) -> None:
    """An item is late. Its owner draws on the reserve, unless it is back within the buffer."""
    owner = state.prosumers[number]
    if not state.world.buffer:
        _draw(state, number, owner.lent_in, tick, owner.back)
    elif owner.back > tick + state.world.buffer:
        agenda.schedule(state, tick + state.world.buffer, instant.BUFFER_OVER, number)


@only_with("extras")
def draw_after_buffer(state: State, number: int, tick: int) -> None:
    _draw(state, number, state.prosumers[number].lent_in, tick, state.prosumers[number].back)


@helper
def come_home(state: State, number: int) -> None:
    owner = state.prosumers[number]
    state.now[0].lent_not_due -= owner.prompt
    owner.item_home, owner.prompt = True, False
    if owner.present:
        items.put_on_shelf(state, number)


@helper
def run_risks(state: State, late: float) -> None:
    """End a declared period: an item that was only offered may be late too, and an owner may need one."""
    period = state.now[0].period
    demand.draw_mishaps(state.world, state.keys, period, late, state.overdue, state.needs)
    tick = (period + 1) * TICKS
    if state.world.offered and len(state.prosumers):
        _hold_reserve(state, tick)
    for number in range(len(state.prosumers)):
        owner, ticks = state.prosumers[number], state.overdue[number]
        if ticks != ON_TIME and owner.present and owner.item_home and owner.lent_in != period:
            owner.item_home, owner.lent_in, owner.back = False, period, tick + ticks
            agenda.schedule(state, owner.back, instant.HOME, number)
            _miss(state, number, tick)
        if state.needs[number] and owner.present:
            _draw(state, number, period, tick, tick)
    for _ in range(state.now[0].shelf_size):
        number = items.take_from_shelf(state)
        if state.prosumers[number].item_home:
            items.put_on_shelf(state, number)


@outlined
def _draw(state: State, number: int, period: int, tick: int, until: int) -> None:
    """Ask for a reserve item, on behalf of the period in which the prosumer took the risk."""
    owner, ending = state.prosumers[number], (tick - 1) // TICKS
    if owner.reserve_item != NO_ITEM or owner.drew_in == ending:
        return
    owner.drew_in = ending
    now, owner.reserve_item = state.now[0], items.take_reserve(state)
    met = owner.reserve_item != NO_ITEM
    now.draws, now.gone_without = now.draws + 1, now.gone_without + (not met)
    recorder.draw(state, period, met)
    adaptive.note_draw(state.notes, now.reserve_out + now.gone_without)
    if met:
        agenda.schedule(state, until, instant.RESERVE_RETURN, number)


@helper
def return_reserve(state: State, number: int) -> None:
    items.give_back_reserve(state, state.prosumers[number].reserve_item)
    state.prosumers[number].reserve_item = NO_ITEM
