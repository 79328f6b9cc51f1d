import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.special import gamma

from ode_reference.phase_type import fit_chain


@pytest.mark.parametrize("shape", [0.5, 0.7, 1.0, 2.0, 4.0])
def test_phases_keep_the_mean_of_a_weibull_wait_and_come_near_its_survival(shape):
    chain = fit_chain(((0.0, shape, 1.5),), 1)
    generator = np.diag(-chain.rates) + np.diag((chain.rates * (1 - chain.exits[:, 0]))[:-1], 1)
    assert -np.linalg.inv(generator)[0].sum() == approx(1.5 * gamma(1 + 1 / shape), rel=1e-4)
    for time in (0.5, 1, 2, 4):
        assert expm(generator * time)[0].sum() == approx(np.exp(-((time / 1.5) ** shape)), abs=0.02)
