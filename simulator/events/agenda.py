"""The list of timed events. Each has a tick, and a turn in its instant that says what it is and whom it concerns.

Events of the present period are ``soon``: a heap of moments, each of which packs a tick and a turn into one number.
All others are ``later``, in no order, so that the shortcut never has to sort them.
"""

import numpy as np

from simulator import instant
from simulator.chance.quantities import TICKS
from simulator.compiled import heap
from simulator.compiled.jit import helper
from simulator.events.state import State

_TURN_BITS = instant.SUBJECT_BITS + 4
END = TICKS << _TURN_BITS | instant.OPEN << instant.SUBJECT_BITS
"""The moment at which the next period opens."""


@helper
def moment(state: State, tick: int, turn: int) -> int:
    """Return a number that sorts the events of the present period. Those of later ones are past ``END``."""
    return int(min(tick - state.now[0].period * TICKS, TICKS + 1) << _TURN_BITS | turn)


@helper
def schedule(state: State, tick: int, phase: int, subject: int) -> None:
    _add(state, tick, instant.turn(phase, subject))


@helper
def _add(state: State, tick: int, turn: int) -> None:
    now, when = state.now[0], moment(state, tick, turn)
    if when < END:
        heap.push(state.soon, now.soon, when)
        now.soon += 1
    else:
        event = state.later[np.uint64(now.later)]
        event.tick, event.turn = tick, turn
        now.later += 1


@helper
def bring_forward(state: State) -> None:
    """Put the present period's events in order."""
    size, state.now[0].later = state.now[0].later, 0
    for row in range(size):
        _add(state, state.later[np.uint64(row)].tick, state.later[np.uint64(row)].turn)


@helper
def any_before(state: State, when: int) -> bool:
    return bool(state.now[0].soon > 0 and state.soon[0] < when)


@helper
def take_next(state: State) -> tuple[int, int, int]:
    """Remove the next event, and return its tick, phase and subject."""
    now = state.now[0]
    when = heap.pop(state.soon, now.soon)
    now.soon -= 1
    turn = when & ((1 << _TURN_BITS) - 1)
    phase, subject = turn >> instant.SUBJECT_BITS, turn & ((1 << instant.SUBJECT_BITS) - 1)
    return now.period * TICKS + (when >> _TURN_BITS), phase, subject
