"""Named arrays and numbers that a kernel takes as one pointer.

numba passes a tuple of arrays by value, several words each, at every call. A bundle keeps their
addresses and shapes in one table instead, so kernels can be many small functions at no cost.
"""

from operator import getitem, setitem
from typing import Annotated, Any, ClassVar, get_args, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

Floats = Annotated[np.ndarray, np.float64, 1]
Floats2 = Annotated[np.ndarray, np.float64, 2]
Floats3 = Annotated[np.ndarray, np.float64, 3]
Floats4 = Annotated[np.ndarray, np.float64, 4]
Integers = Annotated[np.ndarray, np.int64, 1]
Integers2 = Annotated[np.ndarray, np.int64, 2]

_WORD = ir.IntType(64)


class _StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields  # name -> (place in the table, numba type)
        super().__init__(name)


class _ForwardArray(types.Array):
    """An array that takes no negative index, which spares a test at every access."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"forward({dtype}, {ndim}d)")

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        plain = super().copy(*args, **kwargs)
        return _ForwardArray(plain.dtype, plain.ndim) if plain.layout == "C" else plain

    @property
    def key(self) -> Any:
        return self.name


class KernelStruct:
    """Subclasses annotate fields as `int`, `float` or `Annotated[np.ndarray, dtype, ndim]`."""

    _numba_type_: ClassVar[_StructType]
    _arrays: ClassVar[dict[str, tuple[Any, int]]]
    _words: ClassVar[int]

    def __init_subclass__(cls) -> None:
        fields, cls._arrays, cls._words = {}, {}, 0
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if name.startswith("_"):
                continue
            if hint in (int, float):
                fields[name] = (cls._words, numba.int64 if hint is int else numba.float64)
                cls._words += 1
            else:
                _, dtype, ndim = get_args(hint)
                cls._arrays[name] = (np.dtype(dtype), ndim)
                element = numba.from_dtype(np.dtype(dtype))
                fields[name] = (cls._words, _ForwardArray(element, ndim))
                cls._words += 1 + ndim
        cls._numba_type_ = _StructType(cls.__name__, fields)

    def __init__(self, **values: Any) -> None:
        """Numbers that are left out are 0, and arrays are empty."""
        table = np.zeros(self._words, np.int64)
        vars(self).update(_table=table, _floats=table.view(float), _address=table.ctypes.data)
        for name, (dtype, ndim) in self._arrays.items():
            setattr(self, name, values.pop(name) if name in values else np.zeros([0] * ndim, dtype))
        for name, value in values.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        place, kind = self._numba_type_.fields[name]
        if name not in self._arrays:
            vars(self)["_table" if kind == numba.int64 else "_floats"][place] = value
            return
        dtype, ndim = self._arrays[name]
        array = vars(self)[name] = np.ascontiguousarray(value, dtype)
        if array.ndim != ndim:
            raise TypeError(f"{name} needs {ndim} dimensions, but has {array.ndim}")
        vars(self)["_table"][place : place + 1 + ndim] = (array.ctypes.data, *array.shape)

    def __getattr__(self, name: str) -> Any:
        if name not in self._numba_type_.fields:
            raise AttributeError(name)
        place, kind = self._numba_type_.fields[name]
        return vars(self)["_table" if kind == numba.int64 else "_floats"].item(place)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._numba_type_.fields}

    def __setstate__(self, values: dict[str, Any]) -> None:
        KernelStruct.__init__(self, **values)


@register_model(_StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_StructType)
def _unbox(kind: _StructType, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:
        return kind.fields[name][1] if name in kind.fields else None


def _slot(context: Any, builder: Any, table: Any, place: int, kind: Any) -> Any:
    word = builder.gep(table, [_WORD(place)])
    return builder.bitcast(word, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(_StructType)
def _get(context: Any, builder: Any, bundle: _StructType, table: Any, name: str) -> Any:
    place, kind = bundle.fields[name]
    if not isinstance(kind, types.Array):
        return builder.load(_slot(context, builder, table, place, kind))
    words = [builder.load(builder.gep(table, [_WORD(place + i)])) for i in range(1 + kind.ndim)]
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


register_model(_ForwardArray)(models.ArrayModel)


def _with_unsigned_index(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *rest = signature.args
        unsigned = index
        if isinstance(index, types.Integer):
            unsigned = numba.uint64
        elif all(isinstance(part, types.Integer) for part in index):
            unsigned = types.UniTuple(numba.uint64, len(index))
        plain = signature.replace(args=(types.Array(array.dtype, array.ndim, "C"), unsigned, *rest))
        place = context.cast(builder, arguments[1], index, unsigned)
        return context.get_function(operation, plain)(
            builder, (arguments[0], place, *arguments[2:])
        )

    return lower


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(getitem, _ForwardArray, _index)(_with_unsigned_index(getitem))
    lower_builtin(setitem, _ForwardArray, _index, types.Any)(_with_unsigned_index(setitem))


@lower_setattr_generic(_StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    place, kind = signature.args[0].fields[name]
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(value, _slot(context, builder, arguments[0], place, kind))
