"""The settings of coverage, efficacy and a pause, which every scenario takes."""

from pathlib import Path

import pytest

import hpvtwin
from hpv_core.settings.apply import parse_setting, with_variant
from hpv_core.tables import compile_scenario
from tests.toys import minimal, rich, tables

STORED = Path(__file__).parents[2] / "stored"


def levels(scenario, times, sex=0):
    deliveries = [d for d in compile_scenario(scenario).deliveries if d.sex == sex]
    return [sum(delivery.level(time) for delivery in deliveries) for time in times]


def test_a_later_coverage_or_programme_keeps_the_pause():
    paused = hpvtwin.scenario(minimal(), pause=5)
    assert levels(hpvtwin.scenario(paused, coverage_female=0.9), [4, 6]) == [0.9, 0]
    assert levels(hpvtwin.scenario(paused, coverage_male=0.4), [4, 6], sex=1) == [0.4, 0]
    assert levels(hpvtwin.scenario(paused, programmes=[{"coverage": 0.2}]), [4, 6]) == [0.2, 0]
    assert levels(hpvtwin.scenario(paused, pause="none"), [4, 6]) == [0.7, 0.7]


def test_a_pause_that_version_0_1_0_stored_opens_and_survives_later_settings():
    stored = hpvtwin.scenario(STORED / "v1/paused.toml")
    assert levels(stored, [4, 6, 11]) == [0.7, 0.35, 0.7]
    assert levels(hpvtwin.scenario(stored, coverage_female=0.9), [4, 6, 11]) == [0.9, 0.45, 0.9]
    assert levels(hpvtwin.scenario(stored, pause=8), [4, 6, 11]) == [0.7, 0.7, 0]


def test_an_empty_list_of_programmes_ends_a_coverage_that_was_set():
    vaccinated = hpvtwin.scenario(minimal(), coverage_female=0.2)
    assert compile_scenario(hpvtwin.scenario(vaccinated, programmes=[])).deliveries == ()
    with pytest.warns(hpvtwin.InputWarning, match="earlier setting of coverage_female"):
        assert levels(hpvtwin.scenario(vaccinated, programmes=[{"coverage": 0.5}]), [1]) == [0.5]


def test_coverage_reaches_a_routine_programme_that_was_written_with_a_number():
    fixed = hpvtwin.scenario("ribassin2010", programmes=[{"coverage": 0.5}])
    assert levels(hpvtwin.scenario(fixed, coverage_female=0.9), [1]) == [0.9]


@pytest.mark.parametrize("text", ["pause=5,10,50%", "pause=[5, 10, 50%]", "pause=[5, 10, 0.5]"])
def test_a_pause_can_be_typed_without_brackets(text):
    paused = hpvtwin.scenario(minimal(), **dict([parse_setting(text)]))
    assert levels(paused, [4, 6, 11]) == [0.7, 0.35, 0.7]


def test_coverage_goes_to_a_sexs_own_programme_alone():
    apart = [{"coverage": {"female": 0.8}}, {"coverage": {"male": 0.5}, "start": 8}]
    scenario = hpvtwin.scenario(minimal(), programmes=apart)
    changed = hpvtwin.scenario(scenario, coverage_female=0.7, coverage_male=0.6)
    assert (levels(changed, [1, 9]), levels(changed, [1, 9], sex=1)) == ([0.7, 0.7], [0, 0.6])


def test_coverage_goes_to_programmes_in_succession_and_warns_of_ones_that_overlap():
    in_turn = [{"coverage": {"female": 0.8}, "end": 8}, {"coverage": 0.5, "start": 8}]
    scenario = hpvtwin.scenario(minimal(), programmes=in_turn, coverage_male=0.6)
    assert levels(scenario, [1, 9], sex=1) == [0.6, 0.6]
    at_two_ages = [{"coverage": 0.8}, {"coverage": 0.5, "age": 18}]
    with pytest.warns(hpvtwin.InputWarning, match="two programmes that reach the same cohorts"):
        hpvtwin.scenario(minimal(), programmes=at_two_ages, coverage_female=0.6)


def test_a_variant_of_the_programmes_own_input_wins_over_an_earlier_coverage():
    own = {"inputs.uptake": 0.7, "programmes.0.coverage.female": "uptake"}
    variants = {"low": {"settings": {"uptake": 0.3}}}
    scenario = hpvtwin.scenario(
        hpvtwin.scenario(minimal(), variants=variants, **own), coverage_female=0.5
    )
    assert levels(scenario, [1]) == [0.5]
    assert levels(with_variant(scenario, "low"), [1]) == [0.3]


def test_every_scenario_takes_coverage_and_efficacy_even_without_such_inputs():
    own = tables(rich(), coverage_male=0.6, efficacy=0.25)
    assert [delivery.levels for delivery in own.deliveries] == [(0.9,), (0.6,)]
    assert own.states.rows[-1].efficacy == (0.25,)


def test_a_pause_stops_or_lowers_a_programme():
    (delivery,) = tables("ribassin2010", pause=[2030, 2040, 0.5], start_year=2020).deliveries
    assert [delivery.level(time) for time in (5, 15, 25)] == [0.5, 0.25, 0.5]
    (delivery,) = tables("ribassin2010", pause=10).deliveries
    assert [delivery.level(time) for time in (5, 15, 500)] == [0.5, 0, 0]
