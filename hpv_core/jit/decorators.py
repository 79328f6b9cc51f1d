"""The decorators that make kernels: `kernel` for what Python calls, and the rest for its parts."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from hpv_core.jit import plain_python
from hpv_core.jit.kernel_cache import KernelCache
from hpv_core.jit.linking import OPTIONS, link_into_kernels

Function = TypeVar("Function", bound=Callable[..., Any])

signed: Any = np.int64  # a narrow field as an ordinary integer


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, and is kept on disk."""
    if plain_python.IS_ON:
        return plain_python.uncompiled(function)
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return compiled


def inner(function: Function, **options: Any) -> Function:
    """Let kernels call a function, with its arguments in order."""
    vars(function)["compile_options"] = {  # for the cache to tell them apart
        name: sorted(value) if isinstance(value, set) else value for name, value in options.items()
    }
    link_into_kernels(function, options)
    return function


def inline(function: Function) -> Function:
    """The same, for a small function on a hot path. Its call costs nothing."""
    return inner(function, forceinline=True)


def summing(function: Function) -> Function:
    """The same, for a sum whose terms may be added in any order."""
    return inner(function, forceinline=True, fastmath={"reassoc", "contract"})
