"""The items: the pool, the reserve within it, and the prosumers' items that are on offer."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import simpy

from simulator import policies
from simulator.reference.clock import Clock
from simulator.world import Supply


class Item(NamedTuple):
    number: int
    lent: bool = False  # by the prosumer of that number

    def __str__(self) -> str:
        return f"{'prosumer' if self.lent else 'pool'}-{self.number}"


class Items:
    def __init__(self, clock: Clock, supply: Supply) -> None:
        self.clock, self.supply = clock, supply  # with today's reserve
        self.pool = simpy.Store(clock)  # those that are free and in service, the one longest so first
        self.pool.items.extend(map(Item, range(supply.pool)))
        self.shelf = simpy.Store(clock)  # prosumers' items, the one longest on offer first
        self.out_of_service: set[Item] = set()
        self.workshop: set[Item] = set()  # those of them that nobody holds
        self.declared = False
        self.rented = self.reserve_out = self.lent_not_due = 0  # the last counts each buffer too
        self.change: simpy.Event | None = None

    @property
    def at_hand(self) -> Supply:
        return Supply(self.supply.pool - len(self.workshop), self.supply.prosumers, self.supply.reserve)

    @property
    def spare(self) -> int:
        """The items that consumers could take if there were no reserve."""
        return self.at_hand.pool - self.rented + len(self.shelf.items)

    def next_change(self) -> simpy.Event:
        """Return an event for the next time that an item may have come free."""
        self.change = self.clock.event()
        return self.change

    def changed(self) -> None:
        if self.change and not self.change.triggered:
            self.change.succeed()

    def take(self, lent_first: bool = False) -> Item | None:
        """Hand a consumer an item, if there is one that they may have."""
        on_offer = policies.pool_on_offer(
            self.at_hand, self.declared, self.lent_not_due > 0, self.rented, self.reserve_out
        )
        if lent_first and self.shelf.items:
            on_offer = 0
        from_pool, lent = policies.share_out(1, on_offer, len(self.shelf.items))
        self.rented += from_pool
        self.lent_not_due += lent
        return _first(self.pool) if from_pool else _first(self.shelf) if lent else None

    def give_back(self, item: Item) -> None:
        self.rented -= 1
        self.put_away(item)

    def take_reserve(self) -> Item | None:
        """Hand a prosumer a reserve item, if there is one."""
        if not policies.reserve_on_offer(self.at_hand, self.rented, self.reserve_out):
            return None
        self.reserve_out += 1
        return _first(self.pool)

    def give_back_reserve(self, item: Item) -> None:
        self.reserve_out -= 1
        self.put_away(item)

    def put_away(self, item: Item) -> None:
        if item in self.out_of_service:
            self.workshop.add(item)
        else:
            (self.shelf if item.lent else self.pool).put(item)
        self.changed()

    def fail(self, item: Item) -> None:
        """Start an outage. Whoever holds the item keeps it until they are done."""
        self.out_of_service.add(item)
        if item in self.pool.items:
            self.pool.items.remove(item)
            self.workshop.add(item)

    def repair(self, item: Item) -> None:
        self.out_of_service.remove(item)
        if item in self.workshop:
            self.workshop.remove(item)
            self.put_away(item)

    def offer_only(self, items: Iterable[Item]) -> None:
        self.shelf.items = list(items)


def _first(store: simpy.Store) -> Item:
    return cast(Item, store.get().value)
