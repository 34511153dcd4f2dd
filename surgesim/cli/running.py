"""Run the command line, and turn its ways of ending into exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any

from configs.errors import InputError
from surgesim.cli.app import app

_BAD_INPUT, _INTERRUPTED = 2, 130


class _Interrupted(BaseException):
    """Ctrl-C, under a name that typer leaves alone."""


def _interrupt(*_: Any) -> None:
    raise _Interrupted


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
        app(arguments, prog_name="surgesim")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except _Interrupted:
        print("Stopped.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)  # unfinished files are gone by now; a thread that is compiling cannot be stopped
