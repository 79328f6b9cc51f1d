"""Costs and quality-adjusted life years, in a population that is in its steady state."""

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
)

YEARS = 10
PEOPLE = POPULATION / 2  # of each sex
CLEARANCE = np.array([0.7, 0.2])
PREVALENCE = 0.2 / (0.2 + CLEARANCE + 0.1)  # infection at 0.2, against clearance and leaving
DISCOUNTED_YEARS = (1 - np.exp(-0.05 * YEARS)) / 0.05


def endemic(infected_state=(), clearing=(), economics=(), **parts):
    track = sis(clearance=by_sex(CLEARANCE))
    track["states"][1].update(infected_state)
    track["transitions"][0].update(clearing)
    return scenario(
        demography={"mortality": 0.1},
        contacts=constant_force(0.2),
        tracks=[track],
        economics={"discount_rate": 0.05, **dict(economics)},
        **parts,
    )


def total(measure, described):
    return read(run_twin(described, YEARS).series, measure)


@by_hand("Scenario.economics", "Economics.discount_rate", "Economics.baseline_quality")
def test_healthy_years_have_the_baseline_quality_and_are_discounted_continuously():
    baseline = np.array([0.9, 0.8])
    found = total("total_qalys", endemic(economics={"baseline_quality": by_sex(baseline)}))
    assert found == exactly(PEOPLE * baseline * DISCOUNTED_YEARS)


@by_hand("State.quality")
def test_a_states_quality_multiplies_the_baseline():
    quality = np.array([0.6, 0.75])
    described = endemic({"quality": by_sex(quality)}, economics={"baseline_quality": 0.9})
    mean_quality = 0.9 * (1 - PREVALENCE + PREVALENCE * quality)
    assert total("total_qalys", described) == exactly(PEOPLE * mean_quality * DISCOUNTED_YEARS)


@by_hand("State.yearly_cost")
def test_a_state_costs_for_each_year_spent_in_it():
    cost = np.array([120, 45])
    found = total("total_cost", endemic({"yearly_cost": by_sex(cost)}))
    assert found == exactly(PEOPLE * PREVALENCE * cost * DISCOUNTED_YEARS)


@by_hand("Transition.cost")
def test_a_transition_costs_for_each_time_that_it_happens():
    cost = np.array([300, 80])
    found = total("total_cost", endemic(clearing={"cost": by_sex(cost)}))
    assert found == exactly(PEOPLE * PREVALENCE * CLEARANCE * cost * DISCOUNTED_YEARS)


def test_a_transition_after_a_wait_costs_as_much_as_one_at_the_same_rate():
    cost, wait = np.array([300, 80]), {"scale": by_sex(1 / CLEARANCE)}
    found = total(
        "total_cost", endemic(clearing={"cost": by_sex(cost), "rate": None, "wait": wait})
    )
    assert found == exactly(PEOPLE * PREVALENCE * CLEARANCE * cost * DISCOUNTED_YEARS)


VACCINES = {"vaccine": {"efficacy": {"16": 0.8}, "doses": 3, "cost_per_dose": 40}}


@by_hand("Vaccine.cost_per_dose")
def test_a_course_costs_its_doses():
    coverage = np.array([0.7, 0.4])
    described = endemic(vaccines=VACCINES, programmes=[{"coverage": by_sex(coverage)}])
    courses_a_year = PEOPLE * 0.1 * coverage
    assert total("total_cost", described) == exactly(courses_a_year * 3 * 40 * DISCOUNTED_YEARS)


@pytest.mark.parametrize("start", [0, 2.25])
def test_a_campaign_is_paid_for_when_it_is_held(start):
    coverage = np.array([0.7, 0.4])
    campaign = {"kind": "campaign", "coverage": by_sex(coverage), "start": start}
    found = total("total_cost", endemic(vaccines=VACCINES, programmes=[campaign]))
    assert found == exactly(PEOPLE * coverage * 3 * 40 * np.exp(-0.05 * start))


@by_hand("Economics.strategies")
def test_the_strategies_are_the_variants_that_economics_compares():
    coverage = {"low": 0.2, "unlisted": 0.5, "high": 0.7}
    described = endemic(
        {"quality": 0.6},
        economics={"strategies": ["low", "high"]},
        vaccines=VACCINES,
        programmes=[{"coverage": 0.1}],
        variants={name: {"settings": {"programmes.0.coverage": x}} for name, x in coverage.items()},
    )
    table = hpvtwin.economics(described, POPULATION, YEARS, workers=1).tables["economics"]
    assert list(table.strategy) == ["low", "high"]
    courses_a_year = POPULATION * 0.1 * np.array([0.2, 0.7])
    assert table.cost.to_numpy() == exactly(courses_a_year * 3 * 40 * DISCOUNTED_YEARS)


def test_qualities_multiply_across_tracks_and_costs_add():
    tracks = [sis("16", clearance=by_sex(CLEARANCE)), sis("18", clearance=0.5)]
    tracks[0]["states"][1].update(quality=0.3, yearly_cost=120)
    tracks[1]["states"][1].update(quality=0.6, yearly_cost=45)
    described = scenario(
        contacts=constant_force(0.2, ["16", "18"]), tracks=tracks, economics={"discount_rate": 0.05}
    )
    # In a closed population the two infections are independent.
    first, second = 0.2 / (0.2 + CLEARANCE), 0.2 / (0.2 + 0.5)
    quality, cost = (1 - 0.7 * first) * (1 - 0.4 * second), 120 * first + 45 * second
    assert total("total_qalys", described) == exactly(PEOPLE * quality * DISCOUNTED_YEARS)
    assert total("total_cost", described) == exactly(PEOPLE * cost * DISCOUNTED_YEARS)
