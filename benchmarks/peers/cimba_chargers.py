"""The chargers in Cimba: the Engset system as in the SimPy model, in two compiled events that schedule the next.

Of the styles tried this is the fastest: it makes no coroutine switch, and draws with ``cimba.random``, not inputs.
"""

import cimba as cb
import numpy as np

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Chargers

REPLICATIONS = 32
PERIODS = 25_000


class Station(cb.Model):
    gap: cb.Param[float] = 1.0
    consumers: cb.Param[int] = 0
    pool: cb.Param[int] = 0
    busy: int = 0
    served: cb.Output[int]
    requests: cb.Output[int]

    @cb.on_start
    def open(self) -> None:
        self.served = 0
        self.requests = 0
        cb.schedule(self.arrive, cb.random.exponential(self.gap))

    @cb.event
    def arrive(self) -> None:
        if cb.now() < PERIODS:  # a window's end stops processes, but not events
            cb.schedule(self.arrive, cb.random.exponential(self.gap))
        if cb.random.uniform() * self.consumers >= self.busy:
            self.requests += 1
            if self.busy < self.pool:
                self.served += 1
                self.busy += 1
                cb.schedule(self.leave, cb.random.exponential(1.0))

    @cb.event
    def leave(self) -> None:
        self.busy -= 1


def run(world: Chargers, seed: int) -> Outcome:
    station = Station()
    station.gap, station.consumers, station.pool = 1 / world.load, world.consumers, world.pool
    experiment = cb.Experiment(station, replications=REPLICATIONS, window=cb.Window(duration=PERIODS), seed=seed)
    found = experiment.run(workers=1, on_failure="raise")[station]
    served, requests = np.ravel(found.served), np.ravel(found.requests)
    return Outcome(requests.sum(), {"normal fill rate": share(np.c_[served, requests])})
