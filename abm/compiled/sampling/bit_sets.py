"""Sets of small numbers, such as HPV types, as the bits of an integer. `a | b` is their union."""

from hpv_core.jit.decorators import inline
from hpv_core.jit.processor import trailing_zeros


@inline
def only(number: int) -> int:
    return 1 << number


@inline
def indicator(members: int, number: int) -> int:
    """1 if the number is in the set, and 0 if not."""
    return (members >> number) & 1


@inline
def without(members: int, left_out: int) -> int:
    return members & ~left_out


@inline
def lowest(members: int) -> int:
    return trailing_zeros(members)


@inline
def without_lowest(members: int) -> int:
    return members & (members - 1)


@inline
def has_several(members: int) -> bool:
    return without_lowest(members) != 0


@inline
def renumbered(members: int, first: int) -> int:
    """The set with its numbers counted from `first`."""
    return members >> first
