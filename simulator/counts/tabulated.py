"""The fast path of ``counts``, for worlds in which every period has one of two fixed distributions.

The order of such periods changes nothing. So each kind of day's requests are drawn together, and the periods with the
same number of them are served at once.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simulator import policies, tally
from simulator.arrivals.days import DECLARED, DECLARED_SURGE, MISSED_DAY, NORMAL_DAY, SURGING
from simulator.chance import streams
from simulator.chance.quantities import TICKS
from simulator.chance.samplers import binomial_apart
from simulator.chance.streams import Ints, Keys, uniform, word
from simulator.chance.tables import CELLS, WORDS, Table, draw_many, tabulate
from simulator.compiled.jit import helper, kernel
from simulator.tally import Counts, Tally
from simulator.world import Span, Supply, World

_STEP = 2**25  # periods between two reports of progress


def run(world: World, supply: Supply, keys: Keys, span: Span, result: Tally) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    tables = (
        tabulate(world.consumers, world.normal_levels[0]),
        tabulate(world.consumers, world.surge_levels[0]),
        tabulate(supply.prosumers, world.late_levels[0] + world.p_need * (1 - world.late_levels[0])),
    )
    room = (
        np.empty(WORDS, np.uint64),
        np.empty(CELLS, np.uint32),
        np.empty(max(len(t.cumulative) for t in tables), np.int64),
    )
    step = _STEP // world.periods_per_day
    for first in range(0, span.days, step):
        days = min(step, span.days - first)
        _run_days(world, supply, keys, tables, room, first, days, result.counts)
        yield days
    yield span.warmup + span.tail  # nothing carries over, so these days would change nothing


@kernel
def _run_days(
    world: World,
    supply: Supply,
    keys: Keys,
    tables: tuple[Table, ...],
    room: Any,
    first: int,
    days: int,
    counts: Counts,
) -> None:
    surges = binomial_apart(word(keys[streams.SURGE], first), days, world.surge_share)
    missed = binomial_apart(word(keys[streams.MISSED], first), surges, world.missed)
    rentals, times = 0, room[2]
    for kind, some in ((NORMAL_DAY, days - surges), (MISSED_DAY, missed), (DECLARED_SURGE, surges - missed)):
        if not some:
            continue
        table, periods, key = (
            tables[kind & SURGING],
            some * world.periods_per_day,
            word(word(keys[streams.REQUESTS], first), kind),
        )
        draw_many(table, key, periods, room[0], room[1], times)
        served, failed = _serve(supply, kind, table.lowest, times, counts)
        rentals += served
        counts[0].failed_days += _days_with(word(key, -2 * CELLS), failed, some, world.periods_per_day)
    # What is left in ``times`` is now the declared days' requests.
    declared, key = (surges - missed) * world.periods_per_day, word(keys[streams.LATE_LENT], first)
    if declared and world.offered:
        draw_many(tables[2], key, declared, room[0], room[1], times)
        for place in range(len(times)):
            _draw_on_reserve(supply, tables[2].lowest + place, times[place], counts)
    elif declared:
        _draw_one_by_one(world, supply, key, tables[1].lowest, times, counts)
    counts[0].days += days
    counts[0].call_ups += (surges - missed) * supply.prosumers
    if world.fine > 0:  # no tally but the reserve's depends on which rentals were late, so one draw does for all
        counts[0].fined += binomial_apart(word(keys[streams.LATE_POOL], first), rentals, world.late_levels[0])


@helper
def _serve(supply: Supply, kind: int, lowest: int, times: Ints, counts: Counts) -> tuple[int, int]:
    """Count the periods of one kind of day. Return their rentals, and how many of them failed."""
    periods = failed = requests = pool_rentals = loans = 0
    for place in range(len(times)):
        asked, each = lowest + place, times[place]
        from_pool, lent = policies.share_out_afresh(supply, kind & DECLARED != 0, asked, supply.prosumers)
        periods += each
        requests += each * asked
        pool_rentals += each * from_pool
        loans += each * lent
        if from_pool + lent < asked:
            failed += each
    tally.add(counts, tally.scenario_of(kind), (periods, failed, requests, requests - pool_rentals - loans))
    counts[0].lent += loans
    counts[0].pool_ticks += pool_rentals * float(TICKS)
    return pool_rentals + loans, failed


@helper
def _days_with(key: Any, failed: int, days: int, periods_per_day: int) -> int:
    """Place failed periods at random among those of some days, and return on how many days any falls."""
    if periods_per_day == 1:
        return failed
    spoilt = 0
    for placed in range(failed):
        if spoilt == days:
            break
        spoilt += uniform(key, placed) * (days * periods_per_day - placed) < (days - spoilt) * periods_per_day
    return spoilt


@helper
def _draw_on_reserve(supply: Supply, draws: int, periods: int, counts: Counts) -> None:
    unmet = max(draws - policies.reserve_on_offer(supply, 0, 0), 0)
    failed = periods if unmet > 0 else 0
    tally.add(counts, tally.RESERVE, (periods, failed, periods * draws, periods * unmet))


@helper
def _draw_one_by_one(world: World, supply: Supply, key: Any, lowest: int, times: Ints, counts: Counts) -> None:
    """Draw each declared period's reserve draws, where only an item that was lent can be late."""
    period = 0
    for place in range(len(times)):
        _, lent = policies.share_out_afresh(supply, True, lowest + place, supply.prosumers)
        for _ in range(times[place]):
            late = binomial_apart(word(key, period), lent, world.late_levels[0])
            needs = binomial_apart(word(key, ~period), supply.prosumers - late, world.p_need)
            _draw_on_reserve(supply, late + needs, 1, counts)
            period += 1
