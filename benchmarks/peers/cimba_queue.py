"""The chargers with a line in Cimba, in three compiled events and four counters.

Patience is fixed, so the n-th timer to run out is that of the n-th driver to join. No timer need be cancelled, and no
driver need be stored, both of which favour this side.
"""

import cimba as cb
import numpy as np

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Chargers

REPLICATIONS = 32
PERIODS = 25_000


class Station(cb.Model):
    gap: cb.Param[float] = 1.0
    patience: cb.Param[float] = 1.0
    consumers: cb.Param[int] = 0
    pool: cb.Param[int] = 0
    busy: int = 0
    joined: int = 0
    left: int = 0
    timers: int = 0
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
        if cb.random.uniform() * self.consumers >= self.busy + self.joined - self.left:
            self.requests += 1
            if self.busy < self.pool:
                self.served += 1
                self.busy += 1
                cb.schedule(self.leave, cb.random.exponential(1.0))
            else:
                self.joined += 1
                cb.schedule(self.give_up, self.patience)

    @cb.event
    def leave(self) -> None:
        if self.joined > self.left:
            self.left += 1
            self.served += 1
            cb.schedule(self.leave, cb.random.exponential(1.0))
        else:
            self.busy -= 1

    @cb.event
    def give_up(self) -> None:
        self.timers += 1
        self.left = max(self.left, self.timers)


def run(world: Chargers, seed: int) -> Outcome:
    station = Station()
    station.gap, station.consumers, station.pool = 1 / world.load, world.consumers, world.pool
    station.patience = world.patience
    experiment = cb.Experiment(station, replications=REPLICATIONS, window=cb.Window(duration=PERIODS), seed=seed)
    found = experiment.run(workers=1, on_failure="raise")[station]
    served, requests = np.ravel(found.served), np.ravel(found.requests)
    return Outcome(requests.sum(), {"normal fill rate": share(np.c_[served, requests])})
