"""Progress on standard error: a bar for a terminal, and otherwise only word of compiling."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rich.progress
from numba.core import event
from rich.console import Console

from simulator.replications import Options

_COMPILING = "Compiling, on this first run only"
_QUIET_SECONDS = 0.7  # a run that is over by then shows no bar


class _Bar(event.Listener):  # type: ignore[misc]
    """Follows the simulator's work, and numba's."""

    def __init__(self, open_ended: bool) -> None:
        columns = (
            rich.progress.TextColumn("{task.description}"),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
        )
        self.display = rich.progress.Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self.display.add_task("Simulating", total=None)
        self._open_ended, self._expected = open_ended, 0.0

    def expect(self, seconds: float) -> None:
        self._expected += seconds
        if not self._open_ended:
            self.display.update(self._task, total=self._expected)

    def advance(self, seconds: float) -> None:
        self.display.update(self._task, advance=seconds, description="Simulating")

    def reading(self, share: float) -> None:
        self.display.update(self._task, description=f"Reading the log: {share:.0%}" if share < 1 else "Working")

    def on_start(self, _: Any) -> None:
        self.display.update(self._task, description=_COMPILING)

    def on_end(self, _: Any) -> None:
        pass


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that numba is at work, where there is no bar to."""

    said = False

    def on_start(self, _: Any) -> None:
        if not _Notice.said:
            _Notice.said = True
            print(f"{_COMPILING}...", file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def showing_progress(workers: int | None, progress: bool, *, open_ended: bool = False) -> Iterator[Options]:
    """Yield the options for a run, and show its progress. A search that is ``open_ended`` has no total."""
    if not (progress and sys.stderr):
        yield Options(workers)
        return
    if not sys.stderr.isatty():
        with event.install_listener("numba:compile", _Notice()):
            yield Options(workers)
        return
    bar = _Bar(open_ended)
    delay = threading.Timer(_QUIET_SECONDS, bar.display.start)
    delay.start()
    try:
        with event.install_listener("numba:compile", bar):
            yield Options(workers, bar)
    finally:
        delay.cancel()
        delay.join()
        if bar.display.live.is_started:
            bar.display.stop()


def reading_progress(running: Options) -> Callable[[float], None]:
    """Return what shows the share of a log that has been read, on the bar of this run if it has one."""
    return running.progress.reading if isinstance(running.progress, _Bar) else lambda _: None
