"""Compile functions with numba. Each also runs as plain Python, as all do with ``NUMBA_DISABLE_JIT=1``."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from simulator.compiled.cache import cache_folder
from simulator.compiled.linking import ForLinking, ForLinkingApart, ForManyLoops, ForShortLoops, load_lightly
from simulator.compiled.pointer import field_type

Function = TypeVar("Function", bound=Callable[..., Any])

_folder_for = cache(cache_folder)


def record(**fields: type) -> Any:
    """Return the type of an array whose entries have named fields, both in compiled code and in plain Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    return _kernel(function)


def kernel_of_short_loops(function: Function) -> Function:
    """The same, with no loop unrolled or vectorised."""
    return _kernel(function, pipeline_class=ForShortLoops)


def kernel_of_many_loops(function: Function) -> Function:
    """The same, with no loop unrolled."""
    return _kernel(function, pipeline_class=ForManyLoops)


def kernel_and_helper(function: Function) -> Function:
    """Compile a function as a kernel when Python calls it, and as an ``outlined`` helper when a kernel does."""
    compiled = _kernel(function)

    @wraps(function)
    def either(*arguments: Any) -> Any:
        return compiled(*arguments)

    overload(either, jit_options=_options(inline=False), strict=False)(lambda *_: function)
    return cast(Function, either)


def _kernel(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    usual, folder = numba.config.CACHE_DIR, _folder_for(function.__module__.partition(".")[0])
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        compiled = numba.njit(
            function,
            nogil=True,
            error_model="numpy",
            _nrt=True,
            cache=folder is not None,
            no_cfunc_wrapper=True,
            **options,
        )
    finally:
        numba.config.CACHE_DIR = usual
    load_lightly(compiled)
    compiled.compile = _without_collecting()(_with_room_for_calls(compiled.compile))
    return cast(Function, compiled)


def _with_room_for_calls(function: Function) -> Function:
    """Python maps 16 kB for deeper calls, and unmaps it on return, which a compiler's recursion does 50,000 times.

    A frame that is just over half a megabyte gets a whole one, and the calls below it share the rest.
    """

    def call(*arguments: Any) -> Any:
        return function(*arguments)

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    return cast(Function, call)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes millions of objects that last, and Python would search them for litter again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this counts them as old at once, but would thaw any that a user has frozen
            gc.freeze()
            gc.unfreeze()
        if collecting:
            gc.enable()


def helper(function: Function) -> Function:
    """Let kernels call a function, which is compiled into them. It cannot allocate, and so counts no references."""
    return _jitable(function, inline=True)


def outlined(function: Function) -> Function:
    """The same for a helper that is seldom reached, and so is kept out of its callers' loops."""
    return _jitable(function, inline=False)


def fused(function: Function) -> Function:
    """The same for a helper whose result may be rounded once where a product is added, and not twice."""
    return cast(Function, register_jitable(**_options(inline=True), fastmath={"contract"})(function))


def only_with(field: str) -> Callable[[Function], Function]:
    """The same for a helper that is left out, and returns 0, if this field of its first argument is None.

    So a study compiles only the rules that it uses. In plain Python it must then do nothing, and return 0.
    """

    def register(function: Function) -> Function:
        def choose(*kinds: Any) -> Any:
            return (lambda *_: 0) if isinstance(field_type(kinds[0], field), numba.types.NoneType) else function

        overload(function, jit_options=_options(inline=True), strict=False)(choose)
        return function

    return register


def _jitable(function: Function, inline: bool) -> Function:
    return cast(Function, register_jitable(**_options(inline))(function))


def _options(inline: bool) -> dict[str, Any]:
    options = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True, "_nrt": False}
    return options | {"pipeline_class": ForLinking if inline else ForLinkingApart}
