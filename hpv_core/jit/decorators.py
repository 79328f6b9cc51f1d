"""How kernels are compiled."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import compiler, event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from hpv_core import progress
from hpv_core.jit.kernel_cache import KernelCache

signed: Any = np.int64  # a narrow field as an ordinary integer
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Fragment(JITCodeLibrary):
    """Code that is only ever linked into a kernel.

    numba would optimise each function, with all that it calls, and make machine code of it. For
    many small functions that takes several times as long as doing it once, in the kernel.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            is_own = self.name in function.name and not function.is_declaration
            if is_own and b"alwaysinline" not in b"".join(function.attributes):
                function.add_function_attribute("noinline")  # or the kernel grows tenfold

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(kind: Any) -> Any:
    """One type for all integers, so that a function is compiled once."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


def _call_without_status(
    context: Any, builder: Any, description: Any, signature: Any, arguments: Any
) -> Any:
    """These functions raise nothing, so they need no place for an exception, nor a zeroed one."""
    function = context.declare_function(builder.module, description)
    returned, exception = function.function_type.args[:2]
    with builder.goto_entry_block():
        result = builder.alloca(context.call_conv.get_return_type(signature.return_type).pointee)
    flat = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
    builder.call(function, [builder.bitcast(result, returned), exception(None), *flat])
    return context.get_returned_value(builder, signature.return_type, builder.load(result))


def inner(function: Function, **options: Any) -> Function:
    """Let kernels call a function, with its arguments in order."""
    vars(function)["compile_options"] = {  # for the cache to tell them apart
        name: sorted(value) if isinstance(value, set) else value for name, value in options.items()
    }

    @functools.cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        own = {"nopython": True, "forceinline": False, "fastmath": False}  # never the caller's
        cpu_target.options.parse_as_flags(flags, own | _OPTIONS | options)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Fragment(target.codegen(), function.__name__)
        typing = cpu_target.typing_context
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)

    class Call(AbstractTemplate):
        key = function

        def generic(self, kinds: tuple[Any, ...], named: dict[str, Any]) -> Any:
            return compiled(tuple(map(_widened, kinds))).signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(tuple(signature.args))
        context.add_linking_libs([result.library])
        return _call_without_status(context, builder, result.fndesc, signature, arguments)

    return function


def inline(function: Function) -> Function:
    """The same, for a small function on a hot path."""
    return inner(function, forceinline=True)


def summing(function: Function) -> Function:
    """The same, for a sum whose terms may be added in any order."""
    return inner(function, forceinline=True, fastmath={"reassoc", "contract"})


class _Announcer(event.Listener):
    def on_start(self, happening: Any) -> None:
        function = happening.data["dispatcher"].py_func
        if function.__name__ == "perform" and function.__module__.endswith(".commands"):
            part = "the twin" if function.__module__.startswith("ode") else "the agent engine"
            progress.say(f"Compiling {part}. This happens once and takes 10 to 20 s.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, and is kept on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return compiled
