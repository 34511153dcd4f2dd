"""Run the command line, and turn its ways of ending into exit statuses."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from typing import Any

from configs.errors import InputError
from surgesim.cli.app import app

_BAD_INPUT, _FAULT, _INTERRUPTED = 2, 3, 130
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Interrupted(BaseException):
    """Ctrl-C, under a name that typer leaves alone."""


def _interrupt(*_: Any) -> None:
    raise _Interrupted


def _as_typed() -> list[str]:
    """Return the command's arguments.

    Left to itself on Windows, Typer replaces a wildcard with the files that match, even in quotes or in a flag's value.
    A log's wildcards are expanded where it is read, so only ``~`` is left to do, which no shell does there.
    """
    if sys.platform == "win32":
        return [os.path.expanduser(argument) for argument in sys.argv[1:]]
    return sys.argv[1:]


def _run(arguments: Sequence[str]) -> None:
    """Run a command until all that it printed is written. Raises InputError for a full disk."""
    try:
        try:
            app(arguments, prog_name="surgesim")
        finally:
            _flush()
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise InputError(f"cannot write the output: {error.strerror}. Free some space, and run again.") from None


def _flush() -> None:
    try:
        print(end="", flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would fail again as it exits
        if error.errno in _NO_ROOM:  # a reader who has closed the pipe wants no more
            raise


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal without £ still gets its table
    own_process = arguments is None and threading.current_thread() is threading.main_thread()
    if own_process:
        signal.signal(signal.SIGINT, _interrupt)
        # Loading numba and pandas makes many objects that last. Searching them for litter takes longer than most runs.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # The matrices here are small, and the idle threads of two copies of OpenBLAS spin while they load.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _run(_as_typed() if arguments is None else arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except Exception:
        if not own_process:
            raise
        traceback.print_exc()
        sys.exit(_FAULT)  # Python's own status would be 1, which means a missed target
    except _Interrupted as stop:
        print("Stopped.", *getattr(stop, "__notes__", ()), file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)  # unfinished files are gone by now; a thread that is compiling cannot be stopped
