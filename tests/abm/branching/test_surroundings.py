import numpy as np

from abm.branching.surroundings import _in_groups


def test_merged_kinds_of_carriers_keep_their_shares_even_far_into_a_tail():
    """The shares grow a billionfold over 300 ages, and differ tenfold between two states."""
    by_age, by_state = np.geomspace(1, 1e9, 300), np.tile([1.0, 10.0], 300)
    shares = np.outer(by_age, by_state).ravel()
    shares /= shares.sum()
    kinds, cumulative = _in_groups(shares, shares.cumsum())
    merged = np.bincount(kinds, np.diff(cumulative, prepend=0), len(shares))
    assert len(kinds) < len(shares) / 10
    for youngest in (100, 200):  # they hold a millionth and a thousandth
        first = slice(youngest * len(by_state))
        np.testing.assert_allclose(merged[first].sum(), shares[first].sum(), rtol=0.1)
    np.testing.assert_allclose(merged[::2].sum(), 1 / 11, rtol=0.1)
