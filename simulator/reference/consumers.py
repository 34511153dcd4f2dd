"""Consumers: they ask, rent, wait or leave, and may try again."""

from collections import Counter
from typing import NamedTuple, cast

import numpy as np

from simulator import adaptive, instant, policies
from simulator.arrivals import demand
from simulator.arrivals.demand import ON_TIME, Requests
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.hooked import Hooked
from simulator.reference.clock import Clock, Process
from simulator.reference.items import Item
from simulator.reference.line import Line
from simulator.reference.prosumers import Prosumers
from simulator.world import World


class Request(NamedTuple):
    """A row of ``demand.REQUEST``, and its period."""

    consumer: int
    position: int
    duration: int
    overdue: int
    period: int


class Consumers:
    def __init__(self, world: World, keys: Keys, clock: Clock, prosumers: Prosumers, hooked: Hooked) -> None:
        self.world, self.keys, self.clock, self.prosumers, self.hooked = world, keys, clock, prosumers, hooked
        self.items, self.book, self.record = prosumers.items, prosumers.book, prosumers.record
        self.busy: set[int] = set()
        self.line = Line(clock, self.items) if world.waiting_room else None
        self.just_denied: set[int] = set()
        self.turned_away = 0  # on arrival, in this period
        self.denials: Counter[int] = Counter()

    def send_in(self, period: int, late: float, fresh: Requests) -> None:
        """Start the period's consumers, with those who were denied in the last one and try again."""
        rows = fresh.tolist()
        if self.just_denied and self.world.retry:
            retries = demand.new_requests(len(self.just_denied))
            count = demand.draw_retries(self.world, self.keys, period, late, np.array([*self.just_denied]), retries)
            rows += retries[:count].tolist()
        self.just_denied, self.turned_away = set(), 0
        for request in sorted({Request._make((*row, period)) for row in rows}, key=self.place_in_order):
            self.clock.process(self.consumer(request))

    def place_in_order(self, request: Request) -> tuple[float, int, int]:
        denials = self.denials[request.consumer]
        rank: float = policies.priority(self.world.denied_first, denials)
        if self.hooked.has("priority") and not self.world.spread:
            rank = self.hooked.priority(request.period, request.consumer, denials, request.duration)
        return rank, request.position, request.consumer

    def consumer(self, request: Request) -> Process:
        """Ask for an item unless holding or awaiting one, or priced out. Then rent it, wait for it or leave."""
        yield self.clock.at(request.period * TICKS + request.position * self.world.spread, instant.REQUEST)
        if request.consumer in self.busy:
            return
        if self.is_priced_out(request):
            self.record.priced_out(request.period, request.consumer)
            return
        self.record.request(request.period, request.consumer)
        if not self.hooked.admit(request.period, request.consumer, self.denials[request.consumer], request.duration):
            self.leave(request, "not admitted")
            return
        slot = self.book.accept(request.duration) if self.book else None
        refused = bool(self.book and not slot)
        item = None if refused else self.items.take(lent_first=bool(slot and slot.lent))
        patience = 0 if item or refused else self.patience(request)
        self.turned_away += not (item or patience)
        if self.world.adaptive and self.items.declared:
            without = self.turned_away + len(self.line or ()) + bool(patience)
            adaptive.note_request(self.prosumers.notes, self.items.spare - without)
        if item:
            yield from self.rental(request, item)
        elif patience:
            yield from self.wait(request, patience)
        elif refused:
            self.leave(request, "refused")
        else:
            full = self.line is not None and len(self.line) >= self.world.waiting_room
            self.go_without(request, "waiting room full" if full else None)

    def is_priced_out(self, request: Request) -> bool:
        if not (self.items.declared and len(self.world.priced_out)):
            return False
        return demand.worth_less_than_the_price(self.world, self.keys, request.period, request.consumer)

    def patience(self, request: Request) -> int:
        """Return the ticks for which a request will wait: none if there is no place in line."""
        if self.line is None or len(self.line) >= self.world.waiting_room:
            return 0
        return demand.patience(self.world, self.keys, request.period, request.consumer)

    def wait(self, request: Request, patience: int) -> Process:
        """Stand in line until handed an item, or out of patience."""
        assert self.line is not None
        who, since = request.consumer, self.clock.tick
        self.busy.add(who)
        self.record.event(request.period, "wait", who, detail=f"{len(self.line)} ahead")
        turn = self.line.join(who)
        yield turn | self.clock.at(since + patience, instant.GIVE_UP, who)
        self.record.wait(request.period, self.clock.tick - since)
        if turn.triggered:
            yield from self.rental(request, cast(Item, turn.value))
        else:
            self.line.leave(who)
            self.busy.remove(who)
            self.go_without(request, "gave up")

    def rental(self, request: Request, item: Item) -> Process:
        """Hold an item until it is due, and longer if it is late."""
        who, period, late = request.consumer, request.period, request.overdue != ON_TIME
        due = self.clock.tick + request.duration
        back = due + max(request.overdue, 0)
        self.busy.add(who)
        self.record.rental(period, who, item, back - self.clock.tick, request.overdue)
        if item.lent:
            self.prosumers.lend(item)

        yield self.clock.at(due, instant.DUE, item.number * item.lent)
        if late:
            self.record.event(period, "late", who, item=item)
        if item.lent:
            self.prosumers.fall_due(item, late, back)
            yield self.clock.at(back, instant.HOME, item.number)
            self.prosumers.come_home(item)
        else:
            yield self.clock.at(back, instant.POOL_RETURN, item.number * self.world.has_outages)
            self.items.give_back(item)
        self.busy.remove(who)
        self.record.event(period, "return", who, item=item)

    def go_without(self, request: Request, why: str | None) -> None:
        """Leave for want of an item. Whoever had booked one is let down."""
        self.record.count(request.period, "let_down", self.world.booked)
        self.leave(request, "let down" if self.world.booked else why)

    def leave(self, request: Request, why: str | None) -> None:
        self.just_denied.add(request.consumer)
        self.denials[request.consumer] += 1
        self.record.denial(request.period, request.consumer, why)
