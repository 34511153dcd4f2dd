"""Outages: each pool item goes in and out of service on a clock of its own."""

import numpy as np

from simulator import instant
from simulator.arrivals import outages
from simulator.chance.quantities import TICKS
from simulator.compiled.chain import new_chain
from simulator.compiled.jit import only_with
from simulator.events import agenda, items
from simulator.events.state import State


def start(state: State, period: int) -> None:
    """Put each item in its first spell."""
    out, ticks = outages.first_spells(state.world, state.keys, state.design.pool)
    state.pool["out"], state.now[0].idle_out, state.now[0].later = out, out.sum(), len(out)
    state.free[:] = new_chain(len(out), np.flatnonzero(~out))
    state.later["tick"][: len(out)] = period * TICKS + ticks
    state.later["phase"][: len(out)] = instant.OUTAGE
    state.later["subject"][: len(out)] = np.arange(len(out))


@only_with("extras")
def end_spell(state: State, number: int, tick: int) -> None:
    item = state.pool[number]
    if item.out:
        items.repair(state, number)
    else:
        items.fail(state, number)
    item.spell += 1
    ticks = outages.next_spell(state.world, state.keys, number, item.spell, item.out != 0)
    agenda.schedule(state, tick + ticks, instant.OUTAGE, number)
