"""Ask the processor to fetch a row that will soon be needed."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable


def prefetch(rows: Any, row: int) -> None:
    """It changes nothing but the time taken."""


def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, whole = context.make_array(signature.args[0])(context, builder, values[0]), ir.IntType(32)
    address = builder.bitcast(builder.gep(rows.data, [values[1]]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, whole(0), whole(3), whole(1)])  # to read, into the nearest cache, as data
    return context.get_dummy_value()


type_callable(prefetch)(lambda _: lambda rows, row: types.none)
lower_builtin(prefetch, types.Array, types.Integer)(_prefetch)
