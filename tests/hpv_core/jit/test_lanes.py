import numpy as np

from hpv_core.jit.decorators import kernel
from hpv_core.jit.lanes import (
    absolute,
    clip,
    in_pieces,
    load,
    push_in,
    ratio,
    start_of,
    store,
    sum_of,
)

WIDTH = 12


@kernel
def work_in_pieces(first: np.ndarray, second: np.ndarray, results: np.ndarray) -> float:
    in_all = 0.0
    for piece in in_pieces(len(first), WIDTH):
        x, y = load(first, piece), load(second, piece)
        store(results[0], piece, (2.0 - x) * y / 4.0 + absolute(x))
        store(results[1], piece, clip(ratio(x, y, 0.25), -1.0, 2.0))
        store(results[2], piece, push_in(float(start_of(piece)), x))
        in_all += sum_of(x)
    return in_all


def test_lanes_give_what_numpy_gives():
    x, y = np.random.default_rng(1).normal(size=(2, 2 * WIDTH))
    y[5] = 0
    results = np.zeros((3, len(x)))
    np.testing.assert_allclose(work_in_pieces(x, y, results), x.sum())
    ratios = np.divide(x, y, out=np.full_like(x, 0.25), where=y != 0)
    moved = [0, *x[: WIDTH - 1], WIDTH, *x[WIDTH:-1]]
    np.testing.assert_allclose(results, [(2 - x) * y / 4 + abs(x), ratios.clip(-1, 2), moved])
