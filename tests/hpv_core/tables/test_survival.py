"""What changes with age inside one group, against integrals over the ages."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import hpvtwin
from hpv_core.errors import InputError, InputWarning
from hpv_core.settings.description import validate
from ode_reference.twin import steady_state
from tests.toys import minimal, sis, tables

LIFE_TABLE = {"starts": [0, 40, 70], "values": [0.001, 0.01, 0.1]}
# The years that one who is 35 lives before 40, from 40 to 70, and after 70
YEARS_FROM_35 = np.array(
    [(1 - np.exp(-0.005)) / 0.001, np.exp(-0.005) * (1 - np.exp(-0.3)) / 0.01, np.exp(-0.305) / 0.1]
)
YEARS_15_TO_35 = (1 - np.exp(-0.02)) / 0.001


def grouped(mortality="life", life=LIFE_TABLE, fields=(), **demography):
    demography = {"age_groups": [15, 25, 35], "mortality": mortality, **demography}
    description = sis().model_dump() | {"demography": demography}
    inputs = {"life": life, "quality": {"starts": [0, 40, 70], "values": [1, 0.9, 0.5]}}
    return tables(validate(description | {"inputs": inputs} | dict(fields)))


def life_expectancy(ages):
    return ages.share.sum(axis=1) / ages.entry_flow


def test_an_open_group_dies_at_one_over_its_life_expectancy():
    ages = grouped().ages
    assert ages.mortality[0] == approx([0.001, 0.001, 1 / YEARS_FROM_35.sum()])
    assert life_expectancy(ages) == approx(YEARS_15_TO_35 + np.exp(-0.02) * YEARS_FROM_35.sum())


def test_a_single_open_group_does_too():
    ages = grouped(age_groups=[35]).ages
    assert life_expectancy(ages) == approx(YEARS_FROM_35.sum())


def test_a_wide_closed_group_has_the_tables_survival_and_years_of_life():
    ages = grouped(age_groups=[35, 70]).ages
    leaving = ages.mortality[0, 0] + ages.ageing_rate[0, 0]
    assert ages.ageing_rate[0, 0] / leaving == approx(np.exp(-0.305))
    assert 1 / leaving == approx(YEARS_FROM_35[:2].sum())


@pytest.mark.parametrize("exit_age", [None, 90])
@pytest.mark.parametrize("age_groups", [[15], [15, 25, 35], [15, 60, 80]])
def test_a_formula_of_age_gives_its_life_expectancy_in_any_groups(age_groups, exit_age):
    def survival(age):
        return np.exp(-2e-4 * (np.exp(0.1 * age) - np.exp(1.5)))

    ages = grouped("2e-5 * exp(0.1 * age)", age_groups=age_groups, exit_age=exit_age).ages
    assert life_expectancy(ages) == approx(quad(survival, 15, exit_age or 150)[0], rel=1e-4)


def test_another_table_takes_its_mean_over_each_sexs_people_in_an_open_group():
    fields = {"economics": {"baseline_quality": "quality"}}
    found = grouped({"female": "life", "male": 0.05}, fields=fields).baseline_quality
    men = -np.diff(np.exp(-0.05 * np.array([0, 5, 35, np.inf])))
    assert found[0] == approx([1, 1, YEARS_FROM_35 @ [1, 0.9, 0.5] / YEARS_FROM_35.sum()])
    assert found[1] == approx([1, 1, men @ [1, 0.9, 0.5]])


@pytest.mark.parametrize(
    ("formula", "mean"),
    [
        ("3 * exp(-(age - 35) / 30)", 3 * 0.05 / (0.05 + 1 / 30)),
        ("(55 - age) / 10", 2 * np.exp(-1)),  # 0 from the age of 55
    ],
)
def test_a_formula_of_age_takes_its_mean_over_an_open_group(formula, mean):
    own = grouped(0.05, fields={"contacts": {"partner_rate": formula}})
    asked = steady_state(own, False).of_age("partner_rate_asked")
    assert asked[0, :, -1] == approx(mean, rel=1e-4)


def test_a_table_that_ends_with_no_deaths_is_refused_for_an_open_group():
    with pytest.raises(InputError, match="never leave"):
        grouped(life={"starts": [0, 50], "values": [0.1, 0]})


def test_calendar_ageing_says_when_its_end_cuts_an_open_last_row_short():
    lost = np.exp(-0.05 - 45 * 0.04) / 0.04
    with pytest.warns(InputWarning, match=f"takes {lost:.1f} years off"):
        grouped(life={"starts": [0, 65], "values": [0.001, 0.04]}, ageing="calendar")
    whole = YEARS_15_TO_35 + np.exp(-0.02) * YEARS_FROM_35.sum()
    cut = np.exp(-0.02) * YEARS_FROM_35[-1] * np.exp(-4)
    assert life_expectancy(grouped(ageing="calendar").ages) == approx(whole - cut)


def test_each_sexs_partner_rate_is_the_mean_over_its_own_ages():
    own = grouped({"female": 0.1, "male": 0.2}, fields={"contacts": {"partner_rate": "age / 10"}})
    assert own.contacts.partner_rate[:, -1].ravel() == approx([4.5, 4.0], rel=1e-4)


def test_a_five_year_band_has_the_mean_partner_rate_that_was_asked_for():
    rising = {"partner_rate": "0.3 + partners", "partner_cap": 2, "pairing": "one_sided"}
    scenario = hpvtwin.scenario(minimal(), contacts=rising | {"mean_rate_by_age": 3})
    asked = hpvtwin.steady_state(scenario, by_age=True).query("measure == 'partner_rate_asked'")
    assert asked.value.to_numpy() == approx(3, rel=0.003)
