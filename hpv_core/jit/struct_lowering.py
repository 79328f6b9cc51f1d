"""Teach numba what a `KernelStruct` is, and how to read and write its fields.

numba's own `structref` and `jitclass` count references and reload each array's address at every
access, and its public interface has no way to say that the address never changes.
"""

from operator import getitem, setitem
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

_WORD = ir.IntType(64)


class StructType(types.Type):
    """A pointer to a table of 64-bit words."""

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields  # name -> (offset in the table, numba type)
        super().__init__(name)

    def layout(self) -> list[object]:
        """Every field's name, offset and type, those of the parts included."""
        return [
            (name, offset, kind.layout() if isinstance(kind, StructType) else str(kind))
            for name, (offset, kind) in self.fields.items()
        ]


class ForwardArray(types.Array):
    """An array that takes no negative index, which spares a test at every access."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"forward({dtype}, {ndim}d)")

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        plain = super().copy(*args, **kwargs)
        return ForwardArray(plain.dtype, plain.ndim) if plain.layout == "C" else plain

    @property
    def key(self) -> Any:
        return self.name


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(StructType)
def _unbox(kind: StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        return kind.fields[name][1] if name in kind.fields else None


def _field_address(context: Any, builder: Any, table: Any, offset: int, kind: Any) -> Any:
    word = builder.gep(table, [_WORD(offset)])
    return builder.bitcast(word, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    if isinstance(kind, StructType):
        return builder.gep(table, [_WORD(offset)])
    if not isinstance(kind, types.Array):
        return builder.load(_field_address(context, builder, table, offset, kind))
    words = [builder.load(builder.gep(table, [_WORD(offset + i)])) for i in range(1 + kind.ndim)]
    for word in words:  # no kernel replaces an array, so these loads can leave loops
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    array = context.make_array(kind)(context, builder)
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in words[:1:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    data = builder.inttoptr(words[0], array.data.type)
    context.populate_array(
        array, data=data, shape=words[1:], strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


register_model(ForwardArray)(models.ArrayModel)


def _with_unsigned_index(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *rest = signature.args
        unsigned = index
        if isinstance(index, types.Integer):
            unsigned = numba.uint64
        elif all(isinstance(part, types.Integer) for part in index):
            unsigned = types.UniTuple(numba.uint64, len(index))
        plain = signature.replace(args=(types.Array(array.dtype, array.ndim, "C"), unsigned, *rest))
        position = context.cast(builder, arguments[1], index, unsigned)
        return context.get_function(operation, plain)(
            builder, (arguments[0], position, *arguments[2:])
        )

    return lower


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(getitem, ForwardArray, _index)(_with_unsigned_index(getitem))
    lower_builtin(setitem, ForwardArray, _index, types.Any)(_with_unsigned_index(setitem))


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    offset, kind = signature.args[0].fields[name]
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(value, _field_address(context, builder, arguments[0], offset, kind))
