"""The paper's scheme in Cimba, in compiled events: one for each item's return, and two for each day.

A day's requests are served in one loop, which skips between the consumers who ask and counts each one's requests and
denials. It shuffles them only if some will be denied. Events of one instant keep their order, so none needs to carry
its item. Nothing records who holds what, and a pool item is never late, since neither changes the answers.
"""

import math

import cimba as cb
import numpy as np

from benchmarks.answers import Outcome
from benchmarks.worlds import Cars, scheme_answers

REPLICATIONS = 32
DAYS = 1500
P_LATE, SURGE_SHARE = Cars.p_late, Cars.surge_share
NORMAL_GAP, SURGE_GAP = (-1 / math.log1p(-p) for p in (Cars.p_normal, Cars.p_surge))


class Scheme(cb.Model):
    pool: cb.Param[int] = 0
    prosumers: cb.Param[int] = 0
    reserve: cb.Param[int] = 0
    askers: cb.Array[int] = cb.Array(0)
    asked: cb.Array[int] = cb.Array(0)
    refused: cb.Array[int] = cb.Array(0)
    rented: int = 0
    on_shelf: int = 0
    reserve_out: int = 0
    short: bool = False  # whether a draw has gone unmet today
    requests: cb.Output[int]
    surges: cb.Output[int]
    normal_failed: cb.Output[int]
    surge_failed: cb.Output[int]
    reserve_failed: cb.Output[int]

    @cb.on_start
    def start(self) -> None:
        self.requests = self.surges = self.normal_failed = self.surge_failed = self.reserve_failed = 0
        cb.schedule(self.open, 0.0)

    @cb.event
    def open(self) -> None:
        surging = cb.random.uniform() < SURGE_SHARE
        on_offer = self.pool - self.reserve * surging - self.rented
        self.on_shelf = self.prosumers * surging
        size = self.find_askers(SURGE_GAP if surging else NORMAL_GAP)
        failed = size > on_offer + self.on_shelf
        if failed:
            self.shuffle(size)
        for place in range(size):
            who = self.askers[place]
            self.asked[who] += 1
            if place < on_offer:
                self.rented += 1
                cb.schedule(self.pool_return, 1.0)
            elif self.on_shelf:
                self.on_shelf -= 1
                cb.schedule(self.lent_return, 1.0)
            else:
                self.refused[who] += 1
        self.requests += size
        self.surges += surging
        self.surge_failed += failed and surging
        self.normal_failed += failed and not surging
        cb.schedule(self.close, 1.0)

    @cb.function
    def find_askers(self, gap: float) -> int:
        size, who = 0, int(cb.random.exponential(gap))
        while who < len(self.askers):
            self.askers[size] = who
            size += 1
            who += 1 + int(cb.random.exponential(gap))
        return size

    @cb.function
    def shuffle(self, size: int) -> None:
        for place in range(1, size):
            other = cb.random.dice(0, place)
            self.askers[place], self.askers[other] = self.askers[other], self.askers[place]

    @cb.event
    def pool_return(self) -> None:
        self.rented -= 1

    @cb.event
    def lent_return(self) -> None:
        if cb.random.uniform() < P_LATE:
            self.draw()

    @cb.event
    def close(self) -> None:
        for _ in range(self.on_shelf):  # an item that was only offered runs the same risk
            if cb.random.uniform() < P_LATE:
                self.draw()
        self.reserve_failed += self.short
        self.short = False
        if cb.now() < DAYS:
            cb.schedule(self.open, 0.0)

    @cb.function
    def draw(self) -> None:
        if self.reserve_out < self.reserve:
            self.reserve_out += 1
            cb.schedule(self.reserve_return, 0.0)
        else:
            self.short = True

    @cb.event
    def reserve_return(self) -> None:
        self.reserve_out -= 1


def run(world: Cars, seed: int) -> Outcome:
    scheme = Scheme()
    scheme.pool, scheme.prosumers, scheme.reserve = world.pool, world.prosumers, world.reserve
    scheme.askers, scheme.asked, scheme.refused = (cb.Array(world.consumers) for _ in range(3))
    experiment = cb.Experiment(scheme, replications=REPLICATIONS, window=cb.Window(duration=DAYS + 1), seed=seed)
    found = experiment.run(workers=1, on_failure="raise")[scheme]
    failed = map(np.ravel, (found.normal_failed, found.surge_failed, found.reserve_failed))
    return Outcome(np.sum(found.requests), scheme_answers(DAYS, np.ravel(found.surges), *failed))
