import numpy as np

from hpv_core.outputs.cost_effectiveness import frontier


def test_the_frontier_tells_strong_from_weak_dominance():
    cost, qalys = np.array([0, 100, 90, 400, 500.0]), np.array([0, 1, 2, 3, 6.0])
    table = frontier(list("abcde"), cost, qalys)
    assert table.dominance.tolist() == ["none", "strong", "none", "weak", "none"]
    assert table.icer.dropna().tolist() == [45, 102.5]
