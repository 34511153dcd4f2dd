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

from simulator import policies, tally
from simulator.arrivals.days import DECLARED_SURGE, draw_independent_kinds, find_surges
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.samplers import binomial_apart
from simulator.chance.streams import Floats, Keys, fill_words, fraction, word
from simulator.compiled.jit import helper, kernel
from simulator.counts import surge_days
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
    return count if count >= 0 else _search(table, ~count, fraction(bits))


@helper
def _search(table: Table, index: int, chance: float) -> int:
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
    kinds, surges = np.empty(block, np.uint8), np.empty(block, np.uint32)
    words, requests = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK, np.int32)
    (normal, surge, late), sums = tables, surge_days.NOTHING
    asked = failed = denied = failed_days = 0
    for start in range(first, first + days, block):
        size = min(block, first + days - start)
        draw_independent_kinds(world, keys, start, kinds[:size])
        fill_words(keys[streams.REQUESTS], start * per_day, words[: size * per_day])
        # Draw every period as a normal one, without a branch, then redraw the few on surge days.
        for i in range(size * per_day):
            requests[i] = look_up(normal, words[i])
        for day in surges[: find_surges(kinds, size, surges)]:
            before = surge_days.failures(sums)
            for row in range(day * per_day, (day + 1) * per_day):
                requests[row], wanted = 0, look_up(surge, words[row])
                draws = _reserve_draws(world, supply, keys, late, start * per_day + row, wanted)
                sums = surge_days.serve(sums, supply, kinds[day] == DECLARED_SURGE, wanted, supply.prosumers, draws)
            failed_days += surge_days.failures(sums) > before
        for i in range(size * per_day):
            short = max(requests[i] - supply.pool, 0)
            asked, failed, denied = asked + requests[i], failed + (short > 0), denied + short
        if per_day > 1:
            failed_days += tally.days_over(requests[: size * per_day], per_day, supply.pool)
    surge_days.record(sums, per_day, counts)
    tally.add(counts, tally.NORMAL, (days * per_day - sums[0][0], failed, asked, denied))
    counts[tally.DAYS] += days
    counts[tally.FAILED_DAYS] += failed_days + failed * (per_day == 1)
    counts[tally.POOL_TICKS] += (asked - denied) * float(TICKS)
    if world.fine > 0:  # no tally but the reserve's depends on which rentals were late, so one draw does for all
        rentals = asked - denied + sums[0][2] - sums[0][3]
        counts[tally.FINED] += binomial_apart(word(keys[streams.LATE_POOL], first), rentals, world.late_levels[0])


@helper
def _reserve_draws(world: World, supply: Supply, keys: Keys, late: Table, period: int, asked: int) -> int:
    luck = word(keys[streams.LATE_LENT], period)
    if world.offered and world.p_need == 0:
        return look_up(late, luck)
    _, lent = policies.share_out_afresh(supply, True, asked, supply.prosumers)
    draws = look_up(late, luck) if world.offered else binomial_apart(luck, lent, world.late_levels[0])
    return draws + binomial_apart(word(keys[streams.NEED], period), supply.prosumers - draws, world.p_need)
