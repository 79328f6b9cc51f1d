import numpy as np
from pytest import approx

from ode_reference.twin import steady_state
from tests.toys import tables


def test_the_fitter_of_two_competing_types_is_not_lost_near_the_threshold():
    for factor in np.arange(0.79, 0.9, 0.0037):  # 6/11 cannot persist beside 16/18 here
        to_women, to_men = 1.49 * factor, 0.9 * factor
        own = tables("ribassin2010", infection_rate_female=to_women, infection_rate_male=to_men)
        leaving = 0.84 + 0.06
        right = (to_women * to_men - leaving**2) / (to_men * (to_women + leaving))
        assert steady_state(own, False).of("prevalence", "16/18")[0, 0] == approx(right, rel=1e-4)
