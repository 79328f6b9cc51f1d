"""Calibration's errors, intervals and default ranges.

In the model used here the steady prevalence is 1 - clearance / (3 × transmission).
"""

import numpy as np
import pytest
from pytest import approx

import hpvtwin
from hpv_core.settings.apply import validate
from hpvtwin.studies.calibrate.fitting import Problem
from hpvtwin.studies.shared.ranges import check_ranges
from tests.toys import sis

NEAR = {"transmission": (0.35, 0.55)}


def model(probability="transmission", inputs=(), **fields):
    description = sis(probability=probability, clearance="clearance").model_dump()
    inputs = {"transmission": 0.6, "clearance": 1.0, **dict(inputs)}
    return validate(description | {"inputs": inputs} | fields)


def transmission_for(prevalence):
    return 1 / (3 * (1 - np.asarray(prevalence)))


def calibrate(ranges=NEAR, value=0.2, error=0.05, scenario=None, **options):
    targets = [{"sex": "female", "value": value, "standard_error": error}]
    return hpvtwin.calibrate(
        scenario or model(), ranges, targets=targets, seed=1, workers=1, **options
    )


def test_a_target_in_another_unit_does_not_widen_a_prevalences_error():
    targets = [
        {"sex": "female", "value": 0.10},
        {"sex": "female", "measure": "cin1_incidence", "value": 1400},
    ]
    ranges = {"transmission_probability_female": (0.02, 0.5)}
    result = hpvtwin.calibrate("ribassin2012", ranges, targets=targets, seed=1, workers=1)
    assert result.fit.standard_error.tolist() == approx([0.01, 140])
    assert result.calibrate.value.item() == approx(0.167, abs=5e-4)
    assert "The fit is poor" in str(result.findings["warnings"])


def test_a_target_of_0_takes_its_error_from_its_own_measure():
    values = [("prevalence", 0.3), ("prevalence", 0), ("prevalence_cancer", 0)]
    values += [("cin1_incidence", 900), ("cin1_incidence", 0), ("cancer_incidence", 0)]
    targets = [{"sex": "female", "measure": name, "value": value} for name, value in values]
    errors = Problem(hpvtwin.scenario("ribassin2012", targets=targets), {}).errors
    assert errors == approx([0.03, 0.0003, 0.001, 90, 0.9, 0.1])


def test_a_lone_target_of_0_can_be_met_and_its_assumed_error_is_stated():
    ranges = {"transmission": (0.1, 0.5)}
    result = calibrate(ranges, 0, None, method="rejection", samples=20, tolerance=0.1)
    assert result.draws.transmission.max() < transmission_for(1.96 * 0.001)
    assert "an error of 0.001 was assumed" in str(result)


@pytest.mark.parametrize(("tolerance", "reach"), [(None, 1.96 * 0.05), (0.25, 0.25 * 0.2)])
def test_rejection_keeps_what_the_error_allows_or_else_the_tolerance(tolerance, reach):
    result = calibrate(method="rejection", samples=100, tolerance=tolerance)
    ends, stratum = transmission_for([0.2 - reach, 0.2 + reach]), 0.2 / 100
    draws, row = result.draws.transmission, result.calibrate.iloc[0]
    assert [draws.min(), draws.max()] == approx(ends, abs=2 * stratum)
    assert [row.low, row.high] == approx(ends + np.diff(ends) * [0.025, -0.025], abs=2 * stratum)


@pytest.mark.parametrize("method", ["rejection", "posterior"])
def test_too_few_draws_give_an_estimate_and_no_interval(method, tmp_path):
    result = calibrate(method=method, samples=20, out=tmp_path, report=False)
    assert result.calibrate.value.item() == approx(transmission_for(0.2), abs=0.01)
    assert hpvtwin.load(tmp_path).calibrate[["low", "high"]].isna().all(axis=None)
    assert "(no interval)" in str(result)
    assert "too few draws" in result.findings["warnings"][0]


@pytest.mark.parametrize(
    ("method", "samples"), [("least_squares", None), ("rejection", 80), ("posterior", 320)]
)
def test_an_estimate_at_the_end_of_its_range_is_inside_its_interval(method, samples):
    row = calibrate({"transmission": (0.42, 0.5)}, method=method, samples=samples).calibrate.iloc[0]
    assert row.value == approx(0.42, abs=1e-3)
    assert row.low <= row.value < row.high


def test_invalid_inputs_next_to_the_fit_do_not_pass_for_precision():
    targets = [{"sex": "female", "value": 0.6, "standard_error": 0.05}]
    scenario = model("transmission + extra", {"extra": 0.1}, targets=targets)
    problem = Problem(scenario, {"transmission": [0.5, 0.7], "extra": [0.2, 0.6]})
    slopes = problem.jacobian(np.array([0.5, 0.5]))  # the probability is 1
    assert slopes[0] == approx(np.array([0.2, 0.4]) / 3 / 0.05, rel=1e-3)


def test_a_tolerance_that_the_method_does_not_use_is_pointed_out():
    assert "tolerance was not used" in str(calibrate(tolerance=0.1))


def test_a_default_range_ends_where_a_probability_reaches_1():
    result = calibrate(["transmission"])
    assert result.options["fit"] == {"transmission": [0.15, 1.0]}
    assert result.calibrate.value.item() == approx(transmission_for(0.2), rel=1e-4)


@pytest.mark.parametrize(
    ("probability", "inputs", "expected"),
    [
        ("1.5 * transmission", {}, [0.15, 1 / 1.5]),
        ("transmission - 0.5", {}, [0.5, 1.5]),
        ("transmission", {"transmission": {"value": 0.6, "minimum": 0.3}}, [0.3, 1]),
        ("-transmission", {"transmission": {"value": -0.6, "minimum": -5}}, [-1, -0.15]),
    ],
)
def test_a_default_range_ends_at_any_limit(probability, inputs, expected):
    ranges = check_ranges(model(probability, inputs), ["transmission"], 4)
    assert ranges["transmission"] == approx(expected, rel=1e-6)


def test_an_input_that_cannot_vary_freely_is_refused_with_the_reason():
    demography = {"ageing": "calendar", "exit_age": 30}
    vaccination = {"vaccines": {"ours": {}}, "programmes": [{"age": "when", "coverage": 0.5}]}
    scenario = model(inputs={"when": 20}, demography=demography, **vaccination)
    with pytest.raises(hpvtwin.InputError, match=r"when cannot vary freely.*multiples of 0\.25"):
        check_ranges(scenario, ["when"], 1.25)


def test_sensitivity_varies_a_probability_near_1_by_default():
    result = hpvtwin.sensitivity(model(inputs={"transmission": 0.9}), samples=20, seed=1, workers=1)
    assert result.options["vary"] == {"transmission": [0.72, 1.0], "clearance": [0.8, 1.25]}


def test_sensitivitys_default_ranges_are_valid_at_once():
    scenario = model("transmission * boost", {"transmission": 0.9, "boost": 1.0})
    result = hpvtwin.sensitivity(scenario, ["transmission", "boost"], samples=40, seed=1, workers=1)
    low, high = np.prod(list(result.options["vary"].values()), axis=0)
    assert (low, high) == approx((0.9 / 1.25**2, 1), rel=1e-5)
