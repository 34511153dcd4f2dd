"""The ``counts`` engine where items or denied consumers carry over from one period to the next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator import policies, tally
from simulator.arrivals.days import DECLARED, Calendar, Day, day_on, new_calendar
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.samplers import binomial, binomial_apart
from simulator.chance.streams import Ints, Keys, word
from simulator.chance.tables import Thinning, thin, thinning
from simulator.compiled.jit import helper, kernel
from simulator.compiled.pointer import pointer_to
from simulator.tally import Counts, Tally
from simulator.world import Span, Supply, World

_STEP = 2**19  # periods between two reports of progress

# What is out now. The diary has the same columns, for what comes back at the start of each coming period.
_POOL, _AWAY, _RESERVE, _HOLDERS = range(4)
# Its other columns: prosumers' items that will be due and late, and whether a period's reserve has failed.
_DUE_LATE, _RESERVE_FAILED = 4, 5
# The rest of the state: who was denied in the last period, and when the last item lent is due.
_DENIED, _LENT_UNTIL = 4, 5


class _Run(NamedTuple):
    rental: int  # whole periods
    overdue: int
    measured: int
    state: Ints
    diary: Ints  # a ring, whose length is a power of two
    counts: Counts
    lateness: Thinning


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    # A prosumer's own need shares the late draws' return time, so a delay that never happens must count as none.
    rental, overdue = int(world.rental_duration[1]), int(world.late_duration[1]) if world.late_levels.any() else 0
    diary = np.zeros((2 ** (rental + overdue).bit_length(), 6), np.int64)
    state = np.array([0, 0, 0, 0, 0, -(2**62)])
    this = _Run(
        rental, overdue, span.days * world.periods_per_day, state, diary, result.counts, thinning(world.late_levels[0])
    )
    calendar, step, end = new_calendar(), _STEP // world.periods_per_day, span.days + span.tail
    for first in range(-span.warmup, end, step):
        days = min(step, end - first)
        _run_days(world, supply, keys, this, calendar, first, days)
        yield days


@kernel
def _run_days(world: World, supply: Supply, keys: Keys, this: _Run, calendar: Calendar, first: int, days: int) -> None:
    _each_day(pointer_to(world), supply, keys, this, calendar, first, days)


@helper
def _each_day(world: World, supply: Supply, keys: Keys, this: _Run, calendar: Calendar, first: int, days: int) -> None:
    for date in range(first, first + days):
        day = day_on(world, keys, calendar, date)
        present = 0
        if day.kind & DECLARED != 0:
            present = binomial_apart(word(keys[streams.TURN_UP], date), supply.prosumers, world.participation)
        opening, failed = date * world.periods_per_day, False
        for slot in range(world.periods_per_day):
            asked = _draw_requests(world, keys, this.state, opening + slot, day.level * world.by_period[slot])
            unlent = _serve(world, supply, keys, this, opening + slot, day, present, asked)
            _close(world, supply, keys, this, opening + slot, day, present, unlent)
            failed |= this.state[_DENIED] > 0
        if 0 <= opening < this.measured:
            this.counts[0].days += 1
            this.counts[0].failed_days += failed
            this.counts[0].call_ups += present


@helper
def _draw_requests(world: World, keys: Keys, state: Ints, period: int, level: float) -> int:
    asked = 0
    if world.retry > 0 and state[_DENIED]:
        asked = binomial_apart(word(keys[streams.RETRY], period), state[_DENIED], world.retry)
    luck, busy = word(keys[streams.REQUESTS], period), state[_HOLDERS] + asked
    for segment in range(len(world.segment_sizes)):  # only a world with one segment has anyone busy
        asked += binomial(luck, world.segment_sizes[segment] - busy, level * world.segment_weights[segment])
        luck = word(luck, -1)
    return asked


@helper
def _serve(
    world: World, supply: Supply, keys: Keys, this: _Run, period: int, day: Day, present: int, asked: int
) -> int:
    """Hand out items, and return how many prosumers' items are left on offer."""
    state, diary, mask = this.state, this.diary, len(this.diary) - 1
    declared = day.kind & DECLARED != 0
    on_offer = policies.pool_on_offer(supply, declared, state[_LENT_UNTIL] > period, state[_POOL], state[_RESERVE])
    offered = present - state[_AWAY] if declared else 0
    from_pool, lent = policies.share_out(asked, on_offer, offered)
    state[_DENIED] = asked - from_pool - lent

    due, back = (period + this.rental) & mask, (period + this.rental + this.overdue) & mask
    late_pool = 0
    if this.overdue or world.fine > 0:
        late_pool = thin(this.lateness, word(keys[streams.LATE_POOL], period), from_pool, day.late)
    _send_out(this, _POOL, due, from_pool - late_pool, back, late_pool)
    late_lent = 0
    if lent:
        late_lent = thin(this.lateness, word(keys[streams.LATE_LENT], period), lent, day.late)
        _send_out(this, _AWAY, due, lent - late_lent, back, late_lent)
        diary[due, _DUE_LATE] += late_lent
        state[_LENT_UNTIL] = period + this.rental
    late = late_pool + late_lent
    _send_out(this, _HOLDERS, due, from_pool + lent - late, back, late)

    if 0 <= period < this.measured:
        scenario = tally.scenario_of(day.kind)
        tally.add_period(this.counts, scenario, asked, state[_DENIED])
        this.counts[0].periods[tally.RESERVE] += declared
        this.counts[0].lent += lent
        if world.fine > 0:
            this.counts[0].fined += late
        this.counts[0].pool_ticks += (from_pool * this.rental + late_pool * this.overdue) * float(TICKS)
    return int(offered - lent)


@helper
def _send_out(this: _Run, column: int, due: int, on_time: int, back: int, late: int) -> None:
    this.state[column] += on_time + late
    this.diary[np.uint64(due), column] += on_time
    this.diary[np.uint64(back), column] += late


@helper
def _close(
    world: World, supply: Supply, keys: Keys, this: _Run, period: int, day: Day, present: int, unlent: int
) -> None:
    """End a period: first the reserve draws, then the returns."""
    state, diary, mask = this.state, this.diary, len(this.diary) - 1
    now, back = (period + 1) & mask, (period + 1 + this.overdue) & mask
    diary[period & mask, _RESERVE_FAILED] = 0
    due, diary[now, _DUE_LATE] = diary[now, _DUE_LATE], 0
    if due:
        _draw_reserve(supply, this, period + 1 - this.rental, due, back)
    if day.kind & DECLARED != 0:
        late = thin(this.lateness, word(keys[streams.UNLENT], period), unlent, day.late) if world.offered else 0
        _send_out(this, _AWAY, now, 0, back, late)
        needs = binomial_apart(word(keys[streams.NEED], period), present - due - late, world.p_need)
        _draw_reserve(supply, this, period, late + needs, back)
    for column in range(4):
        state[column] -= diary[np.uint64(now), column]
        diary[np.uint64(now), column] = 0


@helper
def _draw_reserve(supply: Supply, this: _Run, period: int, draws: int, back: int) -> None:
    state, row = this.state, period & (len(this.diary) - 1)
    met = min(draws, policies.reserve_on_offer(supply, state[_POOL], state[_RESERVE]))
    _send_out(this, _RESERVE, back, 0, back, met)
    if 0 <= period < this.measured:
        this.counts[0].requests[tally.RESERVE] += draws
        this.counts[0].denied[tally.RESERVE] += draws - met
        if met < draws and not this.diary[row, _RESERVE_FAILED]:
            this.counts[0].failed[tally.RESERVE] += 1
            this.diary[row, _RESERVE_FAILED] = 1
