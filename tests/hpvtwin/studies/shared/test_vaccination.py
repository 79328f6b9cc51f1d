import pytest
from pytest import approx

import hpvtwin
from tests.hpvtwin.command_line import printed_by


def test_the_coverage_that_a_summary_states_is_the_one_that_is_reached():
    with pytest.warns(hpvtwin.InputWarning, match="still run"):
        scenario = hpvtwin.scenario("ribassin2012", coverage_female=0)
    result = hpvtwin.run(scenario, years=50, engine="ode")
    reached = result.series.query("measure == 'vaccinated' and time == 50").value.iloc[0]
    assert reached == approx(0.6, abs=0.005)
    assert "Coverage reached by year 50: 60% of all women and 0% of all men" in str(result)
    assert "catch-up, women aged 20 to 24: at a rate of 0.1 a year" in printed_by(
        "show", "ribassin2012"
    )
    assert "Vaccination: none." in printed_by("show", "elbasha2008:no_vaccination")
