"""Compile functions with numba. Each also runs as plain Python, as all do with ``NUMBA_DISABLE_JIT=1``."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from simulator.compiled.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_folder_for = cache(cache_folder)


def record(**fields: type) -> Any:
    """Return the type of an array whose entries have named fields, both in compiled code and in plain Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    usual, folder = numba.config.CACHE_DIR, _folder_for(function.__module__.partition(".")[0])
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        compiled = numba.njit(function, nogil=True, error_model="numpy", _nrt=True, cache=folder is not None)
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled into them. It cannot allocate, and so counts no references."""
    return _jitable(function, inline=True)


def outlined(function: Function) -> Function:
    """The same for a helper that is seldom reached, and so is kept out of its callers' loops."""
    return _jitable(function, inline=False)


def _jitable(function: Function, inline: bool) -> Function:
    options = {"error_model": "numpy", "forceinline": inline, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))
