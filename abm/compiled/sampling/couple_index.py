"""Find whether two people are a couple already.

Partnerships are chained in a hash table, by the exclusive or of the two slots. Nearly every pair
that meets is new, and a Bloom filter at the head of each chain tells so without following it.
"""

from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import prefetch

_END = 0  # of a chain; a link is a partnership's number plus 1, so that a table of zeros is empty
_HASH_BITS = 5  # enough to pick one of a filter's 32 bits
_HASH_MASK = (1 << _HASH_BITS) - 1


@inline
def are_a_couple(state: SimulationState, first: int, second: int) -> bool:
    chain, bits = state.partnerships.couple_index[first ^ second], _filter_bits(first, second)
    return (chain.filter & bits) == bits and _is_in_chain(state, chain.link, first)


@inline
def index_couple(state: SimulationState, number: int, first: int, second: int) -> None:
    chain = state.partnerships.couple_index[first ^ second]
    state.partnerships.rows[number].next_in_chain, chain.link = chain.link, number + 1
    chain.filter |= _filter_bits(first, second)


@inline
def clear_couple_index(state: SimulationState) -> None:
    chains = state.partnerships.couple_index
    for i in range(len(chains)):
        chains[i].link, chains[i].filter = _END, 0


@inline
def fetch_couple(state: SimulationState, first: int, second: int) -> None:
    prefetch(state.partnerships.couple_index, first ^ second)


@inline
def _filter_bits(first: int, second: int) -> int:
    """Two bits that stand for a couple. Within a chain, the lower slot tells which it is."""
    lower = min(first, second)
    return (1 << (lower & _HASH_MASK)) | (1 << ((lower >> _HASH_BITS) & _HASH_MASK))


@inner
def _is_in_chain(state: SimulationState, link: int, slot: int) -> bool:
    while link != _END:
        partnership = state.partnerships.rows[link - 1]
        is_theirs = partnership.first == slot or partnership.second == slot
        if is_theirs and partnership.end > state.now:
            return True
        link = signed(partnership.next_in_chain)
    return False
