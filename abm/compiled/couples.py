"""Whether two people are a couple already, as they hold one partnership at a time.

Ties are chained in a hash table, by the exclusive or of the two slots. Nearly every pair that meets
is new, and a Bloom filter at the head of each chain tells so without following it through memory.
"""

from abm.compiled.world import World
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch

_END = 0  # of a chain; a link is a tie's number plus 1, so that a table of zeros is empty


@inline
def _filter_bits(first: int, second: int) -> int:
    lower = min(first, second)
    return (1 << (lower & 31)) | (1 << (lower >> 5 & 31))


@inline
def fetch_couple(w: World, first: int, second: int) -> None:
    prefetch(w.couples, first ^ second)


@inline
def note_couple(w: World, i: int, first: int, second: int) -> None:
    chain = w.couples[first ^ second]
    w.ties[i].next_in_chain, chain.link = chain.link, i + 1
    chain.filter |= _filter_bits(first, second)


@inline
def forget_couples(w: World) -> None:
    for i in range(len(w.couples)):
        w.couples[i].link, w.couples[i].filter = _END, 0


@inner
def _is_in_chain(w: World, link: int, slot: int) -> bool:
    while link != _END:
        tie = w.ties[link - 1]
        if (tie.first == slot or tie.second == slot) and tie.end > w.now:
            return True
        link = signed(tie.next_in_chain)
    return False


@inline
def are_a_couple(w: World, first: int, second: int) -> bool:
    chain, bits = w.couples[first ^ second], _filter_bits(first, second)
    return (chain.filter & bits) == bits and _is_in_chain(w, chain.link, first)
