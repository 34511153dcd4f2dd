"""Run replications on a pool of threads, and gather their tallies in order."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from configs.errors import InputError
from configs.study import Design, Study
from simulator import simpy_world, tally, world
from simulator.plan import Plan
from simulator.streams import Floats, Ints, keys_for

MAX_WORKERS = 1024
Trace = Callable[[int, simpy_world.Event], None]


class Progress(Protocol):
    """Told of work as it is planned and done, in nominal seconds, from any thread."""

    def expect(self, seconds: float) -> None: ...

    def advance(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class Options:
    """How to run. Nothing here can change a result."""

    workers: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers {self.workers} must be from 1 to {MAX_WORKERS}. Leave it out for all cores.")


@dataclass
class Tallies:
    """The tallies of the replications run so far, one row each."""

    rows: list[Floats] = field(default_factory=list)
    service: list[tuple[float, float, float]] = field(default_factory=list)  # see _worst_service
    consumers: Ints | None = None  # each consumer's row, over all replications

    @property
    def counts(self) -> Floats:
        return np.array(self.rows)

    def add(self, result: tally.Tally) -> None:
        self.rows.append(result.counts)
        if result.consumers is not None:
            self.service.append(_worst_service(result.consumers))
            total = np.zeros_like(result.consumers) if self.consumers is None else self.consumers
            longest = np.maximum(total[:, tally.LONGEST_RUN], result.consumers[:, tally.LONGEST_RUN])
            self.consumers = total + result.consumers
            self.consumers[:, tally.LONGEST_RUN] = longest


def _worst_service(consumers: Ints) -> tuple[float, float, float]:
    """Return the lowest fill rate, the longest run of denials, and the share of consumers ever denied."""
    refused = consumers[:, tally.REFUSED]
    worst = 1 - np.max(refused / np.maximum(consumers[:, tally.ASKED], 1))
    return float(worst), float(consumers[:, tally.LONGEST_RUN].max()), float(np.mean(refused > 0))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def replicate(
    study: Study,
    design: Design,
    plan: Plan,
    options: Options,
    *,
    tallies: Tallies | None = None,
    stage: int = 0,
    trace: Trace | None = None,
) -> Tallies:
    """Run the plan's replications, or those that ``tallies`` does not hold yet.

    Each ``stage`` of a seed has its own random numbers. On Ctrl-C the threads stop at their next step.
    """
    tallies = tallies or Tallies()
    numbers = range(len(tallies.rows), plan.replications)
    setting, supply = world.build(study), world.Supply(design.pool, design.prosumers, design.reserve)
    engine, progress, stop = plan.engine, options.progress, threading.Event()

    def run_one(number: int) -> tally.Tally:
        result = tally.new_tally()
        run = partial(simpy_world.run, trace=partial(trace, number)) if trace else engine.run
        for days in run(setting, supply, keys_for(study.run.seed, stage, number), plan.span, result):
            if stop.is_set():
                break
            if progress:
                progress.advance(days * engine.seconds_per_day)
        return result

    if progress:
        progress.expect(len(numbers) * plan.span.total * engine.seconds_per_day)
    if engine.name == "simpy":  # plain Python holds the GIL, so more threads would gain nothing
        for number in numbers:
            tallies.add(run_one(number))
        return tallies
    threads = ThreadPoolExecutor(options.workers or _cores())
    try:
        for result in threads.map(run_one, numbers):
            tallies.add(result)
    finally:
        stop.set()
        threads.shutdown(wait=False, cancel_futures=True)
    return tallies
