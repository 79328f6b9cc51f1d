"""Natural history: states, and the transitions between them."""

import math

import numpy as np
import pytest

import hpvtwin
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import (
    POPULATION,
    by_sex,
    constant_force,
    exactly,
    fixed_carriers,
    read,
    run_twin,
    scenario,
    share_within_chance,
    sis,
)

INFECTED = np.array([0.4, 0.25])  # at time 0
RATE = np.array([0.3, 0.55])
DELAY, SCALE, SHAPE = np.array([0.5, 0.3]), np.array([1.2, 0.8]), np.array([2.0, 0.5])
WAIT = {"delay": by_sex(DELAY), "scale": by_sex(SCALE), "shape": by_sex(SHAPE)}


@by_hand("Scenario.tracks", "Track.transmission", "Transition.rate")
def test_two_sex_sis_has_its_textbook_r0_and_endemic_level():
    inputs = {"16": ([0.6, 0.35], [0.5, 0.8]), "18": ([0.3, 0.7], [0.9, 0.4])}
    tracks = [sis(name, by_sex(chance), by_sex(rate)) for name, (chance, rate) in inputs.items()]
    described = scenario(demography={"mortality": 0.1}, contacts={"partner_rate": 2}, tracks=tracks)
    for name, (chance, clearance) in inputs.items():
        # Each sex has p / (1 - p) = its ratio × the other sex's p.
        ratio = 2 * np.array(chance) / (np.array(clearance) + 0.1)
        endemic = (ratio.prod() - 1) / (ratio.prod() + ratio[::-1])
        assert hpvtwin.r0(described)[name] == exactly(np.sqrt(ratio.prod()))
        assert read(hpvtwin.steady_state(described), "prevalence", name) == exactly(endemic)


@by_hand(
    "Track.states",
    "Track.start",
    "State.name",
    "State.carries",
    "State.infectious",
    "State.infected_by",
    "State.counted_as",
)
def test_only_infectious_carriers_pass_a_type_on_but_all_carriers_count():
    transmission = np.array([0.6, 0.35])
    described = scenario(start="given", tracks=[fixed_carriers(transmission, INFECTED)])
    series = run_twin(described, 3).series
    new = (1 - INFECTED) * (1 - np.exp(-3 * transmission * INFECTED[::-1]))
    assert read(series, "prevalence", time=0) == exactly(INFECTED)
    assert read(series, "prevalence_new") == exactly(new)
    assert read(series, "prevalence") == exactly(INFECTED + new)


@by_hand("Track.entry")
def test_entrants_take_the_entry_shares_and_the_immune_are_never_infected():
    immune = np.array([0.2, 0.35])
    track = sis(entry={"S": by_sex(1 - immune), "immune": by_sex(immune)})
    track["states"].append({"name": "immune"})
    described = scenario(
        demography={"mortality": 0.1}, contacts=constant_force(0.3), tracks=[track]
    )
    found = read(hpvtwin.steady_state(described), "prevalence")
    assert found == exactly((1 - immune) * 0.3 / (0.3 + 0.1))


def infected_at_first(*transitions, **parts):
    """A closed population with no transmission. Infection may clear, or lead to a lesion."""
    start = {"S": by_sex(1 - INFECTED), "I": by_sex(INFECTED)}
    track = sis(start=start, transitions=transitions)
    track["states"].append({"name": "lesion", "carries": ["16"], "counted_as": ["lesion"]})
    return scenario(start="given", tracks=[track], **parts)


@by_hand("Track.transitions", "Transition.source", "Transition.target", "Transition.counted_as")
def test_transitions_compete_and_a_labelled_one_is_counted():
    described = infected_at_first(
        {"source": "I", "target": "S", "rate": 0.7},
        {"source": "I", "target": "lesion", "rate": by_sex(RATE), "counted_as": ["onset"]},
    )
    series = run_twin(described, 2).series
    still = INFECTED * np.exp(-2 * (0.7 + RATE))
    lesions = (INFECTED - still) * RATE / (0.7 + RATE)
    assert read(series, "prevalence_lesion") == exactly(lesions)
    assert read(series, "onset_incidence") == exactly(100_000 * still * RATE)
    assert read(series, "total_onset_events") == exactly(POPULATION / 2 * lesions)


@pytest.mark.parametrize("report_ages", [None, [15, 50]])
@pytest.mark.parametrize("ageing", ["rates", "calendar"])
def test_the_standardised_rate_weighs_ages_as_the_world_standard_does(ageing, report_ages):
    rate = "where(age < 25, 0.001, where(age < 50, 0.004, 0.009))"
    ages = {"age_groups": [15, 25, 50], "exit_age": 60, "report_ages": report_ages}
    described = infected_at_first(
        {"source": "I", "target": "lesion", "rate": rate, "counted_as": ["cancer"]},
        demography=ages | {"ageing": ageing},
    )
    # Of 100,035 standard people, 16,690 are 15 to 24, 35,320 are 25 to 49, and 21,875 are older.
    mean_rate = (16_690 * 0.001 + 35_320 * 0.004 + 21_875 * 0.009) / 100_035
    found = read(run_twin(described, 1).series, "cancer_incidence_standardised", time=0)
    assert found == exactly(100_000 * INFECTED * mean_rate)


def test_a_transition_to_death_ends_the_life():
    described = infected_at_first({"source": "I", "target": "death", "rate": by_sex(RATE)})
    alive = 1 - INFECTED * (1 - np.exp(-2 * RATE))
    assert read(run_twin(described, 2).series, "population") == exactly(POPULATION / 2 * alive)


@by_hand("Transition.sex=female", "Transition.sex=male")
def test_a_transition_for_one_sex_leaves_the_other_alone():
    described = infected_at_first(
        {"source": "I", "target": "S", "rate": 0.3, "sex": "female"},
        {"source": "I", "target": "S", "wait": {"scale": 1 / 0.55}, "sex": "male"},
    )
    found = read(run_twin(described, 2).series, "prevalence")
    assert found == exactly(INFECTED * np.exp(-2 * np.array([0.3, 0.55])))


@by_hand("Transition.wait", "Wait.delay", "Wait.scale", "Wait.shape")
def test_a_wait_lasts_its_delay_and_the_mean_of_its_weibull_time():
    track = sis(transitions=[{"source": "I", "target": "S", "wait": WAIT}])
    table = hpvtwin.steady_state(scenario(contacts=constant_force(0.4), tracks=[track]))
    # Γ(1 + 1 / shape) is √π / 2 and 2. People are in turn free for 1 / 0.4 years, and infected.
    duration = DELAY + SCALE * np.array([math.sqrt(math.pi) / 2, 2])
    assert read(table, "prevalence") == exactly(duration / (duration + 1 / 0.4))


def test_in_people_a_wait_has_the_whole_weibull_distribution():
    described = infected_at_first({"source": "I", "target": "S", "wait": WAIT})
    model, times = hpvtwin.model(described, population=POPULATION, seed=1), [0.25, 0.75, 1.5, 2.5]
    model.advance(times)
    for time, found in zip(times, model.readings().of("prevalence")[1:], strict=True):
        still = INFECTED * np.exp(-(((time - DELAY).clip(min=0) / SCALE) ** SHAPE))
        assert list(found) == [share_within_chance(share, POPULATION / 2) for share in still]
