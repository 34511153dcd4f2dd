"""Time several sides of one job against each other."""

import gc
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from benchmarks.answers import Answers, Outcome, pooled

ROUNDS = 5

Side = Callable[[int], Outcome]  # runs the job with a seed


class Timed(NamedTuple):
    nanoseconds: float  # for each period or request
    answers: Answers  # of all the timed rounds together


def race(*sides: Side, rounds: int = ROUNDS, summary: Callable[[Iterable[float]], float] = min) -> list[Timed]:
    """Run each side once untimed, which compiles it, and then in turn for each round, with a new seed a round."""
    for side in sides:
        side(0)
    timed = [[_time(side, seed) for side in sides] for seed in range(1, rounds + 1)]
    return [
        Timed(summary(run.nanoseconds for run in runs), pooled([run.answers for run in runs]))
        for runs in zip(*timed, strict=True)
    ]


def as_installed(cache: Path) -> dict[str, str]:
    """Return the environment of a new process that keeps its bytecode and kernels, as an installed package does."""
    return os.environ | {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(cache),
        "NUMBA_CACHE_DIR": str(cache),
    }


def twice_at_once(make: Callable[[], Side], other: Executor) -> Side:
    """Return a side that runs here and in another process. They share nothing, so only the machine can slow them."""

    def run(seed: int) -> Outcome:
        there = other.submit(_run, make, seed)
        return Outcome(_run(make, seed).work + there.result().work, {})

    return run


def _run(make: Callable[[], Side], seed: int) -> Outcome:
    return make()(seed)


def _time(side: Side, seed: int) -> Timed:
    gc.collect()  # so that no side pays for the litter of the one before
    started = time.perf_counter_ns()
    outcome = side(seed)
    return Timed((time.perf_counter_ns() - started) / outcome.work, outcome.answers)
