"""The items. A prosumer's is known by their number, and pool item n as ``~n``.

Without outages pool items are alike, so they are only counted, and each goes by the number 0.
"""

import numpy as np

from simulator import instant, policies
from simulator.arrivals.days import DECLARED
from simulator.compiled import chain
from simulator.compiled.jit import helper, only_with
from simulator.events import agenda
from simulator.events.state import NO_ITEM, State
from simulator.world import Supply


@helper
def at_hand(state: State) -> Supply:
    return Supply(state.design.pool - state.now[0].idle_out, state.design.prosumers, state.now[0].reserve)


@helper
def spare(state: State) -> int:
    """Return the items that consumers could take if there were no reserve."""
    return int(at_hand(state).pool - state.now[0].rented + state.now[0].shelf_size)


@helper
def pool_on_offer(state: State) -> int:
    now = state.now[0]
    declared = now.kind & DECLARED != 0
    return policies.pool_on_offer(at_hand(state), declared, now.lent_not_due > 0, now.rented, now.reserve_out)


@helper
def look_for_one(state: State, tick: int) -> int:
    """Take back items until one is on offer to a request, or no more are back. Return how many are on offer."""
    on_offer = pool_on_offer(state)
    while not on_offer and agenda.next_return(state) < agenda.moment(state, tick, instant.REQUEST):
        take_back(state)
        on_offer = pool_on_offer(state)
    return on_offer


@helper
def take(state: State, on_offer: int, lent_first: bool) -> int:
    """Hand a consumer an item, if there is one that they may have."""
    now = state.now[0]
    on_offer = 0 if lent_first and now.shelf_size else on_offer
    from_pool, lent = policies.share_out(1, on_offer, now.shelf_size)
    if from_pool:
        now.rented += 1
        return ~_take_free(state)
    if lent:
        now.lent_not_due += 1
        return take_from_shelf(state)
    return NO_ITEM


@helper
def take_back(state: State) -> int:
    """Take back the pool item whose return is next, and return its tick."""
    tick, number = agenda.take_return(state)
    state.now[0].rented -= 1
    _put_away(state, number)
    return tick


@helper
def take_reserve(state: State) -> int:
    """Hand a prosumer a pool item's number, if the reserve has one."""
    now = state.now[0]
    if not policies.reserve_on_offer(at_hand(state), now.rented, now.reserve_out):
        return NO_ITEM
    now.reserve_out += 1
    return _take_free(state)


@helper
def give_back_reserve(state: State, number: int) -> None:
    state.now[0].reserve_out -= 1
    _put_away(state, number)


@only_with("extras")
def _take_free(state: State) -> int:
    if not state.world.has_outages:
        return 0
    number = chain.first(state.free)
    chain.remove(state.free, number)
    state.pool[np.uint64(number)].held = True
    return number


@only_with("extras")
def _put_away(state: State, number: int) -> None:
    if state.world.has_outages:
        item = state.pool[np.uint64(number)]
        item.held = False
        if item.out:
            state.now[0].idle_out += 1
        else:
            chain.append(state.free, number)


@helper
def fail(state: State, number: int) -> None:
    state.pool[number].out = True
    if not state.pool[number].held:
        chain.remove(state.free, number)
        state.now[0].idle_out += 1


@helper
def repair(state: State, number: int) -> None:
    state.pool[number].out = False
    if not state.pool[number].held:
        chain.append(state.free, number)
        state.now[0].idle_out -= 1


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
