"""Counting and tracing. The recorder is told what happens, and changes none of it."""

from collections.abc import Callable

import numpy as np

from configs.hooks import Event
from simulator import policies, tally
from simulator.arrivals.days import DECLARED, SURGING
from simulator.arrivals.demand import ON_TIME, segment_of
from simulator.chance.quantities import TICKS
from simulator.reference.clock import Clock
from simulator.reference.items import Item
from simulator.tally import Tally
from simulator.world import Span, World

_DAY_NAMES = {0: "normal", SURGING: "missed surge", DECLARED: "declared normal", SURGING | DECLARED: "declared surge"}


Trace = Callable[[Event], None]


class Recorder:
    def __init__(self, world: World, span: Span, clock: Clock, result: Tally, trace: Trace | None) -> None:
        self.world, self.clock, self.counts, self.trace = world, clock, result.counts, trace
        self.measured = range(span.days * world.periods_per_day)
        self.service = result.consumers = np.zeros((world.consumers, 3), np.int64)
        self.denial_runs = [0] * world.consumers
        self.segments = result.segments = tally.new_segments(len(world.priced_out))
        self.kinds: dict[int, int] = {}  # by day
        self.failed: set[tuple[str, int | None, int]] = set()  # counts, with the period or day that each has counted

    def kind(self, period: int) -> int:
        return self.kinds[period // self.world.periods_per_day]

    def scenario(self, period: int) -> int:
        return tally.scenario_of(self.kind(period))

    def day(self, period: int, kind: int, present: int) -> None:
        self.kinds[period // self.world.periods_per_day] = kind
        self.count(period, "days")
        self.count(period, "call_ups", present)
        self.event(period, "day", detail=_DAY_NAMES[kind])

    def reserve(self, period: int, size: int, before: int, designed: int) -> None:
        self.count(period, "reserve_moved", size - designed)
        if size != before:
            self.event(period, "reserve", detail=str(size))

    def period(self, period: int, declared: bool) -> None:
        self.count(period, "periods", of=self.scenario(period))
        self.count(period, "periods", declared, of=tally.RESERVE)

    def request(self, period: int, who: int) -> None:
        self.count(period, "requests", of=self.scenario(period))
        self.service[who, tally.ASKED] += period in self.measured
        self.count_for_segment(period, "asked", who)
        self.event(period, "request", who)

    def priced_out(self, period: int, who: int) -> None:
        self.count_for_segment(period, "priced_out", who)
        self.event(period, "priced_out", who)

    def rental(self, period: int, who: int, item: Item, ticks: int, overdue: int) -> None:
        if item.lent:
            self.count(period, "lent")
        else:
            self.count(period, "pool_ticks", ticks)
        if overdue != ON_TIME and policies.fine(self.world, overdue) > 0:
            self.count(period, "fined")
            self.count(period, "billed_ticks", policies.billed_ticks(self.world, overdue))
        self.denial_runs[who] = 0
        self.event(period, "rental", who, item=item)

    def wait(self, period: int, ticks: int) -> None:
        self.count(period, "waited")
        self.count(period, "wait_ticks", ticks)

    def denial(self, period: int, who: int, why: str | None) -> None:
        self.failure(period, self.scenario(period))
        self.count_for_segment(period, "denied", who)
        self.count_once(period, "failed_days", period // self.world.periods_per_day)
        if period in self.measured:
            self.denial_runs[who] += 1
            self.service[who, tally.REFUSED] += 1
            self.service[who, tally.LONGEST_RUN] = max(self.service[who, tally.LONGEST_RUN], self.denial_runs[who])
        self.event(period, "denied", who, detail=why)

    def draw(self, period: int, prosumer: int, item: Item | None, cause: str) -> None:
        self.count(period, "requests", of=tally.RESERVE)
        if not item:
            self.failure(period, tally.RESERVE)
        self.event(period, "draw" if item else "draw_denied", prosumer=prosumer, item=item, detail=cause)

    def failure(self, period: int, scenario: int) -> None:
        self.count(period, "denied", of=scenario)
        self.count_once(period, "failed", period, of=scenario)

    def count_for_segment(self, period: int, name: str, who: int) -> None:
        if len(self.segments) and period in self.measured:
            self.segments[name][segment_of(self.world, who), self.kind(period)] += 1

    def count_once(self, period: int, name: str, when: int, of: int | None = None) -> None:
        self.count(period, name, (name, of, when) not in self.failed, of)
        self.failed.add((name, of, when))

    def count(self, period: int, name: str, amount: int = 1, of: int | None = None) -> None:
        """Add to a count of the whole scheme, or to one ``of`` a scenario."""
        if period in self.measured:
            self.counts[name][0 if of is None else (0, of)] += amount

    def event(
        self,
        period: int,
        name: str,
        consumer: int | None = None,
        *,
        prosumer: int | None = None,
        item: Item | None = None,
        detail: str | None = None,
    ) -> None:
        if self.trace:
            day, time = period // self.world.periods_per_day, self.clock.tick / TICKS
            prosumer = item.number if item and item.lent else prosumer
            self.trace(Event(time, day, period, name, consumer, prosumer, str(item) if item else None, detail))
