"""Four instructions of the processor for which numba's public interface has no words."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from hpv_core.jit import plain_python

_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)


def _instruction(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make machine code with the decorated function, or else do the same in plain Python."""
    return (lambda _: in_python) if plain_python.IS_ON else intrinsic


@_instruction(lambda array, index: None)
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading array[index], which will be needed soon. Any index is safe.

    It asks for the second-level cache: many requests in a row for the first are partly dropped.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        position = context.cast(builder, arguments[1], index, numba.int64)
        address = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 2, 1))])
        return context.get_dummy_value()

    return numba.void(array, index), generate


@_instruction(lambda limit, bits: int(limit) * int(bits) >> 64)
def below(typing_context: Any, limit: Any, bits: Any) -> Any:
    """A whole number under a limit, from 64 random bits: the upper half of their product."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.mul(*(builder.zext(word, _DOUBLE_WORD) for word in arguments))
        return builder.trunc(builder.lshr(product, _DOUBLE_WORD(64)), _WORD)

    return numba.int64(numba.int64, numba.uint64), generate


@_instruction(lambda condition, if_true, if_false: int(if_true if condition else if_false))
def choose(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two integers, with no branch, for conditions that cannot be predicted."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate


@_instruction(lambda bits: (int(bits) & -int(bits)).bit_length() - 1)
def trailing_zeros(typing_context: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return bits(bits), generate
