"""Compile functions with numba. Each also runs as plain Python, as all do with ``NUMBA_DISABLE_JIT=1``."""

from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from simulator.compiled.cache import cache_folder, guarded
from simulator.compiled.collecting import without_collecting
from simulator.compiled.versions import NUMBA_IS_TESTED

if NUMBA_IS_TESTED:
    from simulator.compiled import linking

Function = TypeVar("Function", bound=Callable[..., Any])

_folder_for = cache(cache_folder)


def record(**fields: Any) -> Any:
    """Return the type of an array whose entries have named fields, both in compiled code and in plain Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    return _kernel(function)


def kernel_of_short_loops(function: Function) -> Function:
    """The same, with no loop unrolled or vectorised."""
    return _kernel(function, "short loops")


def kernel_of_many_loops(function: Function) -> Function:
    """The same, with no loop unrolled."""
    return _kernel(function, "many loops")


def kernel_and_helper(function: Function) -> Function:
    """Compile a function as a kernel when Python calls it, and as an ``outlined`` helper when a kernel does."""
    compiled = _kernel(function)

    @wraps(function)
    def either(*arguments: Any) -> Any:
        return compiled(*arguments)

    overload(either, jit_options=_options("outlined"), strict=False)(lambda *_: function)
    return cast(Function, either)


def _kernel(function: Function, purpose: str = "kernel") -> Function:
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    options = _options(purpose) | {"nogil": True}
    compiled = _cached(function, options) or numba.njit(function, **options)
    if NUMBA_IS_TESTED:
        linking.load_lightly(compiled)
    compiled.compile = without_collecting()(_with_room_for_calls(compiled.compile))
    return cast(Function, compiled)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return a kernel that keeps its machine code in a folder of its own, or None if that cannot be written."""
    package, _, module = function.__module__.partition(".")
    folder = _folder_for(package)
    if folder is None:
        return None
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder / f"{module.rpartition('.')[2]}.{function.__name__}")
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # numba found nowhere to write
        return None
    finally:
        numba.config.CACHE_DIR = usual
    own_folder = Path(compiled.stats.cache_path)
    if not own_folder.is_relative_to(folder):  # numba fell back on a place that no digest names
        return None
    compiled.compile = guarded(compiled.compile, own_folder)
    return compiled


def _with_room_for_calls(function: Function) -> Function:
    """Python maps 16 kB for deeper calls, and unmaps it on return, which a compiler's recursion does 50,000 times.

    A frame that is just over half a megabyte gets a whole one, and the calls below it share the rest.
    """

    def call(*arguments: Any) -> Any:
        return function(*arguments)

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    return cast(Function, call)


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled into them. It cannot allocate, and so counts no references."""
    return _jitable(function, "helper")


def outlined(function: Function) -> Function:
    """The same for a helper that is seldom reached, and so is kept out of its callers' loops."""
    return _jitable(function, "outlined")


def fused(function: Function) -> Function:
    """The same for a helper whose result may be rounded once where a product is added, and not twice."""
    return cast(Function, register_jitable(**_options("helper"), fastmath={"contract"})(function))


def only_with(field: str) -> Callable[[Function], Function]:
    """The same for a helper that is left out, and returns 0, if this field of its first argument is None.

    So a study compiles only the rules that it uses. In plain Python it must then do nothing, and return 0.
    """

    def register(function: Function) -> Function:
        def choose(*kinds: Any) -> Any:
            fields = getattr(kinds[0], "target", kinds[0])  # a named tuple, or one that is pointed to
            unused = fields.types[fields.fields.index(field)] == numba.types.none
            return (lambda *_: 0) if unused else function

        overload(function, jit_options=_options("helper"), strict=False)(choose)
        return function

    return register


def _jitable(function: Function, purpose: str) -> Function:
    return cast(Function, register_jitable(**_options(purpose))(function))


def _options(purpose: str) -> dict[str, Any]:
    is_helper = purpose in ("helper", "outlined")
    # ``_nrt`` is whether references are counted. Despite its name, numba documents it, under ``register_jitable``.
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": is_helper, "_nrt": not is_helper}
    if NUMBA_IS_TESTED:
        options |= linking.options(purpose)
    return options
