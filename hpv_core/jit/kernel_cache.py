"""Compiled kernels on disk, each under a hash of everything that went into its machine code.

numba's own cache looks at the kernel's file alone. It misses a change in a function that the kernel
calls or a constant that it reads, and it trusts a file that is damaged.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from hpv_core import progress
from hpv_core.free_memory import MIB, check_caps
from hpv_core.jit.struct_lowering import StructType
from hpv_core.source_hash import source_hash

_CODE_GENERATORS = (
    "hpv_core.jit.lanes",
    "hpv_core.jit.linking",
    "hpv_core.jit.struct_lowering",
    "hpv_core.jit.processor",
)
_SLOW_TO_COMPILE = {"ode_reference": "the twin", "abm": "the agent engine"}  # by package
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}  # known by their versions
_MEMORY_TO_COMPILE = 420 * MIB
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    """What numba asks before it compiles a function, and hands the result to afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache would now load all that compiling needs, which takes longer than the
        # rest. A kernel that is compiled already needs none of it, as it allocates nothing.
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            if content := _read_if_intact(folder / name):
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
            if _is_writable(folder):
                break
        _check_memory_for_compiling()
        if engine := _SLOW_TO_COMPILE.get(self._function.__module__.partition(".")[0]):
            progress.say(f"Compiling {engine}. This happens once and takes 10 to 30 s.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        name = self._file_name(signature, compiled.codegen)
        content = serialize.dumps(compiled._reduce())
        if not any(_write(folder / name, content) for folder in _folders()):
            progress.say(
                f"Cannot keep compiled code in {_folders()[0]}, so every run compiles it again. "
                "Set NUMBA_CACHE_DIR to a folder that you can write to."
            )

    def _file_name(self, signature: Any, codegen: Any) -> str:
        ingredients = [
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            (codegen.magic_tuple(), numba.config.OPT, numba.config.BOUNDSCHECK),
            source_hash(*_CODE_GENERATORS),
            [kind.layout() if isinstance(kind, StructType) else str(kind) for kind in signature],
            list(_describe(self._function, (), set())),
        ]
        digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()[:32]
        return f"{self._function.__module__}-{digest}.kernel"


@functools.cache  # later kernels reuse what the first one frees
def _check_memory_for_compiling() -> None:
    needed = dict.fromkeys(("-v", "-d"), _MEMORY_TO_COMPILE)
    check_caps("to compile its kernels, which happens once", needed)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """A value as it is in memory, with all that it calls and reads.

    `names` are those in the code that uses the value: of a module, only these can be read.
    """
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, FunctionType | ModuleType | type):
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        yield module, value.__name__
        visit = value if isinstance(value, FunctionType) else (value, names)
        if module.partition(".")[0] not in _LIBRARIES and visit not in seen:
            seen.add(visit)
            yield from _describe_contents(value, names, seen)
    elif hasattr(value, "__wrapped__"):  # by one of numba's decorators
        yield from _describe(value.__wrapped__, names, seen)
    else:
        yield repr(value)


def _describe_contents(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    scope = vars(value)
    if isinstance(value, FunctionType):
        names, scope = _names_in(value.__code__), value.__globals__
        enclosed = tuple(cell.cell_contents for cell in value.__closure__ or ())
        yield getattr(value, "compile_options", None)
        yield from _describe((value.__code__, value.__defaults__, enclosed), names, seen)
    for name in names:
        if name in scope:
            yield name
            yield from _describe(scope[name], names, seen)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that a function names, those of its inner functions included."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return (*code.co_names, *(name for part in inner for name in _names_in(part)))


def _folders() -> list[Path]:
    """Where kernels may be kept, the first choice first."""
    choices = (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("hpvtwin"))
    return [Path(os.path.expanduser(folder)) for folder in choices if folder]  # noqa: PTH111


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _read_if_intact(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _write(path: Path, content: bytes) -> bool:
    """Write aside and then rename, as another process may be reading. False if that fails."""
    aside = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        aside.write_bytes(hashlib.sha256(content).digest() + content)
        aside.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            aside.unlink()
        return False
    return True
