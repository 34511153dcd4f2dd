"""Serve surge periods that start afresh.

The sums are a tuple, which stays in registers, and nothing branches on a random number.
"""

from simulator import policies, tally
from simulator.chance.quantities import TICKS
from simulator.compiled.jit import helper
from simulator.tally import Counts, ScenarioCounts
from simulator.world import Supply

Sums = tuple[ScenarioCounts, ScenarioCounts, int, int]  # consumers, the reserve, items lent, prosumers present
NOTHING: Sums = ((0, 0, 0, 0), (0, 0, 0, 0), 0, 0)


@helper
def _plus(sums: ScenarioCounts, periods: int, requests: int, denied: int) -> ScenarioCounts:
    return sums[0] + periods, sums[1] + (denied > 0), sums[2] + requests, sums[3] + denied


@helper
def serve(sums: Sums, supply: Supply, declared: bool, asked: int, present: int, draws: int) -> Sums:
    """Return the sums after one more period. ``present`` and ``draws`` count only if it is declared."""
    present, draws = declared * present, declared * draws
    from_pool, lent = policies.share_out_afresh(supply, declared, asked, present)
    return (
        _plus(sums[0], 1, asked, asked - from_pool - lent),
        _plus(sums[1], declared, draws, max(draws - policies.reserve_on_offer(supply, 0, 0), 0)),
        sums[2] + lent,
        sums[3] + present,
    )


@helper
def failures(sums: Sums) -> int:
    """Return the periods so far in which a consumer was denied."""
    return sums[0][1]


@helper
def record(sums: Sums, periods_per_day: int, counts: Counts) -> None:
    """Add the sums of whole days to a replication's counts."""
    consumers, reserve, lent, present = sums
    tally.add(counts, tally.SURGE, consumers)
    tally.add(counts, tally.RESERVE, reserve)
    counts[0].lent += lent
    counts[0].call_ups += present // periods_per_day
    counts[0].pool_ticks += (consumers[2] - consumers[3] - lent) * float(TICKS)
