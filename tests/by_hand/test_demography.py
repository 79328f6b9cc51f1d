"""Entry, ageing and exit, and the state at time 0."""

import numpy as np
import pytest

import hpvtwin
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import (
    POPULATION,
    by_sex,
    exactly,
    read,
    run_twin,
    scenario,
    sis,
    to_quarter_years,
    within_chance,
)

MORTALITY = np.array([0.03, 0.07])


@by_hand("Scenario.demography", "Demography.mortality", "Demography.share_female")
def test_entries_and_exits_balance_at_the_rate_of_mortality():
    demography = {"mortality": by_sex(MORTALITY), "share_female": 0.6}
    series = run_twin(scenario(demography=demography), 3).series
    people = POPULATION * np.array([0.6, 0.4])
    assert read(series, "population") == exactly(people)
    assert read(series, "total_exits") == exactly(people * MORTALITY * 3)
    assert read(series, "total_entries") == exactly(people * MORTALITY * 3)


@by_hand("Demography.age_groups", "Demography.exit_age")
@pytest.mark.parametrize(("ageing", "equal"), [("rates", exactly), ("calendar", to_quarter_years)])
def test_each_age_group_holds_the_years_that_an_entrant_lives_in_it(ageing, equal):
    demography = {"age_groups": [15, 20, 30], "report_ages": [15, 20, 30], "exit_age": 50}
    demography |= {"ageing": ageing, "mortality": by_sex(MORTALITY)}
    table = run_twin(scenario(demography=demography), 1).by_age
    # Survival is exp(-mortality × years since entry), and a group holds its integral.
    survival = np.exp(-np.outer(MORTALITY, [0, 5, 15, 35]))
    shares = -np.diff(survival) / (1 - survival[:, -1:])
    people = read(table, "population")
    assert people / people.sum(axis=1, keepdims=True) == equal(shares)


def test_mortality_by_age_acts_on_those_who_survived_the_younger_groups():
    demography = {"age_groups": [15, 25], "mortality": "where(age < 25, 0.02, 0.1)"}
    people = read(hpvtwin.steady_state(scenario(demography=demography), by_age=True), "population")
    # An entrant lives (1 - exp(-0.2)) / 0.02 years in the first, and exp(-0.2) / 0.1 in the last.
    ratio = (np.exp(-0.2) / 0.1) / ((1 - np.exp(-0.2)) / 0.02)
    assert people[:, 1] / people[:, 0] == exactly([ratio, ratio])


def test_a_life_table_gives_an_open_last_group_its_life_expectancy():
    table = {"by": "age", "starts": [0, 65], "values": [0.01, 0.1]}
    demography = {"age_groups": [15, 35], "mortality": by_sex(["deaths", "2 * deaths"])}
    series = run_twin(scenario(demography=demography, inputs={"deaths": table}), 1).series
    # An entrant lives up to 50 years at the first rate, and then, if alive, at the second.
    early, late = np.array([0.01, 0.02]), np.array([0.1, 0.2])
    life_expectancy = (1 - np.exp(-50 * early)) / early + np.exp(-50 * early) / late
    assert read(series, "total_entries") == exactly(POPULATION / 2 / life_expectancy)


def vaccinated_by_age_after_four_years(ageing):
    """Vaccinating 80% of entrants marks them, which shows how they move through the groups."""
    ages = {"age_groups": [15, 20], "report_ages": [15, 20], "exit_age": 25}
    described = scenario(
        demography=ages | {"ageing": ageing},
        vaccines={"vaccine": {"efficacy": {"16": 0.9}}},
        programmes=[{"coverage": 0.8}],
    )
    return read(run_twin(described, 4).by_age, "vaccinated")


@by_hand("Demography.ageing=calendar")
def test_under_calendar_ageing_a_cohort_ages_a_year_each_year():
    assert vaccinated_by_age_after_four_years("calendar") == exactly([[0.8 * 4 / 5, 0]] * 2)


@by_hand("Demography.ageing=rates")
def test_under_ageing_at_rates_a_stay_in_a_group_is_exponential():
    # With stays of mean 5, the time to leave the first group is exponential, the second Erlang.
    x = 4 / 5
    replaced = np.array([1 - np.exp(-x), 1 - (1 + x) * np.exp(-x)])
    assert vaccinated_by_age_after_four_years("rates") == exactly([0.8 * replaced] * 2)


@by_hand("Demography.report_ages")
def test_report_ages_cut_the_population_into_bands():
    demography = {"ageing": "calendar", "age_groups": [15, 25], "exit_age": 40}
    demography["report_ages"] = [15, 20, 32.5]
    table = run_twin(scenario(demography=demography), 1).by_age
    assert sorted(set(table.age_from)) == [15, 20, 32.5]
    # With no deaths, each year of age holds 1/25 of a sex.
    assert read(table, "population") == exactly(
        [np.array([5, 12.5, 7.5]) / 25 * POPULATION / 2] * 2
    )


def test_calendar_ageing_ends_at_110_and_reports_five_year_bands():
    table = run_twin(scenario(demography={"ageing": "calendar", "age_groups": [92]}), 1).by_age
    assert read(table, "population") == exactly([np.array([3, 5, 5, 5]) / 18 * POPULATION / 2] * 2)


def prevalence_at_time_0(start):
    track = sis(transmission=0.5, clearance=0.9, start={"S": 0.85, "I": 0.15})
    described = scenario(start=start, contacts={"partner_rate": 3}, tracks=[track])
    return read(run_twin(described, 1).series, "prevalence", time=0)


@by_hand("Scenario.start=steady")
def test_a_steady_start_is_the_endemic_level():
    # 1 - 1 / R0, where R0 = 3 partners a year × 0.5 / 0.9
    assert prevalence_at_time_0("steady") == exactly([0.4, 0.4])


@by_hand("Scenario.start=given")
def test_a_given_start_is_the_tracks_own():
    assert prevalence_at_time_0("given") == exactly([0.15, 0.15])


@by_hand("Scenario.burn_in")
@pytest.mark.parametrize(
    ("burn_in", "partnerships", "years"),
    [(10, [], 10), (None, [], 0), (None, [{"name": "short", "mean_duration": 0.2}], 40)],
)
def test_people_gain_partners_for_the_years_of_the_burn_in(burn_in, partnerships, years):
    contacts = {"partner_rate": 0.7, "partnerships": partnerships}
    model = hpvtwin.model(scenario(burn_in=burn_in, contacts=contacts), population=10_000, seed=1)
    # In a closed population all begin with no partners, and 5,000 women gain a Poisson number.
    expected = 5000 * 0.7 * years
    women = model.people().query("sex == 'female'")
    assert women.lifetime_partners.sum() == within_chance(expected, np.sqrt(expected))
