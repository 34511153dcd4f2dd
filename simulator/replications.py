"""Run replications on a pool of threads, and gather their tallies in order."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Protocol

import loky
import numpy as np

from configs.errors import InputError
from configs.hooks import Event
from configs.study import Design, Study
from simulator import tally, world
from simulator.arrivals.real_days import RealDays
from simulator.chance.streams import Ints, keys_for
from simulator.events import loop
from simulator.hooked import Hooked
from simulator.run_length import RunLength

MAX_WORKERS = 1024
_WAKE_SECONDS = 0.2  # Windows delivers Ctrl-C only between waits
_TASKS_EACH, _LONGEST_TASK = 2, 0.01  # for a thread; the second is in nominal seconds
_MOST_KEPT = 0.1  # nominal seconds of replications whose requests are kept, which take about 80 MB
_MOST_TASKS = 256  # for other machines, in one run
Trace = Callable[[int, Event], None]
Watcher = Callable[[str, float | None], None]
"""Is told what a long job is doing now, and the share of that which is done, if it is known."""


def unwatched(*told: object) -> None:
    pass


class Progress(Protocol):
    """Told of work as it is planned and done, in nominal seconds, from any thread."""

    def expect(self, seconds: float) -> None: ...

    def advance(self, seconds: float) -> None: ...


class Cluster(Protocol):
    """Other machines."""

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each item's place and result, in any order. The result of one that failed is its exception."""


@dataclass(frozen=True)
class Options:
    """How to run. Nothing here can change a result."""

    workers: int | None = None
    progress: Progress | None = None
    cluster: Cluster | None = None
    kept: loop.Kept | None = None  # given by a search that runs many designs in one world
    step: Watcher = unwatched
    so_far: Callable[..., None] = unwatched  # is told a study, and the best answer that a search has for it yet

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers {self.workers} must be from 1 to {MAX_WORKERS}. Leave it out for all cores.")


@dataclass
class Tallies:
    """The tallies of the replications run so far, one row each."""

    rows: list[tally.Counts] = field(default_factory=list)
    service: list[tuple[float, float, float]] = field(default_factory=list)  # see _worst_service
    consumers: Ints | None = None  # each consumer's row, over all replications
    segments: tuple[tally.Segments, ...] = ()  # if the study counts them apart

    @property
    def counts(self) -> tally.Counts:
        return np.array(self.rows)

    def add(self, result: tally.Tally) -> None:
        self.rows.append(result.counts)
        if result.segments is not None and len(result.segments):
            self.segments += (result.segments,)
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


@cache
def cores() -> int:
    """Return how many cores this process may use, within any quota of its container."""
    return int(loky.cpu_count())


def keepable(study: Study, length: RunLength) -> int:
    """Return for how many of a run's replications the requests can be kept at once, to serve other designs."""
    if length.engine.run is not loop.run or study.hooks.names:
        return 0
    return int(_MOST_KEPT * length.replications / length.seconds)


def replicate(
    study: Study,
    design: Design,
    length: RunLength,
    options: Options,
    *,
    tallies: Tallies | None = None,
    stage: int = 0,
    trace: Trace | None = None,
) -> Tallies:
    """Run the replications, or those that ``tallies`` does not hold yet.

    Each ``stage`` of a seed has its own random numbers. On Ctrl-C the threads stop at their next step.
    """
    tallies = tallies or Tallies()
    numbers = range(len(tallies.rows), length.replications)
    job, progress, stop = _Job(study, design, length, stage), options.progress, threading.Event()
    if progress:
        progress.expect(len(numbers) * length.span.total * length.engine.seconds_per_day)
    if options.cluster:
        for result in _run_on_cluster(job, numbers, options.cluster, progress):
            tallies.add(result)
        return tallies

    run_one = partial(job.run, world.build(study), progress=progress, stop=stop, trace=trace, kept=options.kept)
    if length.engine.name == "simpy" or study.hooks.decide_as_it_runs:  # Python holds the GIL, so threads gain nothing
        for number in numbers:
            tallies.add(run_one(number))
        return tallies
    workers = options.workers or cores()
    # Handing a thread its work takes as long as a short replication does.
    fair_share = len(numbers) // workers // _TASKS_EACH
    size = max(min(fair_share, int(_LONGEST_TASK * length.replications / length.seconds)), 1)
    threads = ThreadPoolExecutor(workers)
    try:
        tasks = (map(run_one, numbers[first : first + size]) for first in range(0, len(numbers), size))
        waiting: deque[Future[list[tally.Tally]]] = deque(threads.submit(list, task) for task in tasks)
        while waiting:
            if wait([waiting[0]], _WAKE_SECONDS).done:
                for result in waiting.popleft().result():
                    tallies.add(result)
    finally:
        stop.set()
        threads.shutdown(wait=False, cancel_futures=True)
    return tallies


@dataclass(frozen=True)
class _Job:
    study: Study
    design: Design
    length: RunLength
    stage: int

    def run(
        self,
        setting: world.World,
        number: int,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
        trace: Trace | None = None,
        kept: loop.Kept | None = None,
    ) -> tally.Tally:
        result, design = tally.new_tally(), self.design
        engine, span = self.length.engine, self.length.span
        supply = world.Supply(design.pool, design.prosumers, design.reserve)
        keys, hooks = keys_for(self.study.run.seed, self.stage, number), self.study.hooks
        extras: dict[str, Any] = {"trace": partial(trace, number)} if trace else {}
        if kept is not None:
            extras["kept"] = kept
        real = RealDays(self.study.log.demand, keys, span) if self.study.log else None
        if real:
            setting = real.dated(setting, self.study)
        if hooks.names:
            hooked = Hooked(hooks, setting, supply, keys, span)
            setting = hooked.world
            if hooks.decide_as_it_runs:
                extras["hooked"] = hooked
        if real:
            setting, extras["source"] = real.peopled(setting), real.batches
        for days in engine.run(setting, supply, keys, span, result, **extras):
            if stop and stop.is_set():
                break
            if progress:
                progress.advance(days * engine.seconds_per_day)
        if real and not real.log.as_it_happened:
            result.consumers = None  # they only took turns
        return result

    def run_all(self, numbers: range) -> list[tally.Tally]:
        setting = world.build(self.study)
        return [self.run(setting, number) for number in numbers]


def _run_on_cluster(job: _Job, numbers: range, cluster: Cluster, progress: Progress | None) -> Iterator[tally.Tally]:
    """Yield the replications in order, however they come back."""
    size = len(numbers) // _MOST_TASKS + 1
    early: dict[int, list[tally.Tally]] = {}
    due = 0
    for place, results in cluster.each(job.run_all, [numbers[i : i + size] for i in range(0, len(numbers), size)]):
        if isinstance(results, BaseException):
            raise InputError(f"a worker failed ({type(results).__name__}: {results}). See its log, and run again.")
        early[place] = results
        if progress:
            progress.advance(len(results) * job.length.span.total * job.length.engine.seconds_per_day)
        while due in early:
            yield from early.pop(due)
            due += 1
