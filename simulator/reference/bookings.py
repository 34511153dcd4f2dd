"""The book: the items that would be free if every accepted booking kept one until its due time plus the buffer."""

from collections import deque
from collections.abc import Iterable

from simulator import instant, policies
from simulator.reference.clock import Clock, Process
from simulator.reference.items import Item, Items


class Book:
    """It knows today's outages, reserve and lenders, but not who will be late."""

    def __init__(self, clock: Clock, items: Items, buffer: int) -> None:
        self.clock, self.items, self.buffer = clock, items, buffer
        self.pool_slots = 0
        self.lent_slots: set[Item] = set()
        self.present: set[Item] = set()
        self.bookable: deque[Item] = deque()  # prosumers' items, the one longest so first

    def offer_only(self, present: Iterable[Item]) -> None:
        self.present = set(present)
        self.bookable = deque(sorted(self.present - self.lent_slots))

    def accept(self, duration: int) -> Item | None:
        """Give a booking a slot, if there is one. It is only a kind of item, the pool's or a prosumer's."""
        items = self.items
        on_offer = policies.pool_on_offer(items.at_hand, items.declared, items.lent_not_due > 0, self.pool_slots, 0)
        from_pool, lent = policies.share_out(1, on_offer, len(self.bookable))
        if not (from_pool or lent):
            return None
        slot = self.bookable.popleft() if lent else Item(0)
        if lent:
            self.lent_slots.add(slot)
        self.pool_slots += from_pool
        self.clock.process(self.keep(slot, self.clock.tick + duration + self.buffer))
        return slot

    def keep(self, slot: Item, until: int) -> Process:
        yield self.clock.at(until, instant.SLOT_FREE, slot.number)
        self.pool_slots -= not slot.lent
        self.lent_slots.discard(slot)
        if slot in self.present:
            self.bookable.append(slot)
