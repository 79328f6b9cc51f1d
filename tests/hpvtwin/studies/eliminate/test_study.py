"""`eliminate` reports no noise, and nothing that happens unaided, as the vaccine's doing."""

import math

import pandas as pd
from pytest import approx

import hpvtwin
from tests.hpvtwin.small_studies import (
    eliminate,
)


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
