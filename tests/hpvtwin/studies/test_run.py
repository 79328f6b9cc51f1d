from pytest import approx

import hpvtwin
from tests.hpvtwin.small_studies import SMALL


def test_a_runs_range_says_what_it_is():
    assert "(least run " in str(hpvtwin.run("ribassin2010", **SMALL))


def test_vaccination_under_the_entry_age_takes_effect_later():
    def prevalence(age):
        scenario = hpvtwin.scenario(
            "ribassin2012", programmes=[{"age": age, "coverage": {"female": 0.8}}]
        )
        series = hpvtwin.run(scenario, years=12, engine="ode").series
        return series.query("measure == 'prevalence' and sex == 'female' and hpv_type == 'any'")

    at_9, at_14 = prevalence(9).value.to_numpy(), prevalence(14).value.to_numpy()
    assert at_9[5:] == approx(at_14[:-5])
    assert at_14[-1] < 0.9 * at_14[0]
