"""Peak memory of a run, in a new process, since a process's peak never falls."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.answers import Answers
from benchmarks.logs import peak_bytes
from benchmarks.timing import Side


class Peak(NamedTuple):
    megabytes: float  # resident, for the whole process
    answers: Answers


def peak(make_side: Callable[[], Side], seed: int) -> Peak:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_run, make_side, seed).result()


def _run(make_side: Callable[[], Side], seed: int) -> Peak:
    answers = make_side()(seed).answers
    return Peak(peak_bytes() / 1e6, answers)
