"""Compile kernels with numba, and cache them where that is safe.

numba's own ``cache=True`` writes beside the source, which fails in a read-only install, and it misses
a change to a helper in another file. So the cache lives in the user's cache folder, under a digest of
this whole package.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _candidates() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "surgesim")
    home = Path(os.path.expanduser("~"))
    if home.is_absolute():
        yield home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "surgesim"
    if hasattr(os, "getuid"):
        yield Path(tempfile.gettempdir(), f"surgesim-{os.getuid()}")


def cache_folder() -> Path | None:
    """Return a writable folder for this version's compiled code, or None if there is none."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    digest = hashlib.sha256(sources).hexdigest()[:16]
    try:
        for base in _candidates():
            try:
                base.mkdir(mode=0o700, parents=True, exist_ok=True)
                # Cached code is executed, so it must not come from a folder that someone else made.
                if hasattr(os, "getuid") and base.lstat().st_uid != os.getuid():
                    continue
                (base / digest).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=base / digest).close()
            except OSError:
                continue
            return base / digest
    except OSError:  # not even a temporary folder
        pass
    return None


_CACHE = cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_CACHE or usual)
    try:
        compiled = numba.njit(function, nogil=True, error_model="numpy", cache=_CACHE is not None)
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, and so counts no references."""
    return _inner(function, inline=True)


def outlined(function: Function) -> Function:
    """Compile a helper that is seldom reached, and so is kept out of its callers' loops."""
    return _inner(function, inline=False)


def _inner(function: Function, inline: bool) -> Function:
    compiled = numba.njit(
        function,
        error_model="numpy",
        forceinline=inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(Function, compiled)
