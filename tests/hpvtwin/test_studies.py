import numpy as np
import pytest
from pytest import approx
from scipy import stats

import hpvtwin
from hpv_core.outputs.cost_effectiveness import frontier
from hpvtwin.results.figures import draw, figures_of
from validation.statistics import prcc, proportion_interval


def draws_every_figure(result):
    return all(draw(result, name).axes for name in figures_of(result))


def test_runs_that_reach_the_horizon_are_censored_and_no_events_give_an_upper_bound():
    result = hpvtwin.eliminate("ribassin2010", 3000, 5, 20, 1, hpv_type="16/18")
    assert list(result.elimination) == ["replicate", "hpv_type", "extinct", "time"]
    assert (result.elimination.time.tolist(), result.elimination.extinct.any()) == ([5] * 20, False)
    assert result.probability.high.min() == approx(1 - 0.025 ** (1 / 20))
    assert "at most 16.8%" in str(result)


def test_precision_adds_replicates_until_every_interval_is_that_narrow():
    result = hpvtwin.eliminate(
        "ribassin2010:scenario3", 100, 25, 10, 1, hpv_type="any", precision=0.15
    )
    own = result.probability.query("meaning == 'extinction'")
    assert 0.13 < (own.high - own.low).max() <= 0.15
    assert own.probability.iloc[-1] == result.elimination.extinct.mean()
    assert own.probability.is_monotonic_increasing


def test_the_three_meanings_are_named_apart():
    table = hpvtwin.eliminate("ribassin2012:scenario4", 2000, 60, 4, 1).probability
    first = table[table.probability >= 0.5].groupby("meaning").time.min()
    assert set(table.meaning) == {"extinction", "prevalence_under_threshold", "cancer_elimination"}
    assert (
        first["cancer_elimination"]
        < first["prevalence_under_threshold"]
        <= first.get("extinction", 99)
    )


def test_the_least_coverage_map_and_community_size_are_consistent():
    asked = {"least_coverage": 0.5, "coverage_map": True, "community_size": True}
    result = hpvtwin.eliminate("ribassin2010", 200, 25, 24, 1, hpv_type="16/18", workers=1, **asked)
    found, grid = (
        result.findings,
        result.coverage_map.set_index(["coverage_female", "coverage_male"]),
    )
    assert found["deterministic_threshold"] == approx(0.44, abs=0.001)
    assert found["least_coverage_low"] < found["least_coverage"] <= found["least_coverage_high"]
    assert grid.probability[0, 0] < 0.5 < grid.probability[1, 1]
    assert found["community_size"] < 200
    assert draws_every_figure(result)


def test_the_frontier_tells_strong_from_weak_dominance():
    cost, qalys = np.array([0, 100, 90, 400, 500.0]), np.array([0, 1, 2, 3, 6.0])
    table = frontier(list("abcde"), cost, qalys)
    assert table.dominance.tolist() == ["none", "strong", "none", "weak", "none"]
    assert table.icer.dropna().tolist() == [45, 102.5]


def test_economics_discounts_exactly_and_works_for_any_scenario_with_costs():
    costs = {"economics": {"discount_rate": 0.05}, "vaccines.vaccine.cost_per_dose": 100}
    scenario = hpvtwin.scenario("ribassin2010", **costs)
    table = hpvtwin.economics(scenario, 1000, 20).economics.set_index("strategy")
    annuity = -np.expm1(-1) / 0.05
    assert table.qalys.tolist() == approx([1000 * annuity] * 2)
    assert table.cost["vaccination"] == approx(30 * 0.5 * 300 * annuity)
    noisy = hpvtwin.economics(scenario, 300, 5, 4, 1, engine="compiled")
    assert "Noise hides" in str(noisy)
    assert {"extra_cost_low", "icer_high"} <= set(noisy.increments)
    assert draws_every_figure(noisy)
    with pytest.raises(hpvtwin.InputError, match="has no costs"):
        hpvtwin.economics("ribassin2010")
    with pytest.raises(hpvtwin.InputError, match="would be lost"):
        hpvtwin.economics(hpvtwin.scenario("elbasha2008", coverage_male=0.3))


TRUTH = {"infection_rate_female": 1.7, "infection_rate_male": 0.95}


def synthetic_targets():
    steady = hpvtwin.steady_state(hpvtwin.scenario("ribassin2010", **TRUTH))
    rows = steady.query("measure == 'prevalence' and hpv_type == 'any'")
    return [
        {"sex": row.sex, "value": row.value, "standard_error": 0.005} for row in rows.itertuples()
    ]


@pytest.mark.parametrize(
    ("method", "samples"), [("least_squares", None), ("rejection", 600), ("posterior", 900)]
)
def test_calibration_recovers_known_inputs(tmp_path, method, samples):
    ranges = {"infection_rate_female": (1.2, 2), "infection_rate_male": (0.7, 1.4)}
    options = {"method": method, "samples": samples, "tolerance": 0.05, "seed": 1, "workers": 1}
    result = hpvtwin.calibrate(
        "ribassin2010", ranges, targets=synthetic_targets(), out=tmp_path, **options
    )
    for row in result.calibrate.itertuples():
        assert row.low < TRUTH[row.input] < row.high
        assert row.value == approx(TRUTH[row.input], rel=0.05 if method == "rejection" else 1e-4)
    assert hpvtwin.scenario(tmp_path / "scenario.toml") == result.fitted
    assert result.fitted.inputs["infection_rate_male"].provenance == "fitted"
    if method == "posterior":
        ensemble = hpvtwin.run(result.fitted, 200, 1, 3, seed=1, engine="compiled", draws=tmp_path)
        assert list(ensemble.options["draws"]) == result.draws.to_dict("records")


def test_each_replicate_takes_its_own_draw():
    import pandas as pd

    draws = pd.DataFrame({"coverage_female": [0.0, 1.0]})
    series = hpvtwin.run("ribassin2010", 500, 2, 4, seed=1, engine="compiled", draws=draws).series
    vaccinated = series.query("measure == 'vaccinated' and sex == 'female' and time == 2").value
    assert (vaccinated > 0).tolist() == [False, True, False, True]


def test_calibration_by_age_recovers_an_input_and_warns_of_ones_it_cannot_tell_apart():
    steady = hpvtwin.steady_state(
        hpvtwin.scenario("ribassin2012", contact_factor_female=6), by_age=True
    )
    rows = steady.query("measure == 'prevalence' and hpv_type == 'any'").iloc[::3]
    targets = rows[["sex", "age_from", "age_to", "value"]].to_dict("records")
    alone = hpvtwin.calibrate("ribassin2012", ["contact_factor_female"], targets=targets, seed=1)
    assert (alone.calibrate.value[0], alone.findings["warnings"]) == (approx(6, rel=1e-4), [])
    both = ["contact_factor_female", "transmission_probability_female"]
    assert "cannot tell" in str(hpvtwin.calibrate("ribassin2012", both, targets=targets, seed=1))


def test_sensitivity_ranks_inputs_and_the_dummy_is_no_input():
    vary = {
        "infection_rate_female": (1.3, 2),
        "clearance_rate_16_18": (0.6, 0.85),
        "efficacy": (0.5, 1),
    }
    table = hpvtwin.sensitivity(
        "ribassin2010", vary, outcome="r0", samples=80, seed=1
    ).sensitivity.set_index("input")
    assert table.low["infection_rate_female"] > 0.8
    assert table.high["clearance_rate_16_18"] < -0.8
    assert (np.abs(np.arctanh(table.prcc[["efficacy", "dummy"]])) < 3.3 / np.sqrt(80 - 6)).all()


def is_rate(hits, trials, rate):
    return stats.binomtest(int(hits), trials, rate).pvalue > 0.001


def test_prcc_and_proportion_intervals_cover_at_their_stated_rate():
    rng = np.random.default_rng(1)
    samples = rng.random((400, 60, 3))
    found = np.array([prcc(x, x[:, 0] + rng.random(60))[1] for x in samples])
    assert is_rate(((found[:, 1] < 0) & (found[:, 2] > 0)).sum(), 400, 0.95)
    low, high = proportion_interval(rng.binomial(2000, 0.3, 2000), 2000)
    assert is_rate(((low < 0.3) & (high > 0.3)).sum(), 2000, 0.95)


def test_network_diagnostics_recover_what_the_scenario_asked_for():
    scenario = hpvtwin.scenario("vanska2013", partnerships="lasting", steady_duration=1, burn_in=8)
    table = hpvtwin.diagnose_network(scenario, 2000, 4, seed=1).network
    gaps, steady = table.query("diagnostic == 'age_gap'"), table.query("group == 'steady'")
    assert gaps.x @ gaps.value == approx(2, abs=0.6)
    np.testing.assert_allclose(steady.value[:25], np.exp(-steady.x[:25]), atol=0.06)
    assert table.diagnostic.nunique() == 6
