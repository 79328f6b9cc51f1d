"""Programmes for children, who enter the population at 15 and bring their vaccination with them."""

import numpy as np
import pytest

import hpvtwin
from tests.by_hand.small_models import (
    POPULATION,
    by_sex,
    constant_force,
    exactly,
    read,
    run_twin,
    scenario,
    to_quarter_years,
)

COVERAGE = np.array([0.7, 0.4])
COHORT = POPULATION / 2 * 0.05  # the entrants of each sex in a year


def vaccinating(programme, vaccine=(), **parts):
    return scenario(
        demography={"age_groups": [15], "mortality": 0.05},
        vaccines={"vaccine": {"efficacy": {"16": 0.8}, **dict(vaccine)}},
        programmes=[programme],
        **parts,
    )


def check_cohorts_entered_vaccinated(programme, expected, **parts):
    described = vaccinating({"coverage": by_sex(COVERAGE), **programme}, **parts)
    series = run_twin(described, max(expected)).series
    for time, cohorts in expected.items():
        found = read(series, "total_vaccinations", time=time)
        assert found == exactly(COHORT * COVERAGE * cohorts), f"at time {time}"


def test_those_vaccinated_at_12_enter_three_years_later():
    # Vaccination from time 1 to 5, with a ramp of area 1, shows in the entrants of time 4 to 8.
    programme = {"age": 12, "start": 1, "end": 5, "ramp_years": 2}
    check_cohorts_entered_vaccinated(programme, {4: 0, 5: 0.25, 7: 2, 10: 3})


def test_a_pause_falls_on_the_cohorts_who_were_of_age_during_it():
    pause = {"start": 2, "end": 4}
    check_cohorts_entered_vaccinated({"age": 12}, {5: 2, 7: 2, 9: 4}, pause=pause)


def test_a_campaign_at_9_to_13_reaches_five_cohorts():
    # At time 2 they are 1 to 6 years from entry.
    programme = {"kind": "campaign", "age": 9, "age_to": 14, "start": 2}
    check_cohorts_entered_vaccinated(programme, {3: 0, 5: 2, 8: 5, 10: 5})


def test_a_rate_in_childhood_acts_for_the_years_of_its_ages():
    rate = np.array([0.15, 0.06])
    described = vaccinating({"kind": "rate", "rate": by_sex(rate), "age": 10, "age_to": 13})
    found = read(hpvtwin.steady_state(described, vaccination=True), "vaccinated")
    assert found == exactly(1 - np.exp(-3 * rate))


def test_the_first_entrants_have_met_a_rate_for_only_part_of_its_ages():
    rate = np.array([0.15, 0.06])
    described = vaccinating({"kind": "rate", "rate": by_sex(rate), "age": 10, "age_to": 13})
    # Who enters at time t has met it for t - 2 years, up to 3. This is the integral to time 7.
    full = 1 - np.exp(-3 * rate)
    found = read(run_twin(described, 7).series, "total_vaccinations")
    assert found == exactly(COHORT * (3 - full / rate + 2 * full))


def test_years_of_full_protection_count_from_the_dose():
    described = scenario(
        demography={"ageing": "calendar", "exit_age": 35},
        contacts=constant_force(0.15),
        vaccines={"v": {"efficacy": {"16": 1}, "full_protection_years": 15, "waning_rate": 0.3}},
        programmes=[{"coverage": 1, "age": 5}],
    )
    # Waning begins at 20. Infection then takes two exponential times, at the rates 0.3 and 0.15,
    # so its chance after t years is (1 - exp(-0.15 t))². This is the integral over 15 years.
    years_infected = 15 - 2 * (1 - np.exp(-0.15 * 15)) / 0.15 + (1 - np.exp(-0.3 * 15)) / 0.3
    found = read(hpvtwin.steady_state(described, vaccination=True), "prevalence")
    assert found == to_quarter_years([years_infected / 20] * 2)


@pytest.mark.parametrize(("full_years", "years_of_waning"), [(0, 4), (1.5, 2.5)])
def test_protection_wanes_from_the_dose_and_not_from_entry(full_years, years_of_waning):
    described = vaccinating(
        {"coverage": by_sex(COVERAGE), "age": 11},
        {"waning_rate": 0.1, "full_protection_years": full_years},
        contacts=constant_force(0.3),
    )
    # The uninfected with protection, and without, each balance what enters and what leaves.
    enter_protected = COVERAGE * np.exp(-0.1 * years_of_waning)
    protected = 0.05 * enter_protected / (0.05 + 0.1 + 0.2 * 0.3)
    unprotected = (0.05 * (1 - enter_protected) + 0.1 * protected) / (0.05 + 0.3)
    found = read(hpvtwin.steady_state(described, vaccination=True), "prevalence")
    assert found == exactly(1 - protected - unprotected)


def test_childrens_doses_are_discounted_from_when_they_were_given():
    described = vaccinating(
        {"coverage": by_sex(COVERAGE), "age": 12},
        {"doses": 2, "cost_per_dose": 40},
        economics={"discount_rate": 0.05},
    )
    # Those who have entered by time 10 were vaccinated from time 0 to 7.
    discounted_years = (1 - np.exp(-0.05 * 7)) / 0.05
    found = read(run_twin(described, 10).series, "total_cost")
    assert found == exactly(COHORT * COVERAGE * 2 * 40 * discounted_years)
