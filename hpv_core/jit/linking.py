"""Compile a kernel's many small functions once, as parts of it.

With `numba.njit` each would be optimised and made into machine code by itself, and again in every
caller, which takes several times as long. numba has no public way to turn that off.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

# Kernels allocate nothing, so they need no reference counts.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Fragment(JITCodeLibrary):
    """Code that is only ever linked into a kernel, and optimised there."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.callees: dict[Any, None] = {}  # direct or not, each after one that calls it

    def add_linking_library(self, library: Any) -> None:
        """Leave that to the kernel, or each caller would hold a copy of all that is below it."""
        self.callees[library] = None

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


def link_into_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let numba compile a plain function wherever a kernel calls it."""

    @functools.cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        own = {"nopython": True, "forceinline": False, "fastmath": False}  # never the caller's
        cpu_target.options.parse_as_flags(flags, own | OPTIONS | options)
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
        context.add_linking_libs([result.library, *result.library.callees])
        return _call_without_status(context, builder, result.fndesc, signature, arguments)
