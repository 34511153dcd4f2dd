"""SimPy's clock, with a set order for the events of one instant."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from simulator import instant
from simulator.chance.quantities import TICKS

Process = Generator[simpy.Event, Any, None]


class Clock(simpy.Environment):
    @property
    def tick(self) -> int:
        return int(self.now)

    @property
    def period(self) -> int:
        return self.tick // TICKS

    def at(self, tick: int, phase: int, subject: int = 0) -> simpy.Event:
        """Return a timeout that also has a place in its instant, after SimPy's own bookkeeping."""
        moment = simpy.Event(self)
        moment._ok, moment._value = True, None
        self.schedule(moment, EventPriority(NORMAL + 1 + instant.turn(phase, subject)), tick - self.tick)
        return moment
