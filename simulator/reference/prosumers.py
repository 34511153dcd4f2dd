"""Prosumers: they turn up, lend their item, and draw on the reserve when they are left without it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator import adaptive, instant
from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.reference.bookings import Book
from simulator.reference.clock import Clock, Process
from simulator.reference.items import Item, Items
from simulator.reference.recorder import Recorder
from simulator.world import World


@dataclass
class Prosumer:
    item: Item
    present: bool = False
    item_home: bool = True
    holds_reserve: bool = False
    lent_in: int | None = None  # a period
    drew_in: int | None = None


class Prosumers:
    def __init__(self, world: World, keys: Keys, clock: Clock, items: Items, record: Recorder) -> None:
        self.world, self.keys, self.clock, self.items, self.record = world, keys, clock, items, record
        self.everyone = [Prosumer(Item(number, lent=True)) for number in range(items.supply.prosumers)]
        self.book = Book(clock, items, world.buffer) if world.booked else None
        self.period = 0  # the one that is open
        self.draws = self.gone_without = 0  # so far, and in this period
        self.notes = adaptive.new_notes()

    def call_up(self, day: int, declared: bool, lends: Callable[[int], bool]) -> int:
        """Put the items of those who turn up on offer, stand the others down, and return how many turned up."""
        present = np.zeros(len(self.everyone), bool)
        if declared:
            demand.draw_turn_out(self.world, self.keys, day, present)
        for owner, turned_up in zip(self.everyone, present.tolist(), strict=True):
            owner.present = turned_up and lends(owner.item.number)
        self.items.offer_only(owner.item for owner in self.everyone if owner.present and owner.item_home)
        if self.book:
            self.book.offer_only(owner.item for owner in self.everyone if owner.present)
        return sum(owner.present for owner in self.everyone)

    def lend(self, item: Item) -> None:
        owner = self.everyone[item.number]
        owner.item_home, owner.lent_in = False, self.period

    def fall_due(self, item: Item, late: bool, back: int) -> None:
        """A lent item is due now."""
        owner = self.everyone[item.number]
        self.items.lent_not_due -= 1
        self.items.changed()  # the reserve may be held back no longer
        self.hold_reserve()
        if late:
            assert owner.lent_in is not None
            self.miss(owner, owner.lent_in, back, "late return")

    def hold_reserve(self) -> None:
        """Keep the reserve back for a buffer from now."""
        if self.world.buffer:
            self.items.lent_not_due += 1
            self.clock.process(self.release_reserve())

    def release_reserve(self) -> Process:
        yield self.clock.at(self.clock.tick + self.world.buffer, instant.RELEASE)
        self.items.lent_not_due -= 1
        self.items.changed()

    def miss(self, owner: Prosumer, period: int, back: int, cause: str) -> None:
        """An item is late. Its owner draws on the reserve, unless it is back within the buffer."""
        if not self.world.buffer:
            self.draw(owner, period, back, cause)
        elif back > self.clock.tick + self.world.buffer:
            self.clock.process(self.draw_after_buffer(owner, period, back, cause))

    def draw_after_buffer(self, owner: Prosumer, period: int, back: int, cause: str) -> Process:
        yield self.clock.at(self.clock.tick + self.world.buffer, instant.BUFFER_OVER, owner.item.number)
        self.draw(owner, period, back, cause)

    def come_home(self, item: Item) -> None:
        owner = self.everyone[item.number]
        owner.item_home = True
        if owner.present:
            self.items.put_away(item)

    def run_risks(self, period: int, late: float) -> None:
        """End a declared period: an item that was only offered may be late too, and an owner may need one."""
        overdue, needs = np.empty(len(self.everyone), np.int64), np.empty(len(self.everyone), bool)
        demand.draw_mishaps(self.world, self.keys, period, late, overdue, needs)
        now = self.clock.tick
        if self.world.offered and self.everyone:
            self.hold_reserve()
        for owner, ticks, need in zip(self.everyone, overdue.tolist(), needs.tolist(), strict=True):
            if owner.present and ticks != ON_TIME and owner.item_home and owner.lent_in != period:
                owner.item_home = False
                self.clock.process(self.stay_away(owner.item, now + ticks))
                self.miss(owner, period, now + ticks, "offered item late")
            if owner.present and need:
                self.draw(owner, period, now, "own need")
        self.items.offer_only(item for item in self.items.shelf.items if self.everyone[item.number].item_home)

    def stay_away(self, item: Item, until: int) -> Process:
        yield self.clock.at(until, instant.HOME, item.number)
        self.come_home(item)

    def draw(self, owner: Prosumer, period: int, until: int, cause: str) -> None:
        """Ask for a reserve item, on behalf of the period in which the prosumer took the risk."""
        ending = (self.clock.tick - 1) // TICKS
        if owner.holds_reserve or owner.drew_in == ending:
            return
        owner.drew_in = ending
        self.draws += 1
        item = self.items.take_reserve()
        self.record.draw(period, owner.item.number, item, cause)
        self.gone_without += item is None
        adaptive.note_draw(self.notes, self.items.reserve_out + self.gone_without)
        if item:
            owner.holds_reserve = True
            self.clock.process(self.keep_reserve(owner, period, item, until))

    def keep_reserve(self, owner: Prosumer, period: int, item: Item, until: int) -> Process:
        yield self.clock.at(until, instant.RESERVE_RETURN, owner.item.number)
        owner.holds_reserve = False
        self.items.give_back_reserve(item)
        self.record.event(period, "draw_return", prosumer=owner.item.number, item=item)
