"""Peak memory of a run, in a new process, since a process's peak never falls."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.answers import Answers
from benchmarks.timing import Side


class Peak(NamedTuple):
    megabytes: float  # resident, for the whole process
    answers: Answers


def peak(make_side: Callable[[], Side], seed: int) -> Peak:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_run, make_side, seed).result()


def _run(make_side: Callable[[], Side], seed: int) -> Peak:
    answers = make_side()(seed).answers
    return Peak(_peak_bytes() / 1e6, answers)


def _peak_bytes() -> int:
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
