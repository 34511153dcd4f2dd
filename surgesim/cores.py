"""Share a sweep's points among this machine's cores.

A large point keeps every core busy with its replications. A small one is mostly Python, which runs on one core at a
time, so when many are left they go to other processes too.
"""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from simulator.replications import cores

_WORTH_STARTING = 2.0  # seconds of work left; a new process takes about one to load
_BUSY = 0.9  # of the cores, above which threads do well enough
_LARGE = 2.0  # seconds for one point, beyond which several at once could fill the memory
_AHEAD = 3  # points that each process is given at a time

Work = Callable[[int | None, Any], Any]


def _tried(work: Work, threads: int | None, item: Any) -> Any:
    try:
        return work(threads, item)
    except Exception as error:  # one bad point must not stop the rest
        return error


def on_every_core(work: Work, items: Sequence[Any], workers: int | None) -> Iterator[tuple[int, Any]]:
    """Yield each item's place and result, or its exception, in any order. ``work`` takes its threads and an item."""
    left = deque(enumerate(items))
    workers = workers or cores()
    may_share = workers > 1 and not multiprocessing.current_process().daemon  # as in a Pool, which allows no children
    while left:
        place, item = left.popleft()
        began, used_before = time.perf_counter(), time.process_time()
        outcome = _tried(work, workers, item)
        took, used = time.perf_counter() - began, time.process_time() - used_before
        yield place, outcome
        is_typical = place > 0  # the first may compile
        cores_were_idle = used < _BUSY * workers * took
        many_small_left = took < _LARGE and took * len(left) > _WORTH_STARTING
        if may_share and is_typical and cores_were_idle and many_small_left:
            yield from _with_processes(work, left, min(workers - 1, cores(), len(left)))
            may_share = False  # any that are still left are those that no other process could do


def _with_processes(work: Work, left: deque[tuple[int, Any]], processes: int) -> Iterator[tuple[int, Any]]:
    """This process works too. If the others die or cannot start, their items stay in ``left``.

    Unlike those of ``multiprocessing``, loky's processes do not run the user's script again.
    """
    from loky import get_reusable_executor

    try:
        others = get_reusable_executor(processes)
    except (OSError, NotImplementedError, ImportError):  # some sandboxes have no semaphores
        return
    sent: dict[Future[Any], tuple[int, Any]] = {}
    try:
        while left or sent:
            while left and len(sent) < min(_AHEAD * processes, len(left)):
                future = others.submit(_tried, work, 1, left[0][1])
                sent[future] = left.popleft()
            if left:
                place, item = left.popleft()
                yield place, _tried(work, 1, item)
            else:
                time.sleep(0.005)
            for future in [future for future in sent if future.done()]:
                outcome = future.result()
                yield sent.pop(future)[0], outcome
    except (BrokenExecutor, OSError):
        others.shutdown(wait=False, kill_workers=True)
        left.extend(sent.values())
    except BaseException:
        others.shutdown(wait=False, kill_workers=True)
        raise
