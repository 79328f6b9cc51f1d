"""Settings give one scenario in any order, or are refused with their cause."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpvtwin
from hpv_core.settings.apply import parse_setting
from tests.toys import minimal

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
    ("source", "settings", "message"),
    [
        ("ribasin2010", {}, "Did you mean 'ribassin2010'"),
        ("ribassin2010:set9", {}, "Unknown variant"),
        ("missing.toml", {}, "Cannot read"),
        ("ribassin2010", {"coverage_femal": 0.5}, "Did you mean 'coverage_female'"),
        ("ribassin2010", {"coverage_female": 80}, "for 80%, write 0.8"),
        ("ribassin2010", {"coverage_female": math.nan}, "between 0 and 1"),
        ("ribassin2010", {"coverage_female": "lots"}, "must be a number"),
        ("ribassin2010", {"coverage": 0.5}, "set coverage_female"),
        ("ribassin2010", {"exit_rate": -1}, "exit_rate: must be at least 0"),
        ("ribassin2010", {"exit_rate": math.inf}, "finite"),
        ("ribassin2010", {"partner_rate": 1}, "partner_rate.*between 0 and 1"),
        ("ribassin2010", {"max_partners": 1}, "also set partnerships=lasting"),
        ("ribassin2010", {"contacts.partner_rat": 1}, "unknown key"),
        ("ribassin2010", {"contacts.partner_rate": "__import__('os')"}, "may use only"),
        ("ribassin2010", {"contacts.partner_rate": "9**9**9"}, "not a finite number"),
        ("ribassin2010", {"pause": [30, 20]}, "before it ends"),
        ("azevedo2019", {"vaccine": "nonavalent"}, "targets none"),
        ("elbasha2008", {"duration_6_11": 5}, "duration_6_11 - onset_warts.*is -0.37"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, settings, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        hpvtwin.scenario(source, **settings)


def test_a_setting_that_would_change_nothing_is_refused():
    fixed = hpvtwin.scenario("ribassin2010", **{"demography.mortality": 0.1})
    with pytest.raises(hpvtwin.InputError, match="would change nothing"):
        hpvtwin.scenario(fixed, exit_rate=0.2)


def test_settings_on_the_command_line_are_read_as_toml_or_text():
    texts = ["a=.5", "a = [1, 2]", "a=my file.csv", "a=1e-3"]
    assert [parse_setting(text)[1] for text in texts] == [0.5, [1, 2], "my file.csv", 0.001]
