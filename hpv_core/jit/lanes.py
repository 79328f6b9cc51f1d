"""Arithmetic on several neighbouring numbers of a vector at once, in the processor's registers.

numba does that by itself only in long, simple loops, and the twin's vectors have a few dozen
numbers. A kernel takes such a vector in *pieces*, whose width is fixed when it is compiled:

    for piece in in_pieces(len(values), 16):
        store(result, piece, 2.0 * load(values, piece) + load(others, piece))

The width must be a multiple of 4, and the length of the width. `load` gives *lanes*, which can be
added to, subtracted from, multiplied and divided by their like or by a number. In plain Python they
are a numpy array. A function that takes `Pieces` is compiled for each width that it is given.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from hpv_core.jit import plain_python

# What these are in plain Python, for annotations
Lanes = np.ndarray
Piece = range
Pieces = list[Piece]

_DOUBLE, _WORD, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
# Lanes are several of these, as one vector of 28 numbers would be taken apart at every branch.
_REGISTER = ir.VectorType(_DOUBLE, 4)
_NUMBER_BYTES, _REGISTERS_IN_CACHE_LINE = 8, 2
_MAY_FUSE = ("contract",)  # a product and a sum, into one instruction


class _OfWidth(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}({width})")


class _LanesType(_OfWidth):
    pass


class _PieceType(_OfWidth):
    """In machine code, where it starts."""


class _PiecesType(_OfWidth, types.IterableType):
    """In machine code, their length in all."""

    @property
    def iterator_type(self) -> Any:
        return _IteratorType(f"pieces_iterator({self.width})", _PieceType(self.width))


class _IteratorType(types.SimpleIteratorType):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_REGISTER, kind.width // _REGISTER.count))


@register_model(_PieceType)
@register_model(_PiecesType)
class _WordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _OfWidth) -> None:
        super().__init__(manager, kind, _WORD)


@register_model(_IteratorType)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _IteratorType) -> None:
        members = [("next", types.EphemeralPointer(types.int64)), ("end", types.int64)]
        super().__init__(manager, kind, members)


@lower_builtin("getiter", _PiecesType)
def _start_loop(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.next, iterator.end = cgutils.alloca_once_value(builder, _WORD(0)), arguments[0]
    return iterator._getvalue()


@lower_builtin("iternext", _IteratorType)
@iternext_impl(RefType.UNTRACKED)
def _next_piece(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], arguments[0])
    first = builder.load(iterator.next)
    result.set_valid(builder.icmp_signed("<", first, iterator.end))
    result.yield_(first)
    builder.store(builder.add(first, _WORD(signature.args[0].yield_type.width)), iterator.next)


def _instruction(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make machine code with the decorated function, or else do the same in plain Python."""
    return (lambda _: in_python) if plain_python.IS_ON else intrinsic(prefer_literal=True)


@_instruction(lambda length, width: [range(n, n + width) for n in range(0, length, width)])
def in_pieces(typing_context: Any, length: Any, width: Any) -> Any:
    """The width must be a constant."""
    return _PiecesType(width.literal_value)(numba.int64, width), lambda *given: given[-1][0]


@_instruction(lambda pieces: np.zeros(len(pieces[0])))
def zero_lanes(typing_context: Any, pieces: Any) -> Any:
    zeros = [ir.Constant(_REGISTER, None)] * (pieces.width // _REGISTER.count)
    return _LanesType(pieces.width)(pieces), lambda _, builder, *__: cgutils.pack_array(
        builder, zeros
    )


@_instruction(lambda piece: piece.start)
def start_of(typing_context: Any, piece: Any) -> Any:
    return numba.int64(piece), lambda *given: given[-1][0]


@_instruction(lambda vector, piece: np.array([vector[place] for place in piece]))
def load(typing_context: Any, vector: Any, piece: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments, _WORD(0))
        registers = [builder.load(own, align=_NUMBER_BYTES) for own in addresses]
        return cgutils.pack_array(builder, registers)

    return _LanesType(piece.width)(vector, piece), generate


@_instruction(lambda first, lanes: np.append(first, lanes[:-1]))
def push_in(typing_context: Any, first: Any, lanes: Any) -> Any:
    """The lanes after a new first number. Each moves on one place, and the last is lost."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        registers = [_repeat(builder, arguments[0]), *_registers(builder, arguments[1])]
        places = ir.Constant(ir.VectorType(_INDEX, _REGISTER.count), [3, 4, 5, 6])
        moved = [builder.shuffle_vector(*pair, places) for pair in itertools.pairwise(registers)]
        return cgutils.pack_array(builder, moved)

    return lanes(numba.float64, lanes), generate


def _store_in_python(vector: np.ndarray, piece: Piece, lanes: Lanes) -> None:
    for place, value in zip(piece, lanes, strict=True):
        vector[place] = value


@_instruction(_store_in_python)
def store(typing_context: Any, vector: Any, piece: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments, _WORD(0))
        for values, address in zip(_registers(builder, arguments[2]), addresses, strict=True):
            builder.store(values, address, align=_NUMBER_BYTES)
        return context.get_dummy_value()

    return numba.void(vector, piece, _LanesType(piece.width)), generate


@_instruction(lambda vector, piece, distance: None)
def prefetch_beyond(typing_context: Any, vector: Any, piece: Any, distance: Any) -> Any:
    """Start loading what lies so many numbers beyond a piece. Any distance is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[_INDEX] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        addresses = _addresses(context, builder, signature, arguments, arguments[2])
        for address in addresses[::_REGISTERS_IN_CACHE_LINE]:
            address = builder.bitcast(address, cgutils.voidptr_t)
            builder.call(function, [address, *map(_INDEX, (0, 2, 1))])  # as `processor.prefetch`
        return context.get_dummy_value()

    return numba.void(vector, piece, numba.int64), generate


@_instruction(np.sum)
def sum_of(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = _registers(builder, arguments[0])
        while len(parts) > 1:  # in pairs, which need not wait for each other
            parts = [*parts[2:], builder.fadd(*parts[:2], flags=_MAY_FUSE)]
        pairs = (ir.Constant(ir.VectorType(_INDEX, 2), own) for own in ([0, 1], [2, 3]))
        pair = builder.fadd(*(builder.shuffle_vector(parts[0], parts[0], own) for own in pairs))
        return builder.fadd(*(builder.extract_element(pair, _INDEX(own)) for own in range(2)))

    return numba.float64(lanes), generate


@_instruction(np.abs)
def absolute(typing_context: Any, lanes: Any) -> Any:
    def generate(builder: Any, values: Any) -> Any:
        kind = ir.FunctionType(_REGISTER, [_REGISTER])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.fabs.v4f64")
        return builder.call(function, [values])

    return lanes(lanes), _for_each_register(generate)


@_instruction(np.clip)
def clip(typing_context: Any, lanes: Any, lowest: Any, highest: Any) -> Any:
    def generate(builder: Any, values: Any, *limits: Any) -> Any:
        for beyond, limit in zip("<>", limits, strict=True):
            values = builder.select(builder.fcmp_ordered(beyond, values, limit), limit, values)
        return values

    return lanes(lanes, numba.float64, numba.float64), _for_each_register(generate)


@_instruction(lambda some, whole, if_none: np.where(whole != 0, some / whole, if_none))
def ratio(typing_context: Any, some: Any, whole: Any, if_none: Any) -> Any:
    """some / whole, or the number `if_none` where the whole is 0."""

    def generate(builder: Any, some: Any, whole: Any, if_none: Any) -> Any:
        is_none = builder.fcmp_ordered("==", whole, ir.Constant(_REGISTER, None))
        return builder.select(is_none, if_none, builder.fdiv(some, whole))

    return some(some, some, numba.float64), _for_each_register(generate)


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any, shift: Any) -> list[Any]:
    """Those of a piece's registers. The first two arguments are the vector and the piece."""
    vector, piece = signature.args[:2]
    if (vector.dtype, vector.ndim, vector.layout) != (numba.float64, 1, "C"):
        raise TypeError(f"lanes need a contiguous vector of floats, and not {vector}")
    data = context.make_array(vector)(context, builder, arguments[0]).data
    start = builder.gep(data, [builder.add(arguments[1], shift)])
    start = builder.bitcast(start, _REGISTER.as_pointer())
    return [builder.gep(start, [_WORD(own)]) for own in range(piece.width // _REGISTER.count)]


def _registers(builder: Any, lanes: Any) -> list[Any]:
    return list(cgutils.unpack_tuple(builder, lanes))


def _for_each_register(generate: Callable[..., Any]) -> Callable[..., Any]:
    """A number among the arguments stands for lanes that all hold it."""

    def generate_all(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = signature.return_type.width // _REGISTER.count
        given = [
            [_repeat(builder, own)] * count if own.type == _DOUBLE else _registers(builder, own)
            for own in arguments
        ]
        results = [generate(builder, *own) for own in zip(*given, strict=True)]
        return cgutils.pack_array(builder, results)

    return generate_all


def _repeat(builder: Any, number: Any) -> Any:
    empty, first = ir.Constant(_REGISTER, None), ir.VectorType(_INDEX, _REGISTER.count)
    in_first = builder.insert_element(empty, number, _INDEX(0))
    return builder.shuffle_vector(in_first, empty, ir.Constant(first, None))


def _define(operation: Any, instruction: str) -> None:
    """An operator, for lanes with lanes or with a number."""

    class Typing(AbstractTemplate):
        key = operation

        def generic(self, kinds: tuple[Any, ...], named: dict[str, Any]) -> Any:
            others = set(kinds) - {numba.float64}
            if len(others) == 1 and isinstance(lanes := others.pop(), _LanesType):
                return lanes(*kinds)
            return None

    def generate(builder: Any, first: Any, second: Any) -> Any:
        return getattr(builder, instruction)(first, second, flags=_MAY_FUSE)

    infer_global(operation, types.Function(Typing))
    for pair in (_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType):
        lower_builtin(operation, *pair)(_for_each_register(generate))


for _name, _llvm_name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _llvm_name)
    _define(getattr(operator, f"i{_name}"), _llvm_name)
