"""The chargers in plain SimPy, with and without a line.

One source makes the arrivals of the whole community and drops the share that falls on consumers who hold a
charger. That is the Engset system, without a process for each consumer.
"""

import random
from collections.abc import Callable, Generator

import simpy

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Chargers

REPLICATIONS = 32
PERIODS = 600

Process = Generator[simpy.Event, None, None]


def with_resource(world: Chargers) -> tuple[int, int]:
    """As in SimPy's examples: a ``Resource``, and a process for each driver who finds a charger free."""
    env = simpy.Environment()
    chargers = simpy.Resource(env, world.pool)
    served = requests = 0

    def driver() -> Process:
        with chargers.request() as request:
            yield request
            yield env.timeout(random.expovariate(1.0))

    def source(load: float, consumers: int, pool: int) -> Process:
        nonlocal served, requests
        while True:
            yield env.timeout(random.expovariate(load))
            busy = chargers.count
            if random.random() * consumers >= busy:
                requests += 1
                if busy < pool:
                    served += 1
                    env.process(driver())

    env.process(source(world.load, world.consumers, world.pool))
    env.run(until=PERIODS)
    return served, requests


def with_patience(world: Chargers) -> tuple[int, int]:
    """As in SimPy's example of a bank: each driver waits for a charger or for a timeout, whichever is first."""
    env = simpy.Environment()
    chargers = simpy.Resource(env, world.pool)
    denied = requests = 0

    def driver() -> Process:
        nonlocal denied
        with chargers.request() as request:
            yield request if request.triggered else request | env.timeout(world.patience)
            if request.triggered:
                yield env.timeout(random.expovariate(1.0))
            else:
                denied += 1

    def source(load: float, consumers: int) -> Process:
        nonlocal requests
        while True:
            yield env.timeout(random.expovariate(load))
            if random.random() * consumers >= chargers.count + len(chargers.queue):
                requests += 1
                env.process(driver())

    env.process(source(world.load, world.consumers))
    env.run(until=PERIODS)
    return requests - denied, requests


def with_callbacks(world: Chargers) -> tuple[int, int]:
    """Stripped for speed: a counter for the chargers, and a callback on a timeout for each return."""
    env = simpy.Environment()
    busy = served = requests = 0

    def leave(_: simpy.Event) -> None:
        nonlocal busy
        busy -= 1

    def source(load: float, consumers: int, pool: int) -> Process:
        nonlocal busy, served, requests
        while True:
            yield env.timeout(random.expovariate(load))
            if random.random() * consumers >= busy:
                requests += 1
                if busy < pool:
                    served += 1
                    busy += 1
                    env.timeout(random.expovariate(1.0)).callbacks.append(leave)

    env.process(source(world.load, world.consumers, world.pool))
    env.run(until=PERIODS)
    return served, requests


def run(model: Callable[[Chargers], tuple[int, int]], world: Chargers, seed: int) -> Outcome:
    random.seed(seed)
    tallies = [model(world) for _ in range(REPLICATIONS)]
    return Outcome(sum(requests for _, requests in tallies), {"normal fill rate": share(tallies)})
