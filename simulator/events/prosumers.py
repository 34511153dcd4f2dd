"""Prosumers: they turn up, lend their item, and draw on the reserve when they are left without it."""

from simulator import adaptive, instant
from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper
from simulator.events import agenda, items, recorder
from simulator.events.state import NO_ITEM, State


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
    return present


@helper
def lend(state: State, number: int, due: int, late: bool, back: int) -> None:
    owner = state.prosumers[number]
    owner.item_home, owner.lent_in, owner.late, owner.back = False, state.now[0].period, late, back
    agenda.schedule(state, due, instant.DUE, number)


@helper
def fall_due(state: State, number: int, tick: int) -> None:
    owner = state.prosumers[number]
    state.now[0].lent_not_due -= 1
    agenda.schedule(state, owner.back, instant.HOME, number)
    if owner.late:
        _draw(state, number, owner.lent_in, tick, owner.back)


@helper
def come_home(state: State, number: int) -> None:
    owner = state.prosumers[number]
    owner.item_home = True
    if owner.present:
        items.put_on_shelf(state, number)


@helper
def run_risks(state: State, late: float) -> None:
    """End a declared period: an item that was only offered may be late too, and an owner may need one."""
    if not (state.world.offered or state.world.p_need > 0):
        return
    period = state.now[0].period
    demand.draw_mishaps(state.world, state.keys, period, late, state.overdue, state.needs)
    tick = (period + 1) * TICKS
    for number in range(len(state.prosumers)):
        owner, ticks = state.prosumers[number], state.overdue[number]
        away = ticks != ON_TIME and owner.item_home == 1 and owner.lent_in != period
        if (away or state.needs[number]) and owner.present:
            if away:
                owner.item_home = False
                agenda.schedule(state, tick + ticks, instant.HOME, number)
            _draw(state, number, period, tick, tick + ticks if away else tick)
    for _ in range(state.now[0].shelf_size):
        number = items.take_from_shelf(state)
        if state.prosumers[number].item_home:
            items.put_on_shelf(state, number)


@helper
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
