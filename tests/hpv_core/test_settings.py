"""Settings: their order never matters, and none is dropped in silence."""

import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpvtwin
from hpv_core.settings.apply import parse_setting, with_variant
from hpv_core.tables import compile_scenario
from tests.toys import minimal

STORED = Path(__file__).parent.parent / "stored"
CHOICES = {
    "coverage_female": [0.0, 0.3, "80%"],
    "coverage_male": [0.0, 0.6],
    "efficacy": [0.5, 1.0],
    "pause": [0, 5, [5, 10], [2.5, 10, 0.5]],
    "vaccine": ["bivalent", "nonavalent"],
    "doses": [1, 2],
    "imports": [0, 50],
    "start_year": [2010],
    "partnerships": ["lasting"],
    "pairing": ["one_sided"],
    "burn_in": [3],
    "programmes.0.ramp_years": [4],
    "programmes.0.age": [12],
    "demography.share_female": [0.6],
    "economics.discount_rate": [0.05],
}


def levels(scenario, times, sex=0):
    deliveries = [d for d in compile_scenario(scenario).deliveries if d.sex == sex]
    return [sum(delivery.level(time) for delivery in deliveries) for time in times]


@st.composite
def settings_in_two_orders(draw):
    keys = draw(st.lists(st.sampled_from(list(CHOICES)), min_size=2, max_size=7, unique=True))
    chosen = [(key, draw(st.sampled_from(CHOICES[key]))) for key in keys]
    return chosen, draw(st.permutations(chosen))


@settings(max_examples=80)
@given(base=st.sampled_from([minimal(), "ribassin2010"]), orders=settings_in_two_orders())
@pytest.mark.filterwarnings("ignore::hpvtwin.InputWarning")
def test_settings_of_different_keys_give_one_scenario_in_any_order(base, orders):
    first, second = orders
    together = hpvtwin.scenario(base, **dict(first))
    assert hpvtwin.scenario(base, **dict(second)).fingerprint() == together.fingerprint()
    one_by_one = base
    for key, value in second:
        one_by_one = hpvtwin.scenario(one_by_one, **{key: value})
    assert one_by_one == together


def test_a_formula_reads_the_other_settings_of_its_call_in_either_order():
    given = {"coverage_male": "coverage_female / 2", "coverage_female": 0.9}
    for order in (given, dict(reversed(given.items()))):
        assert hpvtwin.scenario("ribassin2010", **order).inputs["coverage_male"].value == 0.45
    with pytest.raises(hpvtwin.InputError, match="set from each other"):
        hpvtwin.scenario(
            "ribassin2010", coverage_male="coverage_female", coverage_female="coverage_male"
        )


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


@pytest.mark.parametrize(
    ("source", "given", "message"),
    [
        ("ribassin2012", {"coverage_female": 0}, "still run: catch-up, women aged 14 to 19"),
        (
            "vanska2013",
            {"vaccines.vaccine.full_protection_years": 10},
            "no effect on HPV 16 and 18",
        ),
        ("vanska2013", {"doses": 1}, "but not the protection"),
        ("elbasha2008:both", {"coverage_female": 0.9}, "also set coverage_male=coverage_female"),
        ("elbasha2008", {"catch_up_rate": 0.2}, "catch_up_rate changes no result"),
        ("azevedo2019", {"start_infected_male": 0.1}, "start_infected_male changes no result"),
        ("ribassin2010", {"led_by": "male"}, "led_by changes no result"),
        ("ribassin2010", {"vaccines.vaccine.cost_per_dose": 9}, "changes no result"),
        ("ribassin2010", {"pause": 5, "coverage_female": 0}, "pause changes no result"),
        ("ribassin2010", {"pairing": "one_sided", "contacts.pairing": "mutual"}, "the same thing"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_gets_a_warning(source, given, message):
    with pytest.warns(hpvtwin.InputWarning, match=message) as caught:
        hpvtwin.scenario(source, **given)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("source", "given"),
    [
        ("ribassin2010", {"coverage_female": 0.5, "pairing": "mutual", "doses": 3}),
        ("ribassin2010", {"doses": 1, "efficacy": 0.8}),
        ("ribassin2010", {"name": "mine", "start_year": 2020, "burn_in": 2, "imports": 0}),
        ("ribassin2010", {"partnerships": "lasting", "steady_duration": 2, "max_partners": 1}),
        ("azevedo2019:fig2", {"start_infected_male": 0.1}),
        ("elbasha2008:both", {"coverage_female": 0.9, "coverage_male": "coverage_female"}),
        (minimal(), {"coverage_female": 0.7, "coverage_male": 0, "efficacy": 0.9}),
    ],
)
def test_a_setting_that_works_or_repeats_the_scenarios_value_gets_none(source, given):
    with warnings.catch_warnings(record=True, action="always") as caught:
        hpvtwin.scenario(source, **given)
    assert caught == []


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("coverage_female=80%", "coverage_female", 0.8),
        ("coverage_female=0,8", "coverage_female", 0.8),
        ("exit_rate=1,5", "exit_rate", 1.5),
    ],
)
def test_a_share_can_be_typed_as_people_write_it(text, key, value):
    assert (
        hpvtwin.scenario("ribassin2010", **dict([parse_setting(text)])).inputs[key].value == value
    )


@pytest.mark.parametrize("text", ["pause=5,10,50%", "pause=[5, 10, 50%]", "pause=[5, 10, 0.5]"])
def test_a_pause_can_be_typed_without_brackets(text):
    paused = hpvtwin.scenario(minimal(), **dict([parse_setting(text)]))
    assert levels(paused, [4, 6, 11]) == [0.7, 0.35, 0.7]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"exit_rate": "1,250"}, "could be 1250 or 1.250"),
        ({"exit_rate": "2035-10-11"}, "looks like a date"),
        ({"programmes.0.start": "2035-10-11"}, r"looks like a date.*2035\.75"),
        ({"programmes.0.start": "11/10/2035"}, "looks like a date"),
        ({"programmes.0.start": "2035/36"}, "looks like a date"),
        ({"programmes.0.age": "14-9"}, "is one age"),
        ({"contacts.partner_rat": 1}, "Did you mean 'partner_rate'"),
        ({"pause": [5, 10, 3]}, "above 1"),
        ({"pause": 2030}, "needs a start_year"),
        ({"pause": "2030-35", "start_year": 2020}, "a pause is FROM"),
        ({"exit_rate": "6m"}, "must be a number"),
    ],
)
def test_a_value_that_could_be_misread_is_refused_with_what_to_write(given, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        hpvtwin.scenario("ribassin2010", **given)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("coverage_female = 0,8", "decimal point"),
        ("programmes = [{coverage = {female = 0,8}}]", "decimal point"),
        ("coverage_female = 80%", "0.8 for 80%"),
        ("vaccine = \u201cbivalent\u201d", "curly quotes"),
        ('life_table = "C:\\Users\\me\\life.csv"', "single quotes"),
        ('life_table = "C:\\temp\\new.csv"', "single quotes"),
        ("vaccine = bivalent", "in quotes"),
        ("programmes = [{coverage = 0.5, start = 2035-10-11}]", "2035.75"),
        ("[demografy]\nmortality = 0.1", "Did you mean 'demography'"),
        ("[demography]\nmortalty = 0.1", "Did you mean 'mortality'"),
        ("[[programme]]\ncoverage = 0.1", "Did you mean 'programmes'"),
    ],
)
def test_a_slip_in_a_file_gets_advice(tmp_path, line, advice):
    (tmp_path / "own.toml").write_text(f'base = "ribassin2010"\n{line}\n', "utf-8")
    with pytest.raises(hpvtwin.InputError, match=re.escape(advice)):
        hpvtwin.scenario(tmp_path / "own.toml")


def test_an_error_in_the_only_track_is_the_only_error():
    with pytest.raises(hpvtwin.InputError) as refusal:
        hpvtwin.scenario(minimal(), **{"tracks.0.transitions.0.target": "R"})
    assert str(refusal.value).splitlines() == ["tracks.0: Unknown state 'R'. Choose from: S, I."]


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


def test_a_history_from_before_its_programme_starts_gets_a_warning():
    history = {"by": "year", "starts": [2016, 2017, 2018], "values": [0.5, 0.6, 0.7]}
    late = hpvtwin.scenario(minimal(), start_year=2016, **{"programmes.0.start": 2018})
    with pytest.warns(hpvtwin.InputWarning, match="coverage for 2016, 2017 is not used"):
        hpvtwin.scenario(late, coverage_female=history)
