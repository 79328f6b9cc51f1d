"""Run kernels as plain Python, under NUMBA_DISABLE_JIT=1, so that they can be debugged.

numba reads a record's fields as attributes, and does its arithmetic in 64 bits however narrow the
array. numpy does neither, so a kernel is given thin views of its arguments that do.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hpv_core.jit.kernel_struct import KernelStruct

IS_ON = bool(numba.config.DISABLE_JIT)

Function = TypeVar("Function", bound=Callable[..., Any])


def uncompiled(kernel: Function) -> Function:
    @functools.wraps(kernel)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # machine code overflows and divides by 0 in silence
            return kernel(*map(_as_numba_sees_it, arguments))

    return cast(Function, call)


def _as_numba_sees_it(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return np.float64(value)  # which, unlike Python's, may be divided by 0
    if isinstance(value, np.uint64):
        return value  # random bits, which must wrap round
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, np.void):
        return _Record(value)
    return _Struct(value) if isinstance(value, KernelStruct) else value


def _to_store(value: Any, dtype: np.dtype) -> Any:
    """A whole number that is too wide loses its upper bits, as in machine code."""
    if isinstance(value, _Record):
        return vars(value)["_record"]
    if dtype.kind in "iu" and isinstance(value, int):
        return np.uint64(value % 2**64).astype(dtype)
    return value


class _Struct:
    def __init__(self, struct: KernelStruct) -> None:
        vars(self)["_struct"] = struct

    def __getattr__(self, name: str) -> Any:
        value = _as_numba_sees_it(getattr(self._struct, name))
        if isinstance(value, _Array | _Struct):
            vars(self)[name] = value  # no kernel replaces an array or a part
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._struct, name, value)

    def __dir__(self) -> list[str]:
        return list(self._struct.__getstate__())

    def __repr__(self) -> str:
        return f"<{type(self._struct).__name__}: {', '.join(self._struct.__getstate__())}>"


class _Array:
    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape, self.size = array, array.shape, array.size

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return map(_as_numba_sees_it, self.array)

    def __getitem__(self, index: Any) -> Any:
        return _as_numba_sees_it(self.array[_checked(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.array[_checked(index)] = _to_store(value, self.array.dtype)

    def __repr__(self) -> str:
        return repr(self.array)


def _checked(index: Any) -> Any:
    """In a kernel a negative index does not count from the end, and True is 1."""
    if isinstance(index, tuple):
        return tuple(map(_checked, index))
    if isinstance(index, slice):
        return index
    if index < 0:
        raise IndexError(f"a kernel used the negative index {index}")
    return int(index)


class _Record:
    def __init__(self, record: np.void) -> None:
        vars(self)["_record"] = record

    def __getattr__(self, name: str) -> Any:
        if name not in self._record.dtype.fields:
            raise AttributeError(name)
        return _as_numba_sees_it(self._record[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._record[name] = _to_store(value, self._record.dtype[name])

    def __repr__(self) -> str:
        return repr(dict(zip(self._record.dtype.names, self._record.item(), strict=True)))
