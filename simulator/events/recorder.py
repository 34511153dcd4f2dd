"""Counting. The recorder is told what happens, and changes none of it."""

import numpy as np

from simulator import policies, tally
from simulator.arrivals.days import DECLARED, NORMAL_DAY
from simulator.arrivals.demand import ON_TIME, segment_of
from simulator.chance.streams import Ints
from simulator.compiled.jit import helper, only_with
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
        state.counts[0].days += 1
        state.counts[0].call_ups += present
        if state.now[0].kind & DECLARED:
            state.counts[0].reserve_moved += state.now[0].reserve - state.design.reserve


@helper
def periods(state: State, number: int) -> None:
    """Count so many periods that are like the present one."""
    if measuring(state):
        state.counts[0].periods[tally.scenario_of(state.now[0].kind)] += number
        state.counts[0].periods[tally.RESERVE] += number * (state.now[0].kind & DECLARED != 0)


@helper
def request(state: State, who: int) -> None:
    if measuring(state):
        state.counts[0].requests[tally.scenario_of(state.now[0].kind)] += 1
        state.consumers[np.uint64(who)].asked += 1
        _segment_asks(state, who)


@only_with("extras")
def _segment_asks(state: State, who: int) -> None:
    if len(state.segments):
        state.segments[segment_of(state.world, who), state.now[0].kind].asked += 1


@only_with("extras")
def priced_out(state: State, who: int) -> None:
    if measuring(state):
        state.segments[segment_of(state.world, who), state.now[0].kind].priced_out += 1


@helper
def wait(state: State, period: int, ticks: int) -> None:
    if _counts(state, period):
        state.counts[0].waited += 1
        state.counts[0].wait_ticks += ticks


@helper
def rental(state: State, period: int, who: int, lent: bool, ticks: int, overdue: int) -> None:
    state.consumers[np.uint64(who)].run = 0
    if _counts(state, period):
        if lent:
            state.counts[0].lent += 1
        else:
            state.counts[0].pool_ticks += ticks
        if overdue != ON_TIME and policies.fine(state.world, overdue) > 0:
            state.counts[0].fined += 1
            state.counts[0].billed_ticks += policies.billed_ticks(state.world, overdue)


@helper
def pool_rentals(state: State, rentals: int, ticks: float, late: int) -> None:
    """Count a period's requests at once, when the pool met them all."""
    if measuring(state):
        state.counts[0].requests[tally.scenario_of(state.now[0].kind)] += rentals
        state.counts[0].pool_ticks += ticks
        state.counts[0].fined += late * (state.world.fine > 0)


@helper
def go_without(state: State, period: int) -> None:
    """Count a request that found no item, and was let down if it was a booking."""
    if state.world.booked and _counts(state, period):
        state.counts[0].let_down += 1


@helper
def denial(state: State, period: int, kind: int, who: int) -> None:
    if _counts(state, period):
        scenario, consumer, mask = tally.scenario_of(kind), state.consumers[who], len(state.failed) - 1
        state.counts[0].denied[scenario] += 1
        if state.failed[period & mask].consumers != period:
            today = period // state.world.periods_per_day
            state.counts[0].failed[scenario] += 1
            state.counts[0].failed_days += state.failed[today & mask].day != today
            state.failed[period & mask].consumers, state.failed[today & mask].day = period, today
        consumer.refused += 1
        consumer.run += 1
        consumer.longest_run = max(consumer.longest_run, consumer.run)
        _segment_is_denied(state, kind, who)


@only_with("extras")
def _segment_is_denied(state: State, kind: int, who: int) -> None:
    if len(state.segments):
        state.segments[segment_of(state.world, who), kind].denied += 1


@helper
def draw(state: State, period: int, met: bool) -> None:
    if _counts(state, period):
        state.counts[0].requests[tally.RESERVE] += 1
        if not met:
            mark = state.failed[period & (len(state.failed) - 1)]
            state.counts[0].denied[tally.RESERVE] += 1
            state.counts[0].failed[tally.RESERVE] += mark.reserve != period
            mark.reserve = period


def service(state: State) -> Ints:
    """Return the table that has a row for each consumer."""
    return np.column_stack([state.consumers[name] for name in ("asked", "refused", "longest_run")])


def segments(state: State) -> tally.Segments:
    """Return the segments' counts. The shortcut serves normal days, and counts their requests only by consumer."""
    if len(state.segments):
        sizes, asked = state.world.segment_sizes, state.segments["asked"]
        on_all_days = np.add.reduceat(state.consumers["asked"], np.cumsum(sizes) - sizes)
        asked[:, NORMAL_DAY] += on_all_days - asked.sum(axis=1)
    return state.segments
