"""The scheme: days and periods open and close, and the operator decides."""

from simulator import adaptive, instant
from simulator.arrivals.days import DECLARED
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper, only_with
from simulator.events import agenda, callbacks, items, prosumers, recorder
from simulator.events.state import State


@helper
def open_period(state: State, period: int, kind: int, new_day: bool) -> None:
    now = state.now[0]
    now.period, now.turned_away, now.gone_without = period, 0, 0
    if new_day:
        _change_day(state, period // state.world.periods_per_day, kind)
    recorder.periods(state, 1)
    if kind & DECLARED:
        now.declared_periods += 1
        if state.world.offered or state.world.p_need > 0:
            agenda.schedule(state, (period + 1) * TICKS, instant.CLOSE, 0)


@helper
def _change_day(state: State, day: int, kind: int) -> None:
    """Call up the prosumers and set the reserve if the day is declared, and stand them down if not."""
    now, declared, present = state.now[0], kind & DECLARED != 0, 0
    if declared or now.kind & DECLARED:
        present = prosumers.call_up(state, day, declared)
    now.kind = kind
    if declared:
        _set_reserve(state, present)
    recorder.day(state, present)


@only_with("extras")
def _set_reserve(state: State, present: int) -> None:
    if state.hooks.sets_reserve:
        callbacks.set_reserve(state, present)
    elif state.world.adaptive:
        most = min(state.design.pool, state.design.prosumers)
        state.now[0].reserve = adaptive.reset(state.notes, state.now[0].reserve, most, items.spare(state))
