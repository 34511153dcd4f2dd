"""Counting. The recorder is told what happens, and changes none of it."""

import numpy as np

from simulator import tally
from simulator.arrivals.days import DECLARED
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper
from simulator.events.state import State


@helper
def measuring(state: State) -> bool:
    return bool((state.now[0].period >= 0) & (state.now[0].period < state.measured))


@helper
def day(state: State, present: int) -> None:
    if measuring(state):
        state.counts[tally.DAYS] += 1
        state.counts[tally.CALL_UPS] += present


@helper
def period(state: State) -> None:
    if measuring(state):
        state.counts[tally.scenario_of(state.now[0].kind) + tally.PERIODS] += 1
        state.counts[tally.RESERVE + tally.PERIODS] += state.now[0].kind & DECLARED != 0


@helper
def request(state: State, who: int) -> None:
    if measuring(state):
        state.counts[tally.scenario_of(state.now[0].kind) + tally.REQUESTS] += 1
        state.consumers[who].asked += 1


@helper
def rental(state: State, who: int, lent: bool, ticks: int, late: bool) -> None:
    state.consumers[who].run = 0
    if measuring(state):
        state.counts[tally.LENT if lent else tally.POOL_TICKS] += 1 if lent else ticks
        state.counts[tally.FINED] += late & (state.world.fine > 0)


@helper
def pool_rentals(state: State, rentals: int, ticks: float, late: int) -> None:
    """Count a period's requests at once, when the pool met them all."""
    if measuring(state):
        state.counts[tally.scenario_of(state.now[0].kind) + tally.REQUESTS] += rentals
        state.counts[tally.POOL_TICKS] += ticks
        state.counts[tally.FINED] += late * (state.world.fine > 0)


@helper
def denial(state: State, who: int, first_of_period: bool) -> None:
    if measuring(state):
        scenario, consumer = tally.scenario_of(state.now[0].kind), state.consumers[who]
        state.counts[scenario + tally.DENIED] += 1
        state.counts[scenario + tally.FAILED] += first_of_period
        consumer.refused += 1
        consumer.run += 1
        consumer.longest_run = max(consumer.longest_run, consumer.run)


@helper
def draw(state: State, period: int, met: bool) -> None:
    if 0 <= period < state.measured:
        state.counts[tally.RESERVE + tally.REQUESTS] += 1
        if not met:
            slot = period % len(state.failed)
            state.counts[tally.RESERVE + tally.DENIED] += 1
            state.counts[tally.RESERVE + tally.FAILED] += state.failed[slot] != period
            state.failed[slot] = period


def service(state: State) -> Ints:
    """Return the table that has a row for each consumer."""
    return np.column_stack([state.consumers[name] for name in ("asked", "refused", "longest_run")])
