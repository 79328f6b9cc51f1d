import numpy as np
from pytest import approx

import hpvtwin


def test_network_diagnostics_recover_what_the_scenario_asked_for():
    scenario = hpvtwin.scenario("vanska2013", partnerships="lasting", steady_duration=1, burn_in=8)
    table = hpvtwin.diagnose_network(scenario, 2000, 4, seed=1).network
    gaps, steady = table.query("diagnostic == 'age_gap'"), table.query("group == 'steady'")
    assert gaps.x @ gaps.value == approx(2, abs=0.6)
    np.testing.assert_allclose(steady.value[:25], np.exp(-steady.x[:25]), atol=0.06)
    assert table.diagnostic.nunique() == 6
