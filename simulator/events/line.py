"""The line in which consumers wait for an item: first come, first served."""

from typing import Any

from simulator import instant
from simulator.chance.quantities import FIXED, TICKS
from simulator.compiled import chain
from simulator.compiled.jit import helper, only_with
from simulator.events import agenda
from simulator.events.state import LONG_AGO, State


@helper
def join(state: State, request: Any, tick: int, deadline: int) -> None:
    now, waiter = state.now[0], state.waiters[request.consumer]
    waiter.consumer, waiter.duration, waiter.overdue = request.consumer, request.duration, request.overdue
    waiter.period, waiter.kind, waiter.since, waiter.deadline = now.period, now.kind, tick, deadline
    chain.append(state.line, request.consumer)
    now.waiting += 1
    _watch_deadline(state, request.consumer)


@helper
def first(state: State) -> int:
    who = chain.first(state.line)
    _check(state, who)
    return who


@helper
def _check(state: State, who: int) -> None:
    """A run ends only once the line is empty. So a fault in keeping it must be an error, or it would run for ever."""
    if not 0 <= who < len(state.waiters):
        raise RuntimeError("The line is shorter than the count of those who wait.")
    if state.waiters[who].deadline < state.now[0].period * TICKS:
        raise RuntimeError("Someone is still in the line after their deadline.")


@helper
def leave(state: State, who: int) -> None:
    chain.remove(state.line, who)
    state.waiters[who].deadline = LONG_AGO
    state.now[0].waiting -= 1


@only_with("waiting")
def open_period(state: State) -> None:
    """Look at the line first thing if the day has changed, and list who may give up in this period."""
    if state.now[0].period % state.world.periods_per_day == 0:
        agenda.schedule(state, state.now[0].period * TICKS, instant.SERVE_LINE, 0)
    who = chain.first(state.line)
    for _ in range(state.now[0].waiting):
        _check(state, who)
        if not _watch_deadline(state, who) and state.world.patience[0] == FIXED:
            break  # those behind came later
        who = int(state.line[who].after)


@helper
def _watch_deadline(state: State, who: int) -> bool:
    """A deadline is listed only in its own period, so those of consumers who were served never pile up."""
    near = state.waiters[who].deadline < (state.now[0].period + 1) * TICKS
    if near:
        agenda.schedule(state, state.waiters[who].deadline, instant.GIVE_UP, who)
    return bool(near)
