"""The rules of the world, stated as SimPy processes. docs/world.md gives them in prose."""

import heapq
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import simpy
from simpy.events import EventPriority

from simulator import tally
from simulator.arrivals import demand
from simulator.arrivals.days import DECLARED_DAY, NORMAL_DAY
from simulator.arrivals.demand import ON_TIME
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.tally import Tally
from simulator.world import Span, Supply, World

Process = Generator[simpy.Event, Any, None]

# The order of things at one instant, after SimPy's own priorities 0 and 1. Items that are due add their
# prosumer's number to _DUE.
_DUE, _CLOSE, _RETURN, _OPEN, _REQUEST = (2 + step * 10**9 for step in range(5))
_DAY_NAMES = ("normal", "missed surge", "declared surge")


class Event(NamedTuple):
    """One row of a trace."""

    time: float  # in periods; the warm-up is negative
    day: int
    period: int  # the one that the event counts toward
    event: str
    consumer: int | None
    prosumer: int | None
    item: str | None
    detail: str | None


class Request(NamedTuple):
    consumer: int
    position: int
    duration: int
    overdue: int


@dataclass
class Prosumer:
    number: int
    present: bool = False
    item_home: bool = True
    holds_reserve: bool = False
    lent_in: int | None = None
    drew_in: int | None = None

    @property
    def item(self) -> str:
        return f"prosumer-{self.number}"


class _Moment(simpy.Event):
    """A timeout that also has a place in the order of its instant."""

    def __init__(self, env: simpy.Environment, tick: int, phase: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(phase), tick - env.now)


class Scheme:
    """One replication: the pool, the reserve, the prosumers and what has been counted."""

    def __init__(
        self,
        world: World,
        supply: Supply,
        keys: Keys,
        span: Span,
        result: Tally,
        trace: Callable[[Event], None] | None,
    ) -> None:
        self.world, self.supply, self.keys, self.span, self.trace = world, supply, keys, span, trace
        self.env = simpy.Environment(-span.warmup * world.periods_per_day * TICKS)
        self.pool = simpy.Store(self.env)
        self.pool.items.extend(f"pool-{number}" for number in range(supply.pool))
        self.reserve = simpy.Container(self.env, init=supply.reserve)
        self.prosumers = [Prosumer(number) for number in range(supply.prosumers)]
        self.shelf: list[tuple[int, int]] = []  # prosumers' items on offer, longest at home first
        self.kind = NORMAL_DAY
        self.pool_rented = 0
        self.lent_not_due = 0
        self.holders: set[int] = set()
        self.denied: list[int] = []
        self.denials = [0] * world.consumers
        self.denial_runs = [0] * world.consumers
        self.failed: set[tuple[int, int]] = set()
        self.counts = result.counts
        self.service = result.consumers = np.zeros((world.consumers, 3), np.int64)

    @property
    def now(self) -> int:
        return int(self.env.now)

    def at(self, tick: int, phase: int) -> simpy.Event:
        return _Moment(self.env, tick, phase)

    def calendar(self) -> Process:
        """Open and close each period in turn."""
        for batch in demand.batches(self.world, self.keys, self.span):
            starts = [0, *batch.ends]
            for i, kind in enumerate(batch.kinds.tolist()):
                period, late = batch.first_period + i, float(batch.late[i])
                yield self.at(period * TICKS, _OPEN)
                if period % self.world.periods_per_day == 0:
                    self.change_day(period, kind)
                self.open_period(period, late, batch.requests[starts[i] : starts[i + 1]].tolist())
                yield self.at((period + 1) * TICKS, _CLOSE)
                if kind == DECLARED_DAY:
                    self.close_declared_period(period, late)

    def change_day(self, period: int, kind: int) -> None:
        """Call up the prosumers if a surge is declared, and stand them down if not."""
        if DECLARED_DAY in (kind, self.kind):
            present = np.zeros(len(self.prosumers), bool)
            if kind == DECLARED_DAY:
                demand.draw_turn_out(self.world, self.keys, period // self.world.periods_per_day, present)
            for prosumer, turned_up in zip(self.prosumers, present.tolist(), strict=True):
                prosumer.present = turned_up
            self.shelf = [(self.now, p.number) for p in self.prosumers if p.present and p.item_home]
            self.count(period, tally.CALL_UPS, int(present.sum()))
        self.kind = kind
        self.count(period, tally.DAYS)
        self.record(period, "day", detail=_DAY_NAMES[kind])

    def open_period(self, period: int, late: float, rows: list[list[int]]) -> None:
        """Send in the period's consumers, with those who were denied in the last one and try again."""
        if self.denied and self.world.retry:
            retries = np.empty((len(self.denied), 4), np.int64)
            count = demand.draw_retries(self.world, self.keys, period, late, np.array(self.denied), retries)
            rows += retries[:count].tolist()
        self.denied = []
        scenario = tally.NORMAL if self.kind == NORMAL_DAY else tally.SURGE
        self.count(period, scenario + tally.PERIODS)
        if self.kind == DECLARED_DAY:
            self.count(period, tally.RESERVE + tally.PERIODS)
        for request in sorted({Request(*row) for row in rows}, key=self.place_in_queue):
            self.env.process(self.consumer(period, scenario, request))

    def place_in_queue(self, request: Request) -> tuple[int, int, int]:
        denials = self.denials[request.consumer] if self.world.denied_first else 0
        return -denials, request.position, request.consumer

    def consumer(self, period: int, scenario: int, request: Request) -> Process:
        """Ask for an item: the pool's if one may be taken, or else a prosumer's, or else leave."""
        yield self.at(period * TICKS + (request.position if self.world.spread else 0), _REQUEST)
        who = request.consumer
        if who in self.holders:
            return
        self.record(period, "request", who)
        held_back = self.kind == DECLARED_DAY or self.lent_not_due > 0
        may_rent = self.supply.pool - self.supply.reserve if held_back else self.supply.pool
        from_pool = bool(self.pool.items) and self.pool_rented < may_rent
        self.count_request(period, scenario, met=from_pool or bool(self.shelf))
        self.count_service(period, who, met=from_pool or bool(self.shelf))
        if from_pool:
            self.pool_rented += 1
            item = yield self.pool.get()
            self.count(period, tally.POOL_TICKS, request.duration + max(request.overdue, 0))
            yield from self.rental(period, request, item, None)
            self.pool_rented -= 1
            yield self.pool.put(item)
        elif self.shelf:
            owner = self.prosumers[heapq.heappop(self.shelf)[1]]
            owner.item_home, owner.lent_in = False, period
            self.count(period, tally.LENT)
            yield from self.rental(period, request, owner.item, owner)
            self.come_home(owner)
        else:
            self.denied.append(who)
            self.record(period, "denied", who)

    def rental(self, period: int, request: Request, item: str, owner: Prosumer | None) -> Process:
        """Hold an item until it is due, and longer if it is late."""
        who, number = request.consumer, owner.number if owner else None
        self.holders.add(who)
        self.record(period, "rental", who, number, item)
        due = self.now + request.duration
        self.lent_not_due += owner is not None
        yield self.at(due, _DUE + (number or 0))
        self.lent_not_due -= owner is not None
        back = due + max(request.overdue, 0)
        if request.overdue != ON_TIME:
            self.record(period, "late", who, number, item)
            self.count(period, tally.FINED, self.world.fine > 0)
            if owner:
                self.draw(period, owner, back, "late return")
        yield self.at(back, _RETURN)
        self.holders.remove(who)
        self.record(period, "return", who, number, item)

    def come_home(self, owner: Prosumer) -> None:
        owner.item_home = True
        if owner.present:
            heapq.heappush(self.shelf, (self.now, owner.number))

    def close_declared_period(self, period: int, late: float) -> None:
        """Let each prosumer who turned up run the risks that need no borrower."""
        overdue, needs = np.empty(len(self.prosumers), np.int64), np.empty(len(self.prosumers), bool)
        demand.draw_mishaps(self.world, self.keys, period, late, overdue, needs)
        for owner, ticks, need in zip(self.prosumers, overdue.tolist(), needs.tolist(), strict=True):
            if owner.present and ticks != ON_TIME and owner.item_home and owner.lent_in != period:
                owner.item_home = False
                self.env.process(self.stay_away(owner, self.now + ticks))
                self.draw(period, owner, self.now + ticks, "offered item late")
            elif owner.present and need:
                self.draw(period, owner, self.now, "own need")
        self.shelf = sorted(entry for entry in self.shelf if self.prosumers[entry[1]].item_home)

    def stay_away(self, owner: Prosumer, until: int) -> Process:
        yield self.at(until, _RETURN)
        self.come_home(owner)

    def draw(self, period: int, owner: Prosumer, until: int, cause: str) -> None:
        """Ask for a reserve item, on behalf of the surge period in which the prosumer took the risk."""
        ending = (self.now - 1) // TICKS
        if owner.holds_reserve or owner.drew_in == ending:
            return
        owner.drew_in = ending
        met = self.reserve.level > 0 and bool(self.pool.items)
        self.count_request(period, tally.RESERVE, met)
        if met:
            owner.holds_reserve = True
            self.reserve.get(1)
            item = self.pool.get().value
            self.record(period, "draw", None, owner.number, item, cause)
            self.env.process(self.keep_reserve(period, owner, str(item), until))
        else:
            self.record(period, "draw_denied", None, owner.number, None, cause)

    def keep_reserve(self, period: int, owner: Prosumer, item: str, until: int) -> Process:
        yield self.at(until, _RETURN)
        owner.holds_reserve = False
        self.record(period, "draw_return", None, owner.number, item)
        yield self.reserve.put(1) & self.pool.put(item)

    def measured(self, period: int) -> bool:
        return 0 <= period < self.span.days * self.world.periods_per_day

    def count(self, period: int, column: int, amount: int = 1) -> None:
        if self.measured(period):
            self.counts[column] += amount

    def count_request(self, period: int, scenario: int, met: bool) -> None:
        self.count(period, scenario + tally.REQUESTS)
        if not met:
            self.count(period, scenario + tally.DENIED)
            self.count(period, scenario + tally.FAILED, (scenario, period) not in self.failed)
            self.failed.add((scenario, period))

    def count_service(self, period: int, who: int, met: bool) -> None:
        self.denials[who] += not met
        if self.measured(period):
            self.service[who, tally.ASKED] += 1
            run = self.denial_runs[who] = 0 if met else self.denial_runs[who] + 1
            if not met:
                self.service[who, tally.REFUSED] += 1
                self.service[who, tally.LONGEST_RUN] = max(self.service[who, tally.LONGEST_RUN], run)

    def record(
        self,
        period: int,
        event: str,
        consumer: int | None = None,
        prosumer: int | None = None,
        item: str | None = None,
        detail: str | None = None,
    ) -> None:
        if self.trace:
            day = period // self.world.periods_per_day
            self.trace(Event(self.now / TICKS, day, period, event, consumer, prosumer, item, detail))


def run(
    world: World,
    supply: Supply,
    keys: Keys,
    span: Span,
    result: Tally,
    trace: Callable[[Event], None] | None = None,
) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    scheme = Scheme(world, supply, keys, span, result, trace)
    scheme.env.process(scheme.calendar())
    for day in range(-span.warmup, span.days + span.tail):
        scheme.env.run(until=(day + 1) * world.periods_per_day * TICKS)
        yield 1
    # run(until=t) stops short of the events at t, and the last period's draws are among them.
    scheme.env.run()
