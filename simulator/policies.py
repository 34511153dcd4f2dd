"""The operator's decisions, written once. SimPy calls them as plain functions, and the other engines compile them.

A user's own decisions take their place through ``hooked.py``.
"""

from simulator.compiled.jit import helper
from simulator.world import Supply, World


@helper
def calls_up(surging: bool, overlooked: bool) -> bool:
    """Say whether a day is declared."""
    return surging & (not overlooked)


@helper
def calls_up_on(forecast: float, threshold: float) -> bool:
    """Say whether a forecast is high enough to declare its day. One that equals the threshold on paper is not."""
    return forecast > threshold * (1 + 1e-12)


@helper
def pool_on_offer(supply: Supply, declared: bool, lent_not_due: bool, rented: int, reserve_out: int) -> int:
    """Return how many more pool items consumers may take.

    The reserve is held back on a declared day, and until the last item lent is due and any buffer is over. Here and
    below, ``supply`` has today's reserve, and its pool leaves out the items that stand idle in an outage.
    """
    held_back = max(supply.reserve * (declared | lent_not_due), reserve_out)
    return max(supply.pool - held_back - rented, 0)


@helper
def reserve_on_offer(supply: Supply, rented: int, reserve_out: int) -> int:
    """Return how many more reserve draws can be met. Each needs a place in the reserve, and a free pool item."""
    return max(min(supply.reserve, supply.pool - rented) - reserve_out, 0)


@helper
def share_out(asked: int, pool_items: int, prosumers_items: int) -> tuple[int, int]:
    """Return how many requests get a pool item, and how many a prosumer's. The pool's go first."""
    from_pool = min(asked, pool_items)
    return from_pool, min(asked - from_pool, prosumers_items)


@helper
def share_out_afresh(supply: Supply, declared: bool, asked: int, present: int) -> tuple[int, int]:
    """The same, for a period that starts with every item in."""
    return share_out(asked, pool_on_offer(supply, declared, False, 0, 0), declared * present)


@helper
def billed_ticks(world: World, overdue: int) -> int:
    """Return the time for which a delay is billed by the hour."""
    return min(max(overdue - world.grace, 0), world.most_billed)


@helper
def fine(world: World, overdue: int) -> float:
    """Return what a late borrower expects to pay."""
    if world.grace and overdue <= world.grace:
        return 0.0
    return world.fine + world.fine_per_tick * billed_ticks(world, overdue)


@helper
def priority(denied_first: bool, denials: int) -> int:
    """Return a request's rank among simultaneous ones. The lowest goes first, and equals go in random order."""
    return -denials * denied_first
