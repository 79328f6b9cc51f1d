import numpy as np
import pytest
from pytest import approx

from ode_reference.twin import steady_state
from tests.toys import tables
from validation.oracles.paper_equations import Azevedo2019


def test_the_fitter_of_two_competing_types_is_not_lost_near_the_threshold():
    for factor in np.arange(0.79, 0.9, 0.0037):  # 6/11 cannot persist beside 16/18 here
        to_women, to_men = 1.49 * factor, 0.9 * factor
        own = tables("ribassin2010", infection_rate_female=to_women, infection_rate_male=to_men)
        leaving = 0.84 + 0.06
        right = (to_women * to_men - leaving**2) / (to_men * (to_women + leaving))
        assert steady_state(own, False).of("prevalence", "16/18")[0, 0] == approx(right, rel=1e-4)


@pytest.mark.parametrize("r0", [0.9, 0.999, 1.001, 1.01])
def test_the_steady_state_is_right_beside_the_threshold(r0):
    factor = r0 / np.sqrt(Azevedo2019().r_by_sex().prod())
    paper = Azevedo2019((0.012 * factor, 0.006 * factor))
    own = tables(
        "azevedo2019", infection_rate_female=4.38 * factor, infection_rate_male=2.19 * factor
    )
    found = steady_state(own, True).of("prevalence")[0]
    np.testing.assert_allclose(found, paper.endemic_prevalence(), rtol=1e-5)
