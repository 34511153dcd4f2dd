"""A short row of numbers that is kept in rising order, several at a time and with no branch that depends on them.

Between ``take_head`` and ``put_head`` its first numbers are held in the processor's registers. In plain Python that
head is the row itself.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from simulator.chance.streams import Floats

Head = Any
_HEAD, _LANES = 16, 4  # numbers in the head, and in each group after it


def new_row(size: int, value: float) -> Floats:
    """Return so many of a value, and after them whole groups of padding."""
    return np.where(np.arange((max(size, _HEAD) + 2 * _LANES - 1) // _LANES * _LANES) < size, value, np.inf)


def take_head(row: Floats) -> Head:
    return row


def put_head(row: Floats, head: Head) -> None:
    pass


def least(head: Head) -> float:
    return float(head[0])


def replace_least(row: Floats, head: Head, value: float) -> Head:
    """Drop the least number, and put one that is no less in its place in the order. Return the new head."""
    row[:-1] = np.minimum(np.maximum(row[:-1], value), row[1:])
    return row


class _HeadType(types.Type):  # type: ignore[misc]
    pass


def _numbers(count: int) -> Any:
    return ir.VectorType(ir.DoubleType(), count)


def _address(context: Any, builder: Any, signature: Any, row: Any, count: int) -> tuple[Any, Any]:
    """Return where a row starts, as groups of so many numbers, and its length."""
    parts = context.make_array(signature.args[0])(context, builder, row)
    return builder.bitcast(parts.data, _numbers(count).as_pointer()), parts.nitems


def _moved_down(builder: Any, own: Any, following: Any, value: Any) -> Any:
    """Return a group after ``replace_least``, given the number that follows it."""
    count = own.type.count

    def shuffled(low: Any, high: Any, places: Iterable[int]) -> Any:
        return builder.shuffle_vector(low, high, ir.VectorType(ir.IntType(32), count)(list(places)))

    def either(test: str, one: Any, other: Any) -> Any:
        return builder.select(builder.fcmp_ordered(test, one, other), one, other)

    value, following = (builder.insert_element(own.type(None), each, ir.IntType(32)(0)) for each in (value, following))
    return either(
        "<", either(">", own, shuffled(value, value, [0] * count)), shuffled(own, following, range(1, count + 1))
    )


def _replace_least(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, head, value = values
    groups, length = _address(context, builder, signature, row, _LANES)
    whole = length.type

    def first_of(group: Any) -> Any:
        return builder.load(builder.bitcast(builder.gep(groups, [group]), ir.DoubleType().as_pointer()))

    head = _moved_down(builder, head, first_of(whole(_HEAD // _LANES)), value)
    last = builder.sub(builder.udiv(length, whole(_LANES)), whole(1))
    with cgutils.for_range(builder, last, whole(_HEAD // _LANES)) as loop:
        here, following = builder.gep(groups, [loop.index]), first_of(builder.add(loop.index, whole(1)))
        builder.store(_moved_down(builder, builder.load(here, align=8), following, value), here, align=8)
    return head


def _take_head(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values[0], _HEAD)[0], align=8)


def _put_head(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[1], _address(context, builder, signature, values[0], _HEAD)[0], align=8)
    return context.get_dummy_value()


def _least(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(values[0], ir.IntType(32)(0))


_HEAD_TYPE = _HeadType("head of a ranked row")
register_model(_HeadType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _numbers(_HEAD)))
type_callable(take_head)(lambda _: lambda row: _HEAD_TYPE)
type_callable(put_head)(lambda _: lambda row, head: types.none)
type_callable(least)(lambda _: lambda head: types.float64)
type_callable(replace_least)(lambda _: lambda row, head, value: _HEAD_TYPE)
lower_builtin(take_head, types.Array)(_take_head)
lower_builtin(put_head, types.Array, _HeadType)(_put_head)
lower_builtin(least, _HeadType)(_least)
lower_builtin(replace_least, types.Array, _HeadType, types.float64)(_replace_least)
