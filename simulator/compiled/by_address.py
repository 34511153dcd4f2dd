"""How ``pointer_to`` is compiled. This uses private parts of numba: see ``versions.py``."""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"pointer to {target.instance_class.__name__} {_digest(target.name)}")

    def field(self, name: str) -> Any:
        kind = self.target.types[self.target.fields.index(name)]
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


def compile_as_address(function: Any) -> None:
    """Have a function of one named tuple return its address, in compiled code."""
    register_model(_Pointer)(_model)
    infer_getattr(_Typing)
    lower_getattr_generic(_Pointer)(_read)
    type_callable(function)(lambda _: lambda fields: _Pointer(fields))
    lower_builtin(function, types.BaseNamedTuple)(_place)
