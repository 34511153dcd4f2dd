"""The book: the items that would be free if every accepted booking kept one until its due time plus the buffer."""

from simulator import instant, policies
from simulator.arrivals.days import DECLARED
from simulator.compiled import chain
from simulator.compiled.jit import only_with
from simulator.events import agenda, items
from simulator.events.state import State

POOL_SLOT, LENT_SLOT, REFUSED = range(3)


@only_with("extras")
def offer(state: State) -> None:
    """Make the items of today's prosumers bookable, and no others."""
    if not state.world.booked:
        return
    for _ in range(state.now[0].bookable):
        chain.remove(state.bookable, chain.first(state.bookable))
    state.now[0].bookable = 0
    for number in range(len(state.prosumers)):
        if state.prosumers[number].present and not state.prosumers[number].booked:
            chain.append(state.bookable, number)
            state.now[0].bookable += 1


@only_with("extras")
def accept(state: State, due: int) -> int:
    """Give a booking a slot, and return its kind. A request that is no booking is like one with a pool slot."""
    if not state.world.booked:
        return POOL_SLOT
    now, until = state.now[0], due + state.world.buffer
    declared = now.kind & DECLARED != 0
    on_offer = policies.pool_on_offer(items.at_hand(state), declared, now.lent_not_due > 0, now.pool_slots, 0)
    from_pool, lent = policies.share_out(1, on_offer, now.bookable)
    if from_pool:
        now.pool_slots += 1
        agenda.schedule(state, until, instant.SLOT_FREE, 0)
        return POOL_SLOT
    if not lent:
        return REFUSED
    number = chain.first(state.bookable)
    chain.remove(state.bookable, number)
    now.bookable -= 1
    state.prosumers[number].booked = True
    agenda.schedule(state, until, instant.SLOT_FREE, 1 + number)
    return LENT_SLOT


@only_with("extras")
def free_slot(state: State, subject: int) -> None:
    """The subject is 0 for a pool slot, and otherwise one more than the prosumer's number."""
    if not subject:
        state.now[0].pool_slots -= 1
        return
    owner = state.prosumers[subject - 1]
    owner.booked = False
    if owner.present:
        chain.append(state.bookable, subject - 1)
        state.now[0].bookable += 1
