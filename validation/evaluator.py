"""Simulate cases on shared random numbers, keep their runs, and spend effort where a verdict is in doubt.

Searches, curves and stress tests only choose the cases. Nothing else in this package starts a simulation.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.study import GOALS, Design, Goal, Study
from simulator.engines import choose
from simulator.events.loop import Kept
from simulator.replications import Cluster, Options, Progress, Tallies, Trace, cores, keepable, replicate
from simulator.run_length import RunLength, length_for, refuse_too_long
from validation.statistics.measures import Measures
from validation.statistics.targets import growth_needed, is_clear

_BRIEF_SECONDS = 1.0  # nominal; a run this short is given to one core or machine whole
_SPANS_KEPT = 3  # a search goes to and fro among this many lengths of run
_HEADROOM = 1.15  # on the growth that a precision seems to need

_World = tuple[bytes, int]
_Runs = dict[RunLength, Measures]


class Case(NamedTuple):
    study: Study
    design: Design


class Evaluator:
    """Runs cases. Those with one seed and one length of run share their luck, and no run is made twice.

    Each ``stage`` has random numbers of its own, so a choice that was made at one stage can be checked at another.
    A row for each consumer is too much to keep for many runs, so only ``by_consumer`` keeps it.
    """

    def __init__(
        self, options: Options, stage: int = 0, *, by_consumer: bool = False, trace: Trace | None = None
    ) -> None:
        self._options = options
        self._stage = stage
        self._by_consumer = by_consumer
        self._trace = trace
        self._worlds: dict[int, tuple[Study, _World]] = {}  # by id(study), which is unique while the study is held
        self._runs: dict[_World, dict[Design, _Runs]] = defaultdict(dict)
        self._requests = lru_cache(_SPANS_KEPT)(lambda world, span: Kept())

    @property
    def cases_tried(self) -> int:
        return sum(len(designs) for designs in self._runs.values())

    def runs_of(self, case: Case) -> list[Measures]:
        """Return the runs that a case has had, in the order in which they were made."""
        designs = self._runs[self._world(case.study)]
        return list(designs.get(case.design, {}).values())

    def run_for(self, case: Case, length: RunLength) -> Measures:
        """Return a run of exactly this length. One with fewer replications of the same days is extended."""
        return self.run_all([case], length)[0]

    def run_all(self, cases: Sequence[Case], length: RunLength) -> list[Measures]:
        """Return a run of each case, in order. They are spread over the cores or the cluster."""
        shelves = [self._shelf(case) for case in cases]
        missing = {id(shelf): (case, shelf) for case, shelf in zip(cases, shelves, strict=True) if length not in shelf}
        jobs = [self._job(case, length) for case, _ in missing.values()]
        for (case, shelf), tallies in zip(missing.values(), _in_step(jobs, self._options), strict=True):
            shelf[length] = Measures(case.study, case.design, length, tallies)
        return [shelf[length] for shelf in shelves]

    def settle(self, case: Case, lengths: Sequence[RunLength], goals: Collection[Goal] = GOALS) -> Measures:
        """Take ever longer runs, until a goal clearly misses its target or all clearly meet theirs."""
        return self.settle_all([case], lengths, goals)[0]

    def settle_all(
        self, cases: Sequence[Case], lengths: Sequence[RunLength], goals: Collection[Goal] = GOALS
    ) -> list[Measures]:
        """Settle each case. Only those still in doubt get the next length, and each starts from its longest run."""
        latest: dict[int, Measures] = {}
        in_doubt = list(range(len(cases)))
        for rung, length in enumerate(lengths):
            longer = lengths[rung + 1 :]
            due = [place for place in in_doubt if not self._has_run(cases[place], longer)]
            runs = self.run_all([cases[place] for place in due], length)
            latest.update(zip(due, runs, strict=True))
            if longer:
                clear = {place for place in due if is_clear(latest[place], goals)}
                in_doubt = [place for place in in_doubt if place not in clear]
        return [latest[place] for place in range(len(cases))]

    def measure(self, case: Case, seconds: float | None = None) -> Measures:
        """Run a case for as long as its study asks: a set length, or until ``run.precision`` is reached.

        ``seconds`` is the nominal work to spend if ``[run]`` leaves the length open.
        """
        study, engine = case.study, choose(*case)
        is_fixed = study.run.days is not None and study.run.replications is not None
        if study.run.precision is None or is_fixed:
            return self.run_for(case, length_for(study, engine, seconds))
        run = self.run_for(case, length_for(study, engine, engine.default_seconds / 8))
        while (growth := growth_needed(run)) > 1:
            run = self.run_for(case, _lengthened(study, run.length, growth))
        return run

    def _world(self, study: Study) -> _World:
        """Name a study by what it says, since a search may build the same one many times."""
        if id(study) not in self._worlds:
            digest = hashlib.sha256(study.model_dump_json().encode()).digest()
            self._worlds[id(study)] = study, (digest, id(study.hooks))
        return self._worlds[id(study)][1]

    def _shelf(self, case: Case) -> _Runs:
        """Return where a case's runs are kept."""
        designs = self._runs[self._world(case.study)]
        if case.design not in designs:
            choose(*case)  # refuses a design that is too large for the engine
            designs[case.design] = {}
        return designs[case.design]

    def _has_run(self, case: Case, lengths: Sequence[RunLength]) -> bool:
        shelf = self._shelf(case)
        return any(length in shelf for length in lengths)

    def _job(self, case: Case, length: RunLength) -> "_Job":
        parts = [run.tallies for run in self.runs_of(case) if _is_part_of(run.length, length)]
        done = max(parts, key=lambda part: len(part.rows), default=Tallies())
        world = self._world(case.study)
        requests = None
        several = len(self._runs[world]) > 1 and not self._options.cluster  # keeping them pays only then
        if several and length.replications <= keepable(case.study, length):
            requests = self._requests(world, length.span)
        return _Job(case, length, self._stage, done, requests, self._by_consumer, self._trace)


def measure(
    study: Study,
    design: Design,
    options: Options,
    *,
    seconds: float | None = None,
    stage: int = 0,
    trace: Trace | None = None,
) -> Measures:
    """Simulate one design, with a row for each consumer, for as long as its study asks."""
    return Evaluator(options, stage, by_consumer=True, trace=trace).measure(Case(study, design), seconds)


def run_for(study: Study, design: Design, length: RunLength, options: Options, stage: int = 0) -> Measures:
    """Simulate one design for exactly this length."""
    return Evaluator(options, stage).run_for(Case(study, design), length)


def _is_part_of(part: RunLength, whole: RunLength) -> bool:
    return part.engine == whole.engine and part.span == whole.span and part.replications < whole.replications


def _lengthened(study: Study, length: RunLength, growth: float) -> RunLength:
    """Return a run with more days, or with more replications if the days are set."""
    growth = _HEADROOM * max(growth, _HEADROOM)
    if study.run.days is None:
        years = math.ceil(length.span.days * growth / DAYS_PER_YEAR)
        longer = replace(length, span=length.span._replace(days=years * DAYS_PER_YEAR))
    else:
        longer = replace(length, replications=math.ceil(length.replications * growth))
    refuse_too_long(study, longer, f"Raise run.precision = {study.run.precision:g}")
    return longer


@dataclass(frozen=True)
class _Job:
    """One run that is still to be made. ``done`` has its first replications, and stays as it is."""

    case: Case
    length: RunLength
    stage: int
    done: Tallies
    requests: Kept | None  # those that other designs in this world have drawn
    by_consumer: bool
    trace: Trace | None

    @property
    def is_brief(self) -> bool:
        """Whether it may run beside others. A long run could not be interrupted, and Python code holds the GIL."""
        in_python = self.length.engine.name == "simpy" or self.case.study.hooks.names or self.trace
        return self.length.seconds < _BRIEF_SECONDS and not in_python

    def run(self, options: Options) -> Tallies:
        options = replace(options, kept=self.requests)
        tallies = replace(self.done, rows=self.done.rows.copy(), service=self.done.service.copy())
        tallies = replicate(*self.case, self.length, options, tallies=tallies, stage=self.stage, trace=self.trace)
        if not self.by_consumer:
            tallies.consumers = None
        return tallies

    def run_on_one_core(self, progress: Progress | None = None) -> Tallies:
        return self.run(Options(workers=1, progress=progress))


def _in_step(jobs: Sequence[_Job], options: Options) -> list[Tallies]:
    """Run designs of one world a few replications at a time, so that each request is drawn once for all of them."""
    if len(jobs) < 2 or options.cluster or any(job.case.study is not jobs[0].case.study for job in jobs):
        return _spread(jobs, options)
    whole, few = jobs[0].length, keepable(jobs[0].case.study, jobs[0].length)
    if not 0 < few < whole.replications:
        return _spread(jobs, options)
    done = [job.done for job in jobs]
    for first in range(0, whole.replications, few):
        part, kept = replace(whole, replications=min(first + few, whole.replications)), Kept()
        parts = [replace(job, length=part, done=own, requests=kept) for job, own in zip(jobs, done, strict=True)]
        done = _spread(parts, options)
    return done


def _spread(jobs: Sequence[_Job], options: Options) -> list[Tallies]:
    """Run many brief jobs side by side. Other jobs take turns, and each spreads its own replications."""
    if len(jobs) > 1 and all(job.is_brief for job in jobs):
        if options.cluster:
            return _on_cluster(jobs, options.cluster, options.progress)
        workers = options.workers or cores()
        if len(jobs) >= workers:
            with ThreadPoolExecutor(workers) as threads:
                return list(threads.map(lambda job: job.run_on_one_core(options.progress), jobs))
    return [job.run(options) for job in jobs]


def _on_cluster(jobs: Sequence[_Job], cluster: Cluster, progress: Progress | None) -> list[Tallies]:
    if progress:
        progress.expect(sum(job.length.seconds for job in jobs))
    finished: dict[int, Tallies] = {}
    for place, result in cluster.each(_Job.run_on_one_core, jobs):
        if isinstance(result, BaseException):
            raise InputError(f"a worker failed ({type(result).__name__}: {result}). See its log, and run again.")
        finished[place] = result
        if progress:
            progress.advance(jobs[place].length.seconds)
    return [finished[place] for place in range(len(jobs))]
