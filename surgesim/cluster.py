"""Send work to a Dask cluster."""

import asyncio
import concurrent.futures
import hashlib
import importlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import surgesim
from configs.errors import InputError
from surgesim.shadowing import INTERNAL

CONNECT_SECONDS = 10
WORKER_SECONDS = 30
"""How long a cluster may be without workers."""
LIBRARIES = ("llvmlite", "numba", "numpy", "pydantic", "scipy", "simpy")
"""Those that stand between a study and its figures."""
_IN_FLIGHT = 512
_CANCELLED = (asyncio.CancelledError, concurrent.futures.CancelledError)


class _OtherVersionError(Exception):
    pass


def _source_digest(root: Path) -> str:
    """Digest every package's code and presets, alike on every platform, since two clones can share a version."""
    files = {
        file.relative_to(root).as_posix(): file.read_bytes().replace(b"\r\n", b"\n")
        for package in ("surgesim", *INTERNAL)
        for file in (root / package).rglob("[!.]*")
        if file.suffix in (".py", ".toml")
    }
    return hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:12]


_SOURCE = _source_digest(Path(__file__).parents[1])  # now, since a later edit does not change the code that runs


def fingerprint() -> str:
    """Name all that can change a result besides the study, as in ``surgesim 0.1.0, code 3f9a…, numpy 2.3.1``."""
    libraries = (f"{name} {importlib.import_module(name).__version__}" for name in LIBRARIES)
    return ", ".join((f"surgesim {surgesim.__version__}", f"code {_SOURCE}", *libraries))


def unlike(one: str, other: str) -> str:
    """Return the parts of one fingerprint that another lacks."""
    return ", ".join(part for part in one.split(", ") if part not in other.split(", "))


def _checked(expected: str, function: Callable[[Any], Any], item: Any) -> Any:
    if fingerprint() != expected:  # a worker may join after the first check
        raise _OtherVersionError(fingerprint())
    return function(item)


def _other_version(worker: str, found: object) -> InputError:
    has = "cannot load this surgesim"
    if isinstance(found, str):
        has = f"has {unlike(found, fingerprint())} where this machine has {unlike(fingerprint(), found)}"
    return InputError(f"{worker} {has}. Install the same version on every worker, and restart it.")


async def _fetch(future: Any, done: SimpleQueue[Any]) -> None:
    """Wait for an outcome on Dask's own thread, however long it takes, while the main thread stays open to Ctrl-C."""
    try:
        done.put((future, await future))
    except (*_CANCELLED, Exception) as error:
        done.put((future, error))


class Cluster:
    """A connection to a scheduler whose workers all run this surgesim."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._staffed = client, address, time.monotonic()
        with self._watching():
            while not self._has_workers():
                time.sleep(0.2)
            # A lambda travels as code, so it also runs where surgesim is missing.
            found = client.run(lambda: importlib.import_module("surgesim.cluster").fingerprint(), on_error="return")
        for worker, version in found.items():
            if version != fingerprint() and not isinstance(version, OSError):
                raise _other_version(f"the worker at {worker}", version)

    def _lost(self) -> InputError:
        return InputError(f"the connection to the scheduler at {self._address} was lost. Restart it, and run again.")

    def _has_workers(self) -> bool:
        if self._client.status != "running":
            raise self._lost()
        workers = bool(self._client.nthreads())
        if workers:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > WORKER_SECONDS:
            raise InputError(
                f"the scheduler at {self._address} has had no worker for {WORKER_SECONDS} seconds. "
                f"Start one with: dask worker {self._address}"
            )
        return workers

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each item's place and result as it finishes. The result of one that failed is its exception.

        Dask gives a lost worker's items to the others.
        """
        waiting, done = enumerate(items), SimpleQueue[Any]()
        running: dict[Any, int] = {}
        while True:
            with self._watching():
                for place, item in islice(waiting, _IN_FLIGHT - len(running)):
                    future = self._client.submit(_checked, fingerprint(), function, item, pure=False, priority=-place)
                    running[future] = place
                    self._client.loop.add_callback(_fetch, future, done)
                if not running:
                    return
                try:
                    future, result = done.get(timeout=1)
                except Empty:
                    self._has_workers()
                    continue
                if isinstance(result, _CANCELLED) or (isinstance(result, Exception) and future.status != "error"):
                    raise result  # the fetch failed, not the work
            if isinstance(result, _OtherVersionError | ImportError):
                raise _other_version("a worker", result.args[0] if isinstance(result, _OtherVersionError) else None)
            self._staffed = time.monotonic()
            yield running.pop(future), result

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Turn the many ways in which Dask reports a lost scheduler into one."""
        try:
            yield
        except (*_CANCELLED, Exception) as error:
            if isinstance(error, (*_CANCELLED, OSError)) or self._client.status != "running":
                raise self._lost() from None
            raise


@contextmanager
def connected(address: str | None) -> Iterator[Cluster | None]:
    """Yield the cluster at an address, or None if there is no address. Raises InputError."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'surgesim[cluster]'") from None
    with ExitStack() as stack:
        # Our own message says what went wrong. Dask gives its client's logger a level apart from its parent's.
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = Client(address.strip() or "none", timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError):
            raise InputError(
                f"no Dask scheduler answered at {address!r}. Start one with `dask scheduler`, and give the address "
                "that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        stack.callback(_close, client)
        yield Cluster(client, address)


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=2)
