"""A call from compiled code to a Python function, by its address. numba is slow to be handed the function itself."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

Callback = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
"""Wraps a function of two whole numbers. The wrapper must be kept for as long as its address is in use."""


def address_of(callback: Any) -> int:
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def call(address: int, first: int, second: int) -> None:
    Callback(address)(first, second)


def _native(_: Any, address: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 2)
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), emit


_call_natively = intrinsic(_native)
overload(call, strict=False)(lambda *_: lambda address, first, second: _call_natively(address, first, second))
