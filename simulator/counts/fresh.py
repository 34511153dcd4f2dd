"""The ``counts`` engine where every period starts afresh, so that demand can be drawn apart from serving it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator import policies, tally
from simulator.arrivals.days import CHUNK, DECLARED_SURGE, NORMAL_DAY, Calendar, Kinds, Places, draw_days, new_calendar
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.samplers import add_binomials, binomial_apart
from simulator.chance.streams import Floats, Ints, Keys, fill_words, word
from simulator.chance.tables import Thinning, thin, thinning
from simulator.compiled.jit import helper, kernel
from simulator.compiled.pointer import pointer_to
from simulator.counts import surge_days
from simulator.tally import Counts, Tally
from simulator.world import Span, Supply, World

_CHUNK_PERIODS = 2048  # whose scratch arrays stay in the cache
_BLOCK = 2**16  # periods handed to Python at once
_STEP = 2**21  # periods between two reports of progress


class Periods(NamedTuple):
    """Consecutive whole days, with an entry for each period."""

    kinds: Kinds
    late: Floats  # the day's chance
    asked: Ints
    present: Ints  # prosumers; this and the next hold only on declared days
    draws: Ints


class _Scratch(NamedTuple):
    calendar: Calendar
    words: Keys
    chances: Floats
    work: Floats
    lateness: Thinning


def _room(world: World, supply: Supply, size: int) -> tuple[Periods, _Scratch]:
    periods = Periods(np.empty(size, np.uint8), np.empty(size), *np.empty((3, size), np.int64))
    words, (chances, work) = np.empty(_CHUNK_PERIODS, np.uint64), np.empty((2, _CHUNK_PERIODS))
    most_watched = max(supply.pool, supply.prosumers) if world.fine > 0 else supply.prosumers
    lateness = thinning(world.late_levels[0], most_watched)
    return periods, _Scratch(new_calendar(), words, chances, work, lateness)


def blocks(world: World, supply: Supply, keys: Keys, span: Span) -> Iterator[Periods]:
    """Yield a replication's measured periods in order. Each block overwrites the one before."""
    step = min(_BLOCK // world.periods_per_day, span.days)
    room, scratch = _room(world, supply, step * world.periods_per_day)
    for first in range(0, span.days, step):
        days = min(step, span.days - first)
        _run_days(world, supply, keys, scratch, room, first, days, tally.new_tally().counts[:0])
        yield Periods._make(column[: days * world.periods_per_day] for column in room)


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    (room, scratch), step = _room(world, supply, _CHUNK_PERIODS), _STEP // world.periods_per_day
    for first in range(0, span.days, step):
        days = min(step, span.days - first)
        _run_days(world, supply, keys, scratch, room, first, days, result.counts)
        yield days
    yield span.warmup + span.tail  # nothing carries over, so these days would change nothing


@kernel
def _run_days(
    world: World, supply: Supply, keys: Keys, scratch: _Scratch, room: Periods, first: int, days: int, counts: Counts
) -> None:
    """Draw days and serve them into ``counts`` or, if that is empty, leave them all in ``room``."""
    per_day, pointed = world.periods_per_day, pointer_to(world)
    chunk = min(CHUNK, _CHUNK_PERIODS // per_day)
    for done in range(0, days, chunk):
        low = 0 if len(counts) else done * per_day
        rows = slice(low, low + min(chunk, days - done) * per_day)
        block = Periods(room.kinds[rows], room.late[rows], room.asked[rows], room.present[rows], room.draws[rows])
        surges = scratch.calendar.surges[: _draw(pointed, supply, keys, scratch, first + done, block)]
        if len(counts):
            if world.fine > 0:
                counts[0].fined += _late_rentals(supply, keys, scratch.lateness, (first + done) * per_day, block)
            _serve(supply, per_day, block, surges, counts)


@helper
def _draw(world: World, supply: Supply, keys: Keys, scratch: _Scratch, first: int, block: Periods) -> int:
    """Fill a block, and return how many of its days surge."""
    per_day, calendar, size = world.periods_per_day, scratch.calendar, len(block.kinds)
    days, words, chances = size // per_day, scratch.words[:size], scratch.chances
    surges = draw_days(world, keys, calendar, first, days)
    if per_day == 1:  # apart, since then the loop vectorises
        for i in range(size):
            block.kinds[i], block.late[i], chances[i] = calendar.kinds[i], calendar.late[i], calendar.levels[i]
    else:
        for i in range(days):
            for slot in range(per_day):
                row = i * per_day + slot
                block.kinds[row], block.late[row] = calendar.kinds[i], calendar.late[i]
                chances[row] = calendar.levels[i] * world.by_period[slot]

    block.asked[:] = 0
    fill_words(keys[streams.REQUESTS], first * per_day, words)
    for segment in range(len(world.segment_sizes)):
        for i in range(size if segment else 0):
            words[i] = word(words[i], -1)
        trials, weight = world.segment_sizes[segment], world.segment_weights[segment]
        add_binomials(words, trials, chances, weight, scratch.work, block.asked)

    for place in range(surges):
        i = int(calendar.surges[place])
        if calendar.kinds[np.uint64(i)] == DECLARED_SURGE:
            present = supply.prosumers
            if world.participation < 1:
                present = binomial_apart(word(keys[streams.TURN_UP], first + i), present, world.participation)
            for slot in range(per_day):
                at, period = np.uint64(i * per_day + slot), (first + i) * per_day + slot
                _, lent = policies.share_out_afresh(supply, True, block.asked[at], present)
                luck = word(keys[streams.LATE_LENT], period)
                draws = thin(scratch.lateness, luck, present if world.offered else lent, block.late[at])
                if world.p_need > 0:
                    draws += binomial_apart(word(keys[streams.NEED], period), present - draws, world.p_need)
                block.present[at], block.draws[at] = present, draws
    return surges


@helper
def _late_rentals(supply: Supply, keys: Keys, lateness: Thinning, first: int, block: Periods) -> int:
    late = 0
    for row in range(len(block.kinds)):
        declared = block.kinds[row] == DECLARED_SURGE
        from_pool, lent = policies.share_out_afresh(supply, declared, block.asked[row], block.present[row])
        late += thin(lateness, word(keys[streams.LATE_POOL], first + row), from_pool, block.late[row])
        late += thin(lateness, word(keys[streams.LATE_LENT], first + row), lent, block.late[row])
    return late


@helper
def _serve(supply: Supply, per_day: int, block: Periods, surges: Places, counts: Counts) -> None:
    """Count a block, and leave only its normal days' requests in it."""
    failed = requests = denied = 0
    for row in range(len(block.kinds)):  # no branch, so the loop vectorises
        asked = block.asked[row] * (block.kinds[row] == NORMAL_DAY)
        failed += asked > supply.pool
        requests += asked
        denied += max(asked - supply.pool, 0)
    tally.add(counts, tally.NORMAL, (len(block.kinds) - len(surges) * per_day, failed, requests, denied))
    counts[0].days += len(block.kinds) // per_day
    counts[0].pool_ticks += (requests - denied) * float(TICKS)

    sums = surge_days.NOTHING
    for day in surges:
        before, at, left = surge_days.failures(sums), np.uint64(day * per_day), per_day
        while left:  # not a range, which would be made ready to vectorise on every day
            declared = block.kinds[at] == DECLARED_SURGE
            sums = surge_days.serve(sums, supply, declared, block.asked[at], block.present[at], block.draws[at])
            block.asked[at], at, left = 0, at + np.uint64(1), left - 1
        counts[0].failed_days += surge_days.failures(sums) > before
    surge_days.record(sums, per_day, counts)
    counts[0].failed_days += failed if per_day == 1 else tally.days_over(block.asked, per_day, supply.pool)
