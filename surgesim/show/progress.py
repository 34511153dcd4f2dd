"""Progress on standard error: a bar for a terminal, and otherwise only word of compiling."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import rich.progress
from numba.core import event
from rich.console import Console, RenderableType
from rich.text import Text

from simulator.replications import Options, Watcher

_COMPILING = "Compiling, on this first run only"
_QUIET_SECONDS = 0.7  # a run that is over by then shows no bar
_PATIENT_SECONDS = 5  # after which a search shows its best answer so far


class _Display(rich.progress.Progress):
    above = ""  # a line of its own, as wide as the terminal

    def get_renderables(self) -> Iterable[RenderableType]:
        return [*([Text(self.above)] if self.above else []), *super().get_renderables()]


class _Bar(event.Listener):  # type: ignore[misc]
    """Follows the simulator's work, and numba's."""

    def __init__(self, open_ended: bool) -> None:
        columns = (
            rich.progress.TextColumn("{task.description}"),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
        )
        self.display = _Display(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self.display.add_task("Simulating", total=None)
        self._open_ended, self._expected = open_ended, 0.0
        self._doing = "Simulating"

    def expect(self, seconds: float) -> None:
        self._expected += seconds
        if not self._open_ended:
            self.display.update(self._task, total=self._expected)

    def advance(self, seconds: float) -> None:
        self.display.update(self._task, advance=seconds, description=self._doing)

    def step(self, doing: str, share: float | None) -> None:
        self.display.above, _, doing = doing.rpartition("\n")
        self._doing = doing if share is None else f"{doing}: {share:.0%}"
        self.display.update(self._task, description=self._doing)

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


class _Watched(event.Listener):  # type: ignore[misc]
    """Tells a user's function of each step, and of compiling while that lasts."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._depth = watcher, 0
        self._last: tuple[str, float | None] = "Simulating", None

    def step(self, doing: str, share: float | None) -> None:
        self._last = doing, share
        self._watcher(doing, share)

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._watcher(_COMPILING, None)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._watcher(*self._last)


class _SoFar:
    """Adds a search's best answer so far to what it is said to be doing."""

    def __init__(self, step: Watcher, say: Callable[..., str]) -> None:
        self._step, self._say = step, say
        self._started = time.monotonic()
        self._last: tuple[str, float | None] = "Simulating", None
        self.sentence = ""

    def step(self, doing: str, share: float | None) -> None:
        self._last = doing, share
        is_shown = self.sentence and time.monotonic() - self._started > _PATIENT_SECONDS
        self._step(f"{self.sentence}\n{doing}" if is_shown else doing, share)

    def found(self, *answer: object) -> None:
        self.sentence = self._say(*answer)
        self.step(*self._last)


@contextmanager
def showing_search(workers: int | None, progress: bool | Watcher, say: Callable[..., str]) -> Iterator[Options]:
    """Yield the options for a search. ``say`` words its best answer so far, which Ctrl-C carries as a note."""
    with showing_progress(workers, progress, open_ended=True) as options:
        so_far = _SoFar(options.step, say)
        try:
            yield replace(options, step=so_far.step, so_far=so_far.found)
        except BaseException as stop:
            if so_far.sentence and not isinstance(stop, Exception):
                stop.add_note(so_far.sentence)
            raise


@contextmanager
def showing_progress(workers: int | None, progress: bool | Watcher, *, open_ended: bool = False) -> Iterator[Options]:
    """Yield the options for a run, and show its progress. A search that is ``open_ended`` has no total."""
    if callable(progress):
        with event.install_listener("numba:compile", watched := _Watched(progress)):
            yield Options(workers, step=watched.step)
        return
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
            yield Options(workers, bar, step=bar.step)
    finally:
        delay.cancel()
        delay.join()
        if bar.display.live.is_started:
            bar.display.stop()


def reading_progress(running: Options) -> Callable[[float], None]:
    """Return what shows the share of a log that has been read."""
    return lambda share: running.step(*(("Reading the log", share) if share < 1 else ("Working", None)))
