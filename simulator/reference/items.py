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
        self.supply = supply  # with today's reserve
        self.pool = simpy.Store(clock)
        self.pool.items.extend(map(Item, range(supply.pool)))
        self.shelf = simpy.Store(clock)  # prosumers' items, the one longest on offer first
        self.declared = False
        self.rented = self.reserve_out = self.lent_not_due = 0

    def take(self) -> Item | None:
        """Hand a consumer an item, if there is one that they may have."""
        on_offer = policies.pool_on_offer(
            self.supply, self.declared, self.lent_not_due > 0, self.rented, self.reserve_out
        )
        from_pool, lent = policies.share_out(1, on_offer, len(self.shelf.items))
        self.rented += from_pool
        self.lent_not_due += lent
        return _first(self.pool) if from_pool else _first(self.shelf) if lent else None

    def give_back(self, item: Item) -> None:
        self.rented -= 1
        self.pool.put(item)

    def take_reserve(self) -> Item | None:
        """Hand a prosumer a reserve item, if there is one."""
        if not policies.reserve_on_offer(self.supply, self.rented, self.reserve_out):
            return None
        self.reserve_out += 1
        return _first(self.pool)

    def give_back_reserve(self, item: Item) -> None:
        self.reserve_out -= 1
        self.pool.put(item)

    def offer_only(self, items: Iterable[Item]) -> None:
        self.shelf.items = list(items)


def _first(store: simpy.Store) -> Item:
    return cast(Item, store.get().value)
