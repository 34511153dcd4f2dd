"""The scheme: days and periods open and close, and the operator decides."""

from collections.abc import Iterator
from functools import partial

from configs.hooks import Hooks
from simulator import adaptive, instant
from simulator.arrivals import demand
from simulator.arrivals.days import DECLARED, SURGING
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Keys
from simulator.hooked import Hooked
from simulator.reference import outages
from simulator.reference.clock import Clock, Process
from simulator.reference.consumers import Consumers
from simulator.reference.items import Items
from simulator.reference.prosumers import Prosumers
from simulator.reference.recorder import Recorder, Trace
from simulator.tally import Tally
from simulator.world import Span, Supply, World


def run(
    world: World,
    supply: Supply,
    keys: Keys,
    span: Span,
    result: Tally,
    hooked: Hooked | None = None,
    trace: Trace | None = None,
    source: demand.Source = demand.batches,
) -> Iterator[float]:
    """Run one replication into ``result``, yielding the days done at each step."""
    clock = Clock(-span.warmup * world.periods_per_day * TICKS)
    hooked = hooked or Hooked(Hooks(), world, supply, keys, span)
    scheme = Scheme(world, supply, keys, clock, Recorder(world, span, clock, result, hooked.observing(trace)), hooked)
    clock.process(scheme.operate(source(world, keys, span)))
    for day in range(-span.warmup, span.days + span.tail):
        clock.run(until=(day + 1) * world.periods_per_day * TICKS)
        yield 1
    clock.run()  # run(until=t) stops short of the events at t, and the last period's draws are among them


class Scheme:
    def __init__(
        self, world: World, supply: Supply, keys: Keys, clock: Clock, record: Recorder, hooked: Hooked
    ) -> None:
        self.world, self.keys, self.clock, self.record, self.hooked = world, keys, clock, record, hooked
        self.design, self.items = supply, Items(clock, supply)
        self.prosumers = Prosumers(world, keys, clock, self.items, record)
        self.consumers = Consumers(world, keys, clock, self.prosumers, hooked)
        self.declared_periods = 0
        self.closed = False
        outages.start(world, keys, clock, self.items, record, self.over)

    def over(self) -> bool:
        """Say whether nothing more can happen that counts."""
        return self.closed and not self.consumers.line and not self.items.lent_not_due

    def operate(self, batches: Iterator[demand.Batch]) -> Process:
        """Open and close each period in turn."""
        for period, kind, late, requests in demand.periods(batches):
            yield self.clock.at(period * TICKS, instant.OPEN)
            self.prosumers.period, self.prosumers.gone_without = period, 0
            if period % self.world.periods_per_day == 0:
                self.change_day(period, kind)
            self.record.period(period, self.items.declared)
            self.consumers.send_in(period, late, requests)
            if self.items.declared:
                yield self.clock.at((period + 1) * TICKS, instant.CLOSE)
                self.declared_periods += 1
                self.prosumers.run_risks(period, late)
        yield self.clock.at((period + 1) * TICKS, instant.OPEN)
        self.prosumers.period, self.closed = period + 1, True

    def change_day(self, period: int, kind: int) -> None:
        """Call up the prosumers and set the reserve if the day is declared, and stand them down if not."""
        day, present = period // self.world.periods_per_day, 0
        declared = self.hooked.declares(day, bool(kind & DECLARED))
        if declared or self.items.declared:
            present = self.prosumers.call_up(day, declared, partial(self.hooked.lends, day))
        self.items.declared = declared
        self.record.day(period, kind & SURGING | (DECLARED if declared else 0), present)
        if declared:
            reserve = self.todays_reserve(day, present)
            self.record.reserve(period, reserve, self.items.supply.reserve, self.design.reserve)
            self.items.supply = self.items.supply._replace(reserve=reserve)
        self.items.changed()

    def todays_reserve(self, day: int, present: int) -> int:
        supply = self.items.supply
        if self.hooked.has("reserve"):
            return self.hooked.reserve(day, present, self.declared_periods, self.prosumers.draws)
        if self.world.adaptive:
            most = min(supply.pool, supply.prosumers)
            return adaptive.reset(self.prosumers.notes, supply.reserve, most, self.items.spare)
        return supply.reserve
