"""The paper's scheme in plain SimPy, in two styles. In both, each item's return is an event.

One process runs the days. It skips between the consumers who ask, counts each one's requests and denials, and shuffles
them only if some will be denied. No consumer has a process between rentals, and a pool item is never late, since that
does not change the answers.
"""

import math
import random
from collections.abc import Generator

import numpy as np
import simpy

from benchmarks.answers import Outcome
from benchmarks.worlds import Cars, scheme_answers

REPLICATIONS = 32
DAYS = 100

Process = Generator[simpy.Event, None, None]


class WithCallbacks:
    """Stripped for speed: counters for the items, and a callback on a timeout for each return."""

    def __init__(self, world: Cars) -> None:
        self.world, self.env = world, simpy.Environment()
        self.asked, self.refused = [0] * world.consumers, [0] * world.consumers
        self.rented = self.reserve_out = 0
        self.short = False  # whether a draw has gone unmet today
        self.surges = self.normal_failed = self.surge_failed = self.reserve_failed = 0

    def days(self) -> Process:
        world, asked = self.world, self.asked
        for _ in range(DAYS):
            surging = random.random() < world.surge_share
            on_offer = world.pool - world.reserve * surging - self.rented
            items = on_offer + world.prosumers * surging
            askers = _askers(world.consumers, world.p_surge if surging else world.p_normal)
            failed = len(askers) > items
            if failed:
                random.shuffle(askers)
            for who in askers:
                asked[who] += 1
            for who in askers[items:]:
                self.refused[who] += 1
            served = min(len(askers), items)
            self.hand_out(min(served, on_offer), max(served - on_offer, 0))
            yield self.env.timeout(0)  # so that the day's end comes after its returns
            yield self.env.timeout(1)
            for _ in range(items - max(served, on_offer)):  # an item that was only offered runs the same risk
                self.run_risk(None)
            yield self.env.timeout(0)  # the reserve comes back
            self.surges += surging
            self.surge_failed += failed and surging
            self.normal_failed += failed and not surging
            self.reserve_failed += self.short
            self.short = False

    def hand_out(self, from_pool: int, lent: int) -> None:
        timeout, pool_return, run_risk = self.env.timeout, self.pool_return, self.run_risk
        self.rented += from_pool
        for _ in range(from_pool):
            timeout(1).callbacks.append(pool_return)
        for _ in range(lent):
            timeout(1).callbacks.append(run_risk)

    def pool_return(self, _: simpy.Event | None) -> None:
        self.rented -= 1

    def run_risk(self, _: simpy.Event | None) -> None:
        if random.random() >= self.world.p_late:
            return
        if self.reserve_out < self.world.reserve:
            self.reserve_out += 1
            self.env.timeout(0).callbacks.append(self.reserve_return)
        else:
            self.short = True

    def reserve_return(self, _: simpy.Event) -> None:
        self.reserve_out -= 1


class WithProcesses(WithCallbacks):
    """A process for each rental, as in SimPy's examples. Nobody waits, so it spares itself a ``Resource``."""

    def hand_out(self, from_pool: int, lent: int) -> None:
        self.rented += from_pool
        for _ in range(from_pool):
            self.env.process(self.pool_rental())
        for _ in range(lent):
            self.env.process(self.loan())

    def pool_rental(self) -> Process:
        yield self.env.timeout(1)
        self.rented -= 1

    def loan(self) -> Process:
        yield self.env.timeout(1)
        self.run_risk(None)


def _askers(consumers: int, p: float) -> list[int]:
    log, uniform, gap = math.log, random.random, 1 / math.log1p(-p)
    askers, who = [], -1
    while (who := who + 1 + int(log(1 - uniform()) * gap)) < consumers:
        askers.append(who)
    return askers


def run(model: type[WithCallbacks], world: Cars, seed: int) -> Outcome:
    random.seed(seed)
    requests, tallies = 0, []
    for _ in range(REPLICATIONS):
        scheme = model(world)
        scheme.env.run(scheme.env.process(scheme.days()))
        requests += sum(scheme.asked)
        tallies.append((scheme.surges, scheme.normal_failed, scheme.surge_failed, scheme.reserve_failed))
    return Outcome(requests, scheme_answers(DAYS, *np.transpose(tallies)))
