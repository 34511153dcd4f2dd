"""The fast path of ``counts``, for worlds in which every period has one of two fixed distributions.

Each period's requests are drawn by inverting a tabulated distribution: the top bits of a random word
index a guide table, which nearly always holds the answer.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator import streams, tally
from simulator.days import DECLARED_DAY, NORMAL_DAY, draw_independent_kinds
from simulator.jit import helper, kernel
from simulator.quantities import TICKS
from simulator.samplers import binomial
from simulator.streams import Floats, Keys, fill_words, fraction, word
from simulator.tally import Tally
from simulator.world import Span, Supply, World

_BLOCK = 2048  # periods whose scratch arrays fit in the first-level cache
_STEP = 2**23  # periods between two reports of progress


class Table(NamedTuple):
    lowest: int
    cumulative: Floats
    shift: np.uint64
    guide: NDArray[np.int32]  # the count itself, or where a cell holds several, ~(index of its first)


@lru_cache(maxsize=32)
def tabulate(trials: int, p: float) -> Table:
    """Tabulate the successes in ``trials`` Bernoulli trials, from the ratios of neighbouring terms."""
    mode, spread = min(int((trials + 1) * p), trials), math.sqrt(trials * p * (1 - p))
    reach = int(10 * spread + 30) if 0 < p < 1 else 0
    up, down = np.arange(mode, min(mode + reach, trials)), np.arange(mode, max(mode - reach, 0), -1)
    above = np.cumprod((trials - up) * p / ((up + 1) * (1 - p)))
    below = np.cumprod(down * (1 - p) / ((trials - down + 1) * p))
    cumulative = np.cumsum(np.concatenate([below[::-1], [1.0], above]))
    cumulative /= cumulative[-1]
    bits = min(max(math.ceil(math.log2(512 * spread + 1)), 11), 16)
    edges = np.searchsorted(cumulative, np.arange(2**bits + 1) / 2**bits)
    lowest = mode - len(down)
    guide = np.where(edges[:-1] == edges[1:], lowest + edges[:-1], ~edges[:-1])
    return Table(lowest, cumulative, np.uint64(64 - bits), guide.astype(np.int32))


@helper
def look_up(table: Table, bits: Any) -> int:
    """Return the count that a random word stands for."""
    count = int(table.guide[bits >> table.shift])
    if count >= 0:
        return count
    index, chance = ~count, fraction(bits)
    while table.cumulative[index] < chance:
        index += 1
    return table.lowest + index


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    tables = (
        tabulate(world.consumers, world.normal_levels[0]),
        tabulate(world.consumers, world.surge_levels[0]),
        tabulate(supply.prosumers, world.late_levels[0]),
    )
    step = _STEP // world.periods_per_day
    for first in range(0, span.days, step):
        days = min(step, span.days - first)
        _run_days(world, supply, keys, tables, first, days, result.counts)
        yield days
    yield span.warmup + span.tail  # nothing carries over, so these days would change nothing


@kernel
def _run_days(
    world: World, supply: Supply, keys: Keys, tables: tuple[Table, ...], first: int, days: int, counts: Floats
) -> None:
    per_day = world.periods_per_day
    block = _BLOCK // per_day
    kinds, surge_days = np.empty(block, np.uint8), np.empty(block + 1, np.uint32)
    words, requests = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK, np.int32)
    totals = np.zeros(tally.COLUMNS, np.int64)
    normal, request_key = tables[0], keys[streams.REQUESTS]
    for start in range(first, first + days, block):
        size = min(block, first + days - start)
        draw_independent_kinds(world, keys, start, kinds[:size])
        fill_words(request_key, start * per_day, words[: size * per_day])
        # Draw every period as a normal one, without a branch, then redraw the few on surge days.
        for i in range(size * per_day):
            requests[i] = look_up(normal, words[i])
        surges = np.uint64(0)
        for i in range(size):
            surge_days[surges] = i
            surges += np.uint64(kinds[i] != NORMAL_DAY)
        for day in surge_days[:surges]:
            declared = kinds[day] == DECLARED_DAY
            totals[tally.CALL_UPS] += declared * supply.prosumers
            for i in range(day * per_day, (day + 1) * per_day):
                requests[i] = 0
                asked = look_up(tables[1], words[i])
                _serve_surge(world, supply, keys, tables[2], start * per_day + i, declared, asked, totals)
        _serve_normal(supply, requests[: size * per_day], totals)
    totals[tally.DAYS] = days
    totals[tally.NORMAL + tally.PERIODS] = days * per_day - totals[tally.SURGE + tally.PERIODS]
    if world.fine > 0:  # no tally but the reserve's depends on which rentals were late, so one draw does for all
        rentals = totals[tally.POOL_TICKS] + totals[tally.LENT]
        totals[tally.FINED] = binomial(word(keys[streams.LATE_POOL], first), rentals, world.late_levels[0])
    for column in range(tally.COLUMNS):
        counts[column] += totals[column] * (float(TICKS) if column == tally.POOL_TICKS else 1.0)


@helper
def _serve_normal(supply: Supply, requests: NDArray[np.int32], totals: Any) -> None:
    asked = failed = denied = 0
    for i in range(len(requests)):
        short = max(requests[i] - supply.pool, 0)
        asked += requests[i]
        failed += short > 0
        denied += short
    totals[tally.NORMAL + tally.REQUESTS] += asked
    totals[tally.NORMAL + tally.FAILED] += failed
    totals[tally.NORMAL + tally.DENIED] += denied
    totals[tally.POOL_TICKS] += asked - denied


@helper
def _serve_surge(
    world: World,
    supply: Supply,
    keys: Keys,
    late: Table,
    period: int,
    declared: bool,
    asked: int,
    totals: Any,
) -> None:
    from_pool = min(asked, supply.pool - declared * supply.reserve)
    lent = min(asked - from_pool, declared * supply.prosumers)
    tally.add_period(totals, tally.SURGE, asked, asked - from_pool - lent)
    totals[tally.POOL_TICKS] += from_pool
    totals[tally.LENT] += lent
    if declared:
        luck = word(keys[streams.LATE_LENT], period)
        draws = look_up(late, luck) if world.offered else binomial(luck, lent, world.late_levels[0])
        if world.p_need > 0:
            draws += binomial(word(keys[streams.NEED], period), supply.prosumers - draws, world.p_need)
        tally.add_period(totals, tally.RESERVE, draws, max(draws - supply.reserve, 0))
