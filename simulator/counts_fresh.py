"""The ``counts`` engine where every period starts afresh, so that demand can be drawn apart from serving it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator import streams, tally
from simulator.days import DECLARED_DAY, NORMAL_DAY, Kinds, draw_day, new_weather
from simulator.jit import helper, kernel
from simulator.quantities import TICKS
from simulator.samplers import binomial
from simulator.streams import Floats, Ints, Keys, word
from simulator.tally import Tally
from simulator.world import Span, Supply, World

_BLOCK = 2**14  # periods


class Periods(NamedTuple):
    """Consecutive whole days, with an entry for each period."""

    kinds: Kinds
    late: Floats  # the day's chance
    asked: Ints
    present: Ints  # prosumers; this and the next hold only on declared days
    draws: Ints


def blocks(world: World, supply: Supply, keys: Keys, span: Span) -> Iterator[Periods]:
    """Yield a replication's measured periods in order. Each block overwrites the one before."""
    step, weather = min(_BLOCK // world.periods_per_day, span.days), new_weather()
    size = step * world.periods_per_day
    room, levels = Periods(np.empty(size, np.uint8), np.empty(size), *np.empty((3, size), np.int64)), np.empty(step)
    for first in range(0, span.days, step):
        days = min(step, span.days - first)
        block = Periods(*(column[: days * world.periods_per_day] for column in room))  # type: ignore[arg-type]
        _draw(world, supply, keys, weather, first, levels[:days], block)
        yield block


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    first = 0
    for block in blocks(world, supply, keys, span):
        _serve(supply, world.periods_per_day, block, result.counts)
        if world.fine > 0:
            result.counts[tally.FINED] += _late_rentals(supply, keys, first, block)
        first += len(block.kinds)
        yield len(block.kinds) / world.periods_per_day
    yield span.warmup + span.tail  # nothing carries over, so these days would change nothing


@kernel
def _draw(
    world: World, supply: Supply, keys: Keys, weather: Floats, first: int, levels: Floats, block: Periods
) -> None:
    per_day = world.periods_per_day
    for i in range(len(levels)):
        block.kinds[i * per_day], levels[i], block.late[i * per_day] = draw_day(world, keys, weather, first + i)
    for i in range(len(levels)):
        for slot in range(per_day):
            row, level = i * per_day + slot, levels[i] * world.by_period[slot]
            block.kinds[row], block.late[row] = block.kinds[i * per_day], block.late[i * per_day]
            block.asked[row] = draw_requests(world, keys, first * per_day + row, level, 0)
    for i in range(len(levels)):
        if block.kinds[i * per_day] == DECLARED_DAY:
            present = binomial(word(keys[streams.TURN_UP], first + i), supply.prosumers, world.participation)
            for row in range(i * per_day, (i + 1) * per_day):
                lent = min(max(block.asked[row] - supply.pool + supply.reserve, 0), present)
                block.present[row] = present
                block.draws[row] = _reserve_draws(world, keys, first * per_day + row, block.late[row], present, lent)


@helper
def draw_requests(world: World, keys: Keys, period: int, level: float, busy: int) -> int:
    """Return how many consumers ask. Only a world with one segment has any who are too ``busy`` to."""
    luck, asked = word(keys[streams.REQUESTS], period), 0
    for segment in range(len(world.segment_sizes)):
        asked += binomial(luck, world.segment_sizes[segment] - busy, level * world.segment_weights[segment])
        luck = word(luck, -1)
    return asked


@helper
def _reserve_draws(world: World, keys: Keys, period: int, late: float, present: int, lent: int) -> int:
    draws = binomial(word(keys[streams.LATE_LENT], period), lent, late)
    if world.offered:
        draws += binomial(word(keys[streams.UNLENT], period), present - lent, late)
    return draws + binomial(word(keys[streams.NEED], period), present - draws, world.p_need)


@kernel
def _late_rentals(supply: Supply, keys: Keys, first: int, block: Periods) -> int:
    late = 0
    for row in range(len(block.kinds)):
        declared = block.kinds[row] == DECLARED_DAY
        from_pool = min(block.asked[row], supply.pool - declared * supply.reserve)
        lent = min(block.asked[row] - from_pool, declared * block.present[row])
        late += binomial(word(keys[streams.LATE_POOL], first + row), from_pool, block.late[row])
        late += binomial(word(keys[streams.LATE_LENT], first + row), lent, block.late[row])
    return late


@kernel
def _serve(supply: Supply, per_day: int, block: Periods, counts: Floats) -> None:
    periods = failed = requests = denied = 0
    for row in range(len(block.kinds)):  # no branch, so the loop vectorises
        normal = block.kinds[row] == NORMAL_DAY
        asked = block.asked[row] * normal
        periods += normal
        failed += asked > supply.pool
        requests += asked
        denied += max(asked - supply.pool, 0)
    counts[tally.NORMAL + tally.PERIODS] += periods
    counts[tally.NORMAL + tally.FAILED] += failed
    counts[tally.NORMAL + tally.REQUESTS] += requests
    counts[tally.NORMAL + tally.DENIED] += denied
    held, call_ups = requests - denied, 0
    for row in range(len(block.kinds)):
        if block.kinds[row] != NORMAL_DAY:
            declared, asked = block.kinds[row] == DECLARED_DAY, block.asked[row]
            from_pool = min(asked, supply.pool - declared * supply.reserve)
            lent = min(asked - from_pool, declared * block.present[row])
            tally.add_period(counts, tally.SURGE, asked, asked - from_pool - lent)
            held += from_pool
            counts[tally.LENT] += lent
            if declared:
                call_ups += block.present[row]
                tally.add_period(counts, tally.RESERVE, block.draws[row], max(block.draws[row] - supply.reserve, 0))
    counts[tally.DAYS] += len(block.kinds) // per_day
    counts[tally.CALL_UPS] += call_ups // per_day
    counts[tally.POOL_TICKS] += held * float(TICKS)
