"""Hand a large named tuple to helpers by its address.

numba passes a tuple as all of its parts, and a replication's state has hundreds. Compiling that for each helper takes
longer than all the rest.
"""

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

Fields = TypeVar("Fields")


def pointer_to(fields: Fields) -> Fields:
    """Return what reads as ``fields`` does, until the function that called this returns."""
    return fields


def field_type(kind: Any, name: str) -> Any:
    """Return numba's type for a field of a named tuple, or of one that is pointed to."""
    kind = getattr(kind, "target", kind)
    return kind.types[kind.fields.index(name)]


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"pointer to {target.instance_class.__name__} {_digest(target.name)}")

    def field(self, name: str) -> Any:
        kind = field_type(self, name)
        return _Pointer(kind) if isinstance(kind, types.BaseNamedTuple) and len(kind) > _FEW else kind


_FEW = 8  # fields, which are as cheaply passed one by one


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:12]


def _model(manager: Any, kind: _Pointer) -> Any:
    return models.PrimitiveModel(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _Typing(AttributeTemplate):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, kind: _Pointer, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


def _read(context: Any, builder: Any, kind: _Pointer, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    if isinstance(kind.field(name), _Pointer):
        return field
    return impl_ret_borrowed(context, builder, kind.field(name), builder.load(field))


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, values[0])


register_model(_Pointer)(_model)
infer_getattr(_Typing)
lower_getattr_generic(_Pointer)(_read)
type_callable(pointer_to)(lambda _: lambda fields: _Pointer(fields))
lower_builtin(pointer_to, types.BaseNamedTuple)(_place)
