"""``serve``: a local page, for those who do not use a terminal. It calls the public functions, and decides nothing."""

import signal
import sys
import threading
import webbrowser
from importlib.util import find_spec
from typing import TYPE_CHECKING

from configs.errors import InputError

if TYPE_CHECKING:
    from surgesim.web.server import Server


def serve(port: int | None = None, *, browser: bool = True, wait: bool = True) -> "Server":
    """Start the page on this computer, and print its address. Nothing that it is given leaves the computer.

    Args:
        port: Where to listen. If left out it is 8350, or any free port if that is taken; 0 is any free port.
        browser: Whether to open the page in the usual browser.
        wait: Whether to run until Ctrl-C. With False it returns at once, and runs until it is told to ``stop()``.

    Returns:
        The server, with its ``address``. Stopping it deletes every upload.

    Raises:
        InputError: If the port cannot be used, or the extra ``web`` is not installed.

    Example:
        >>> import surgesim
        >>> with surgesim.serve(browser=False, wait=False) as server:
        ...     pass
        The page is at http://127.0.0.1:.../
    """
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError(
            'serve needs the extra "web". In a checkout, run make serve or pip install ".[web]". '
            "Otherwise run: pip install fastapi uvicorn"
        )
    from surgesim.web.server import Server

    server = Server(port)
    try:
        print(f"The page is at {server.address}", flush=True)
        if wait:
            print("Press Ctrl-C to stop it.", flush=True)
        if browser:  # a browser that runs in the terminal would not return
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        if wait:
            _until_stopped(server)
    except BaseException:
        server.stop()
        raise
    return server


def _until_stopped(server: "Server") -> None:
    """Being told to end, or losing the terminal, must delete the uploads too."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda got, _: sys.exit(128 + got)) for number in numbers}
    try:
        server.wait()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    server.stop()
