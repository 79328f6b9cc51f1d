"""Who is vaccinated, and when."""

import numpy as np
import pytest

import hpvtwin
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import (
    POPULATION,
    by_sex,
    constant_force,
    exactly,
    read,
    run_twin,
    scenario,
    sis,
    to_quarter_years,
)

COVERAGE = np.array([0.7, 0.4])
RATE = np.array([0.15, 0.06])
VACCINES = {"vaccine": {"efficacy": {"16": 0.8}}}
AGES_15_TO_35 = {"ageing": "calendar", "exit_age": 35}
# In both, a twentieth of each sex enters each year.
FOR_EACH_AGEING = pytest.mark.parametrize(
    "demography", [{"mortality": 0.05}, AGES_15_TO_35], ids=["rates", "calendar"]
)
COHORT = POPULATION / 2 / 20


def vaccinating(*programmes, **parts):
    return scenario(**{"vaccines": VACCINES, "programmes": programmes, **parts})


def check_cohorts_vaccinated(described, expected):
    """`expected` is the number of yearly cohorts that have had the full `COVERAGE`, by time."""
    series = run_twin(described, max(expected)).series
    for time, cohorts in expected.items():
        found = read(series, "total_vaccinations", time=time)
        assert found == exactly(COHORT * COVERAGE * cohorts), f"at time {time}"


@by_hand("Scenario.programmes", "Programme.kind=routine", "Programme.coverage")
def test_a_routine_programme_fills_the_population_as_entrants_replace_it():
    programme = {"kind": "routine", "coverage": by_sex(COVERAGE)}
    series = run_twin(vaccinating(programme, demography={"mortality": 0.05}), 8).series
    assert read(series, "vaccinated") == exactly(COVERAGE * (1 - np.exp(-0.05 * 8)))


@by_hand("Programme.start", "Programme.end")
@FOR_EACH_AGEING
def test_a_programme_runs_from_its_start_until_its_end(demography):
    programme = {"coverage": by_sex(COVERAGE), "start": 2.5, "end": 6.25}
    described = vaccinating(programme, demography=demography)
    check_cohorts_vaccinated(described, {2: 0, 4: 1.5, 8: 3.75})


@by_hand("Programme.ramp_years")
@FOR_EACH_AGEING
def test_coverage_rises_in_a_straight_line_over_the_ramp(demography):
    programme = {"coverage": by_sex(COVERAGE), "start": 1, "ramp_years": 4}
    # The area under the ramp is t² / (2 × 4) after t years, and then grows by 1 a year.
    expected = {1: 0, 3: 0.5, 4: 1.125, 5: 2, 8: 5}
    check_cohorts_vaccinated(vaccinating(programme, demography=demography), expected)


@by_hand("Scenario.start_year")
def test_calendar_years_count_from_the_start_year():
    programme = {"coverage": by_sex(COVERAGE), "start": 2012, "end": 2015}
    described = vaccinating(programme, demography={"mortality": 0.05}, start_year=2010)
    check_cohorts_vaccinated(described, {2: 0, 3: 1, 7: 3})
    series = run_twin(described, 2).series
    assert sorted(set(series.year)) == [2010, 2011, 2012]


@by_hand("Steps.by=time", "Steps.by=year")
@pytest.mark.parametrize(("by", "starts"), [("time", [1, 3]), ("year", [2011, 2013])])
def test_coverage_can_step_with_time_or_calendar_year(by, starts):
    described = vaccinating(
        {"coverage": by_sex([f"{share} * level" for share in COVERAGE])},
        demography={"mortality": 0.05},
        inputs={"level": {"by": by, "starts": starts, "values": [0.5, 0.9]}},
        start_year=2010,
    )
    check_cohorts_vaccinated(described, {1: 0, 3: 2 * 0.5, 6: 2 * 0.5 + 3 * 0.9})


def test_a_ramp_scales_a_coverage_that_steps_during_it():
    described = vaccinating(
        {"coverage": by_sex([f"{share} * level" for share in COVERAGE]), "ramp_years": 4},
        demography={"mortality": 0.05},
        inputs={"level": {"by": "time", "starts": [0, 2], "values": [0.5, 0.9]}},
    )
    # The ramp's area is 0.5 in its first two years, and 1.5 in its last two.
    check_cohorts_vaccinated(described, {2: 0.5 * 0.5, 5: 0.5 * 0.5 + (1.5 + 1) * 0.9})


@by_hand("Programme.age")
def test_a_routine_programme_reaches_people_as_they_turn_its_age():
    described = vaccinating({"coverage": by_sex(COVERAGE), "age": 22.5}, demography=AGES_15_TO_35)
    # After four years the vaccinees are 22.5 to 26.5, across two five-year bands.
    found = read(run_twin(described, 4).by_age, "vaccinated")
    assert found == exactly(np.outer(COVERAGE, [0, 2.5 / 5, 1.5 / 5, 0]))


@by_hand("Programme.kind=rate", "Programme.rate")
def test_a_rate_programme_vaccinates_the_unvaccinated_at_its_yearly_rate():
    series = run_twin(vaccinating({"kind": "rate", "rate": by_sex(RATE)}), 5).series
    assert read(series, "vaccinated") == exactly(1 - np.exp(-5 * RATE))


def test_a_rate_programme_acts_for_the_years_that_a_person_is_of_its_ages():
    programme = {"kind": "rate", "rate": by_sex(RATE), "age": 20, "age_to": 25}
    table = hpvtwin.steady_state(vaccinating(programme, demography=AGES_15_TO_35), vaccination=True)
    # The 10 years of age above 25 have the full share; the 5 within have its rising integral.
    full = 1 - np.exp(-5 * RATE)
    assert read(table, "vaccinated") == to_quarter_years((10 * full + 5 - full / RATE) / 20)


@by_hand("Programme.kind=campaign", "Programme.age_to")
def test_a_campaign_reaches_its_ages_once_just_after_the_census():
    programme = {"kind": "campaign", "coverage": by_sex(COVERAGE), "start": 2}
    described = vaccinating(programme | {"age": 17.5, "age_to": 25}, demography=AGES_15_TO_35)
    table = run_twin(described, 5).by_age
    assert read(table, "vaccinated", time=2) == exactly(np.zeros((2, 4)))
    # Three years later they are 20.5 to 28.
    assert read(table, "vaccinated") == exactly(np.outer(COVERAGE, [0, 4.5 / 5, 3 / 5, 0]))


@by_hand("Programme.vaccine")
def test_each_programme_gives_its_own_vaccine_and_no_one_gets_two():
    described = vaccinating(
        {"kind": "campaign", "coverage": by_sex(COVERAGE), "vaccine": "second"},
        {"kind": "campaign", "coverage": 0.5, "start": 1},
        vaccines={
            "first": {"efficacy": {"16": 0.6}, "doses": 3},
            "second": {"efficacy": {"16": 0.9}, "doses": 2},
        },
        start="given",
        contacts=constant_force(0.2),
        tracks=[sis(start={"S": 1})],
    )
    series = run_twin(described, 4).series
    second, first, neither = COVERAGE, (1 - COVERAGE) / 2, (1 - COVERAGE) / 2
    assert read(series, "total_doses") == exactly(POPULATION / 2 * (2 * second + 3 * first))
    # The years at risk, each weighed by what the vaccine lets through, are 0.4, 1 + 1.2, and 4.
    escaped = second * np.exp(-0.2 * 0.4) + first * np.exp(-0.2 * 2.2) + neither * np.exp(-0.2 * 4)
    assert read(series, "prevalence") == exactly(1 - escaped)


@by_hand("Scenario.pause", "Pause.start", "Pause.end", "Pause.share")
@FOR_EACH_AGEING
def test_in_a_pause_coverage_falls_to_its_share(demography):
    pause = {"start": 2.5, "end": 5, "share": 0.3}
    described = vaccinating({"coverage": by_sex(COVERAGE)}, demography=demography, pause=pause)
    check_cohorts_vaccinated(described, {2: 2, 4: 2.5 + 1.5 * 0.3, 7: 4.5 + 2.5 * 0.3})


def test_by_default_a_pause_stops_programmes_for_ever():
    parts = {"demography": {"mortality": 0.05}, "start_year": 2010, "pause": {"start": 2013}}
    check_cohorts_vaccinated(vaccinating({"coverage": by_sex(COVERAGE)}, **parts), {2: 2, 9: 3})


def test_a_pause_cuts_rates_and_campaigns_too():
    described = vaccinating(
        {"kind": "rate", "rate": by_sex(RATE)},
        {"kind": "campaign", "coverage": by_sex(COVERAGE), "start": 3},
        pause={"start": 2, "end": 4, "share": 0.3},
    )
    missed = np.exp(-RATE * (3 + 2 * 0.3)) * (1 - 0.3 * COVERAGE)
    assert read(run_twin(described, 5).series, "vaccinated") == exactly(1 - missed)


@by_hand("Scenario.routine_coverage", "RoutineCoverage.female", "RoutineCoverage.male")
@pytest.mark.parametrize(
    ("own", "in_its_place"),
    [
        (0.2, {"female": 0.7, "male": 0.4}),
        ({"female": 0.2, "male": 0.4}, {"female": 0.7}),
        ({"female": 0.7, "male": 0.2}, {"male": 0.4}),
    ],
)
def test_routine_coverage_replaces_that_of_the_sexes_it_names_and_keeps_the_timing(
    own, in_its_place
):
    described = vaccinating(
        {"coverage": own, "start": 2}, demography={"mortality": 0.05}, routine_coverage=in_its_place
    )
    check_cohorts_vaccinated(described, {2: 0, 5: 3})


def test_routine_coverage_makes_a_programme_where_there_is_none():
    described = vaccinating(demography={"mortality": 0.05}, routine_coverage=by_sex(COVERAGE))
    check_cohorts_vaccinated(described, {3: 3})
