"""The items. Pool items are alike, so only their number is kept."""

from simulator import policies
from simulator.arrivals.days import DECLARED
from simulator.compiled.jit import helper
from simulator.events.state import State
from simulator.world import Supply

NONE, POOL_ITEM = -2, -1  # any other item is the number of its prosumer


@helper
def _supply(state: State) -> Supply:
    return Supply(state.design.pool, state.design.prosumers, state.now[0].reserve)


@helper
def pool_on_offer(state: State) -> int:
    now = state.now[0]
    declared = now.kind & DECLARED != 0
    return policies.pool_on_offer(_supply(state), declared, now.lent_not_due > 0, now.rented, now.reserve_out)


@helper
def take(state: State) -> int:
    """Hand a consumer an item, if there is one that they may have."""
    now = state.now[0]
    from_pool, lent = policies.share_out(1, pool_on_offer(state), now.shelf_size)
    if from_pool:
        now.rented += 1
        return POOL_ITEM
    if lent:
        now.lent_not_due += 1
        return take_from_shelf(state)
    return NONE


@helper
def give_back(state: State) -> None:
    state.now[0].rented -= 1


@helper
def take_reserve(state: State) -> bool:
    """Hand a prosumer a reserve item, if there is one."""
    now = state.now[0]
    met = policies.reserve_on_offer(_supply(state), now.rented, now.reserve_out) > 0
    now.reserve_out += met
    return met


@helper
def give_back_reserve(state: State) -> None:
    state.now[0].reserve_out -= 1


@helper
def put_on_shelf(state: State, owner: int) -> None:
    now = state.now[0]
    place = now.shelf_start + now.shelf_size
    state.shelf[place if place < len(state.shelf) else place - len(state.shelf)] = owner
    now.shelf_size += 1


@helper
def take_from_shelf(state: State) -> int:
    now = state.now[0]
    owner = state.shelf[now.shelf_start]
    now.shelf_start = now.shelf_start + 1 if now.shelf_start + 1 < len(state.shelf) else 0
    now.shelf_size -= 1
    return int(owner)
