"""Named arrays and numbers that a kernel takes as one pointer.

numba passes a tuple of arrays by value, several words each, at every call. A `KernelStruct` keeps
their addresses and shapes in one table instead, so kernels can be many small functions at no cost.
"""

import copy
from typing import Annotated, Any, ClassVar, Self, get_args, get_type_hints

import numba
import numpy as np

from hpv_core.jit.struct_lowering import ForwardArray, StructType

Floats = Annotated[np.ndarray, np.float64, 1]
Floats2 = Annotated[np.ndarray, np.float64, 2]
Floats3 = Annotated[np.ndarray, np.float64, 3]
Floats4 = Annotated[np.ndarray, np.float64, 4]
Integers = Annotated[np.ndarray, np.int64, 1]
Integers2 = Annotated[np.ndarray, np.int64, 2]


class KernelStruct:
    """Subclasses annotate their fields, which kernels and Python both read as attributes.

    A field is an `int`, a `float`, an `Annotated[np.ndarray, dtype, ndim]`, or a *part*: another
    `KernelStruct`. A part lies inside its parent's table, so reaching into it costs nothing.
    Assigning a part copies its numbers and shares its arrays.
    """

    _numba_type_: ClassVar[StructType]
    _arrays: ClassVar[dict[str, tuple[Any, int]]]  # name -> (dtype, ndim)
    _parts: ClassVar[dict[str, type["KernelStruct"]]]
    _words: ClassVar[int]  # the table's length

    def __init_subclass__(cls) -> None:
        fields: dict[str, tuple[int, Any]] = {}
        cls._arrays, cls._parts, cls._words = {}, {}, 0
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if name.startswith("_"):
                continue
            if hint in (int, float):
                kind, words = numba.int64 if hint is int else numba.float64, 1
            elif isinstance(hint, type) and issubclass(hint, KernelStruct):
                cls._parts[name] = hint
                kind, words = hint._numba_type_, hint._words
            else:
                _, dtype, ndim = get_args(hint)
                cls._arrays[name] = (np.dtype(dtype), ndim)
                kind = ForwardArray(numba.from_dtype(np.dtype(dtype)), ndim)
                words = 1 + ndim  # its address, then its shape
            fields[name] = (cls._words, kind)
            cls._words += words
        cls._numba_type_ = StructType(f"{cls.__module__}.{cls.__name__}", fields)

    def __init__(self, **values: Any) -> None:
        """Numbers that are left out are 0, and arrays are empty."""
        self._lay_out(np.zeros(self._words, np.int64), values)

    def _lay_out(self, table: np.ndarray, values: dict[str, Any]) -> None:
        vars(self).update(_table=table, _floats=table.view(float), _address=table.ctypes.data)
        for name, part_class in self._parts.items():
            offset, _ = self._numba_type_.fields[name]
            part = vars(self)[name] = object.__new__(part_class)
            given = values[name].__getstate__() if name in values else {}
            part._lay_out(table[offset : offset + part_class._words], given)
        for name, (dtype, ndim) in self._arrays.items():
            if name not in values:
                setattr(self, name, np.zeros([0] * ndim, dtype))
        for name, value in values.items():
            if name not in self._parts:
                setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, kind = self._numba_type_.fields[name]
        if name in self._arrays:
            dtype, ndim = self._arrays[name]
            array = vars(self)[name] = np.ascontiguousarray(value, dtype)
            if array.ndim != ndim:
                raise TypeError(f"{name} needs {ndim} dimensions, but has {array.ndim}")
            vars(self)["_table"][offset : offset + 1 + ndim] = (array.ctypes.data, *array.shape)
        elif name in self._parts:
            for field, own in value.__getstate__().items():
                setattr(vars(self)[name], field, own)
        else:
            vars(self)["_table" if kind is numba.int64 else "_floats"][offset] = value

    def __getattr__(self, name: str) -> Any:
        """Only numbers get here. Arrays and parts are ordinary attributes."""
        if name not in self._numba_type_.fields:
            raise AttributeError(name)
        offset, kind = self._numba_type_.fields[name]
        return vars(self)["_table" if kind is numba.int64 else "_floats"].item(offset)

    def __getstate__(self) -> dict[str, Any]:
        """The fields by name. A part is given as the struct that it is."""
        return {name: getattr(self, name) for name in self._numba_type_.fields}

    def __setstate__(self, values: dict[str, Any]) -> None:
        KernelStruct.__init__(self, **values)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """As by way of its state, but quicker, since every replicate starts from such a copy."""
        return self._copied_into(self._table.copy(), memo)

    def _copied_into(self, table: np.ndarray, memo: dict[int, Any] | None) -> Self:
        """`table` has this struct's numbers already. With no `memo`, the arrays are shared."""
        new = object.__new__(type(self))
        own, copied = vars(self), vars(new)
        copied.update(own, _table=table, _floats=table.view(float), _address=table.ctypes.data)
        for name, part_class in self._parts.items():
            offset, _ = self._numba_type_.fields[name]
            is_shared = memo is None or memo.get(id(own[name])) is own[name]
            words = table[offset : offset + part_class._words]
            copied[name] = own[name]._copied_into(words, None if is_shared else memo)
        for name in self._arrays if memo is not None else ():
            if own[name].size and (array := copy.deepcopy(own[name], memo)) is not own[name]:
                offset, _ = self._numba_type_.fields[name]
                copied[name], table[offset] = array, array.ctypes.data
        return new
