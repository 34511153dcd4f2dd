"""Counting. The recorder is told what happens, and changes none of it."""

import numpy as np

from simulator import tally
from simulator.arrivals.days import DECLARED
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper
from simulator.events.state import State


@helper
def measuring(state: State) -> bool:
    return _counts(state, state.now[0].period)


@helper
def _counts(state: State, period: int) -> bool:
    return bool((period >= 0) & (period < state.measured))


@helper
def day(state: State, present: int) -> None:
    if measuring(state):
        state.counts[tally.DAYS] += 1
        state.counts[tally.CALL_UPS] += present
        if state.now[0].kind & DECLARED:
            state.counts[tally.RESERVE_MOVED] += state.now[0].reserve - state.design.reserve


@helper
def periods(state: State, number: int) -> None:
    """Count so many periods that are like the present one."""
    if measuring(state):
        state.counts[tally.scenario_of(state.now[0].kind) + tally.PERIODS] += number
        state.counts[tally.RESERVE + tally.PERIODS] += number * (state.now[0].kind & DECLARED != 0)


@helper
def request(state: State, who: int) -> None:
    if measuring(state):
        state.counts[tally.scenario_of(state.now[0].kind) + tally.REQUESTS] += 1
        state.consumers[who].asked += 1


@helper
def wait(state: State, period: int, ticks: int) -> None:
    if _counts(state, period):
        state.counts[tally.WAITED] += 1
        state.counts[tally.WAIT_TICKS] += ticks


@helper
def rental(state: State, period: int, who: int, lent: bool, ticks: int, late: bool) -> None:
    state.consumers[who].run = 0
    if _counts(state, period):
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
def denial(state: State, period: int, kind: int, who: int) -> None:
    if _counts(state, period):
        scenario, consumer, mask = tally.scenario_of(kind), state.consumers[who], len(state.failed) - 1
        state.counts[scenario + tally.DENIED] += 1
        if state.failed[period & mask].consumers != period:
            today = period // state.world.periods_per_day
            state.counts[scenario + tally.FAILED] += 1
            state.counts[tally.FAILED_DAYS] += state.failed[today & mask].day != today
            state.failed[period & mask].consumers, state.failed[today & mask].day = period, today
        consumer.refused += 1
        consumer.run += 1
        consumer.longest_run = max(consumer.longest_run, consumer.run)


@helper
def draw(state: State, period: int, met: bool) -> None:
    if _counts(state, period):
        state.counts[tally.RESERVE + tally.REQUESTS] += 1
        if not met:
            mark = state.failed[period & (len(state.failed) - 1)]
            state.counts[tally.RESERVE + tally.DENIED] += 1
            state.counts[tally.RESERVE + tally.FAILED] += mark.reserve != period
            mark.reserve = period


def service(state: State) -> Ints:
    """Return the table that has a row for each consumer."""
    return np.column_stack([state.consumers[name] for name in ("asked", "refused", "longest_run")])
