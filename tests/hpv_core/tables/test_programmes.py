"""Programmes for children under the entry age, against cohorts counted by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import hpvtwin
from hpv_core.tables import compile_scenario
from hpv_core.tables.programme_words import describe_schedule
from ode_reference.twin import time_course
from tests.toys import minimal

COHORT = 100  # girls; `minimal` holds 35 years of age, from 15
POPULATION = 2 * 35 * COHORT


def girls(scenario, measure, times):
    return time_course(compile_scenario(scenario), times, POPULATION).of(measure)[:, 0]


def with_programmes(*programmes, **settings):
    return hpvtwin.scenario(minimal(), programmes=list(programmes), **settings)


@pytest.mark.parametrize("age", [9, 12, 15])
def test_routinely_vaccinated_children_enter_when_they_reach_the_entry_age(age):
    scenario = with_programmes({"age": age, "coverage": {"female": 0.7}})
    expected = 0.7 * COHORT * (np.arange(11) - (15 - age)).clip(min=0)
    assert girls(scenario, "total_vaccinations", range(11)) == approx(expected, abs=1e-9)


def test_a_campaign_at_ages_9_to_16_reaches_all_eight_cohorts():
    campaign = {"kind": "campaign", "age": 9, "age_to": 17, "start": 1, "coverage": 0.6}
    reached = girls(with_programmes(campaign), "total_vaccinations", [1, 2, 4, 7, 20])
    assert reached == approx(0.6 * COHORT * np.array([0, 2 + 1, 2 + 3, 2 + 6, 8]))


def test_children_meet_a_rate_for_as_long_as_they_are_of_its_ages():
    catch_up = {"kind": "rate", "age": 11, "age_to": 14, "rate": 0.3}
    entered = np.diff(girls(with_programmes(catch_up), "total_vaccinations", [0, 1, 4, 5]))
    # Those who enter at time t met it for t - 1 years, and for 3 at most.
    rising = 3 - (1 - math.exp(-0.9)) / 0.3
    assert entered / COHORT == approx([0, rising, 1 - math.exp(-0.9)], rel=1e-3)


def test_a_child_who_was_missed_can_be_reached_later_and_no_one_twice():
    scenario = with_programmes({"coverage": 0.5}, {"age": 12, "coverage": 0.6})
    assert np.diff(girls(scenario, "total_doses", [5, 6])) == approx(COHORT * (1 - 0.4 * 0.5))


@pytest.mark.parametrize(("full_years", "years_waning"), [(0, 6), (2, 4), (10, 0)])
def test_protection_runs_from_the_vaccination_and_not_from_entry(full_years, years_waning):
    lasting = {"vaccines.ours.full_protection_years": full_years, "vaccines.ours.waning_rate": 0.1}
    tables = compile_scenario(with_programmes({"age": 9, "coverage": 1}, **lasting))
    outcomes = tables.states.vaccination[tables.deliveries[0].vaccine][0]
    ((row, chance),) = [
        (tables.states.rows[state], chance)
        for state, chance in outcomes
        if any(tables.states.rows[state].efficacy)
    ]
    assert (chance, row.full_years) == approx(
        (math.exp(-0.1 * years_waning), max(full_years - 6, 0))
    )


def test_doses_before_entry_are_discounted_from_when_they_were_given():
    campaign = {"kind": "campaign", "age": 9, "age_to": 15, "coverage": {"female": 1}}
    costs = {"economics.discount_rate": 0.05, "vaccines.ours.cost_per_dose": 10}
    spent = girls(with_programmes(campaign, **costs), "total_cost", range(11))
    assert spent[-1] == approx(6 * COHORT * 10, rel=1e-3)


def test_agents_enter_vaccinated_in_the_same_years(engine):
    campaign = {"kind": "campaign", "age": 10, "age_to": 13, "coverage": 1}
    model = hpvtwin.model(with_programmes(campaign), engine, 700, seed=1)
    model.advance([8])
    people = model.people()
    assert people.vaccinated.any()
    assert people.vaccinated.equals(people.entered.between(2, 5))


@pytest.mark.parametrize(
    ("programme", "settings", "words"),
    [
        ({"coverage": 0.7}, {}, "routine, girls at age 15: 70% from year 0"),
        (
            {"coverage": 0.8, "age": 12, "ramp_years": 4, "end": 2030},
            {"start_year": 2010},
            "routine, girls at age 12: rising from 0% in 2010 to 80% in 2014, then none from 2030",
        ),
        (
            {"kind": "rate", "rate": 0.3, "age": 20, "age_to": 25},
            {"pause": [5, 10, 0.5]},
            "catch-up, women aged 20 to 24: at a rate of 0.3 a year from year 0, then 0.15 a year "
            "from year 5, then 0.3 a year from year 10",
        ),
        (
            {"kind": "campaign", "coverage": 0.6, "age": 9, "age_to": 15, "start": 2},
            {},
            "campaign, girls aged 9 to 14: 60% in year 2",
        ),
    ],
)
def test_a_programme_is_put_into_words(programme, settings, words):
    scenario = with_programmes(programme, **settings)
    assert describe_schedule(compile_scenario(scenario).schedules[0], scenario) == words
