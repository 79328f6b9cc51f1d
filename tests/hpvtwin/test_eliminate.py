"""`eliminate` reports no noise, and nothing that happens unaided, as the vaccine's doing."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hpvtwin
from hpvtwin.studies.eliminate.cancer import CancerRate, cancer_findings, cancer_lines
from tests.toys import minimal


def eliminate(*arguments, **options):
    return hpvtwin.eliminate(*arguments, seed=1, workers=1, **options)


def test_the_control_is_the_same_study_without_vaccination():
    result = eliminate("ribassin2010:scenario3", 200, 20, 20, hpv_type="HPV16/18")
    alone = eliminate(hpvtwin.scenario("ribassin2010", coverage_female=0), 200, 20, 20)
    expected = alone.elimination.query("hpv_type == '16/18'").reset_index(drop=True)
    pd.testing.assert_frame_equal(result.control, expected)
    found = result.findings["extinction"]["16/18"]
    assert found["probability"] == result.elimination.extinct.mean() > found["control_probability"]
    last = result.probability.query("meaning == 'extinction'").iloc[-1]
    assert last.control_probability == found["control_probability"] == expected.extinct.mean()
    assert f"Without vaccination: {expected.extinct.sum()} of 20 runs" in str(result)


def test_the_control_can_be_turned_off():
    result = eliminate("ribassin2010", 200, 3, 3, control=False)
    assert "control" not in result.tables
    assert "control_probability" not in result.probability
    assert "Without vaccination" not in str(result)


def test_types_that_die_out_unaided_or_were_never_there_get_a_warning():
    result = eliminate(hpvtwin.scenario("vanska2013", coverage_female=0), 600, 10, 4)
    never_there, unaided = result.findings["warnings"]
    absent = result.elimination.query("time == 0").hpv_type.value_counts()
    assert all(f"HPV{name} in {count}" in never_there for name, count in absent.items())
    assert len(absent) > 0
    assert "unaided" in unaided
    assert f"Warning: {unaided}" in result.summary
    assert eliminate("ribassin2010", 2000, 3, 4).findings["warnings"] == []


def test_any_type_is_gone_only_when_no_one_carries_any_at_one_time():
    scenario = hpvtwin.scenario("ribassin2010", imports=200, coverage_female=0.9, coverage_male=0.9)
    table = eliminate(scenario, 2000, 100, 8, hpv_type=["any", "6/11", "16/18"], control=False)
    times = table.elimination.pivot(index="replicate", columns="hpv_type", values="time")
    latest_first_absence = times[["6/11", "16/18"]].max(axis=1)
    assert (times["any"] >= latest_first_absence).all()
    assert (times["any"] > latest_first_absence).any()
    assert (times["any"] < 100).any()
    for replicate, time in times["any"][times["any"] < 100].items():
        model = hpvtwin.model(scenario, population=2000, seed=1, replicate=replicate)
        model.advance([*range(1, math.ceil(time)), time + 1e-9])
        assert not model.people().infected.any()


def test_cancer_is_not_eliminated_by_the_noise_of_one_census():
    result = eliminate("elbasha2008:no_vaccination", 2000, 5, 10)
    assert not result.probability.query("meaning == 'cancer_elimination'").probability.any()
    assert result.cancer.rate.to_numpy() == approx(4.31, abs=0.005)
    assert result.findings["cancer_elimination_time"] is None
    assert "Not eliminated by year 5" in str(result)


def test_the_year_of_cancer_elimination_is_the_twins():
    scenario = hpvtwin.scenario("ribassin2012:scenario4", start_year=2010)
    series = hpvtwin.run(scenario, years=30, engine="ode").series
    women = series.query("measure == 'cancer_incidence_standardised' and sex == 'female'")
    year = women.year[women.value < 4].min()
    result = eliminate(scenario, 300, 30, 2)
    assert result.findings["cancer_elimination_year"] == year > 2010
    assert f"falls under 4 in {year}." in str(result)
    assert result.cancer.control_rate.to_numpy() == approx(women.value.iloc[0])


def test_with_draws_cancer_is_judged_on_the_mean_of_the_runs():
    draws = pd.DataFrame({"efficacy": [0.8, 0.9]})
    result = eliminate("ribassin2012", 1500, 2, 4, draws=draws, control=False)
    series = hpvtwin.run("ribassin2012", 1500, 2, 4, seed=1, engine="compiled", draws=draws).series
    women = series.query("measure == 'cancer_incidence_standardised' and sex == 'female'")
    assert result.cancer.rate.tolist() == approx(women.groupby("time").value.mean().tolist())
    assert (result.cancer.low < result.cancer.rate).all()


@pytest.mark.parametrize(
    ("rate", "reach", "words", "time"),
    [
        ([6, 5, 3.9, 3, 2], 0.5, "falls under 4 in year 2 (95% CI year 2 to year 3)", 2),
        ([6, 3, 5, 3, 2], 0.5, "falls under 4 in year 3", 3),
        ([6, 5, 4, 3.9, 3.8], 0.5, "too noisy to tell", None),
        ([6, 3, 3, 5, 6], 0.5, "but rises again", None),
        ([3, 3, 2, 1, 1], 0.5, "before vaccination begins", 0),
    ],
)
def test_a_noisy_cancer_rate_is_called_eliminated_only_when_it_surely_is(rate, reach, words, time):
    rate = np.array(rate, float)
    cancer = CancerRate("agents", rate, rate - reach, rate + reach)
    assert words in " ".join(cancer_lines(cancer, None, minimal()))
    assert cancer_findings(cancer, minimal())["cancer_elimination_time"] == time


def test_a_search_over_coverage_keeps_the_pause():
    paused = hpvtwin.scenario(minimal(), pause=1)
    result = eliminate(paused, 400, 30, 4, least_coverage=0.5, control=False)
    assert (result.findings["least_coverage"], result.findings["deterministic_threshold"]) == (
        None,
        None,
    )
