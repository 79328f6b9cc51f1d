"""Imports, exposures that are no partnership, and types that pass together."""

import numpy as np
import pytest

import hpvtwin
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import (
    by_sex,
    exactly,
    fixed_carriers,
    read,
    run_twin,
    scenario,
    sis,
    to_quarter_years,
)

RATE = np.array([1.5, 2.5])
TRANSMISSION = np.array([0.6, 0.35])
CARRIERS = np.array([0.1, 0.25])
YEARS = 2


def with_exposures(exposures, track):
    contacts = {"partner_rate": by_sex(RATE), "pairing": "one_sided", "exposures": exposures}
    return run_twin(scenario(start="given", contacts=contacts, tracks=[track]), YEARS).series


@by_hand("Contacts.imports")
def test_imports_are_per_100_000_people_and_fall_on_them_by_partner_rate():
    imports = {"18": 3000, "16": 8000}
    described = scenario(
        start="given",
        demography={"share_female": 0.6},
        contacts={"partner_rate": by_sex(RATE), "imports": imports},
        tracks=[sis("16", start={"S": 1}), sis("18")],
    )
    series = run_twin(described, YEARS).series
    for hpv_type, number in imports.items():
        force = number / 100_000 * RATE / (0.6 * 1.5 + 0.4 * 2.5)
        assert read(series, "prevalence", hpv_type) == exactly(1 - np.exp(-force * YEARS))


def test_imports_follow_the_mean_rate_where_it_depends_on_partner_number():
    contacts = {"partner_rate": "0.3 + 0.5 * partners", "partner_cap": 1, "pairing": "one_sided"}
    contacts["imports"] = {"16": 6000}
    described = scenario(demography={"mortality": 0.2}, contacts=contacts)
    # 0.3 / (0.3 + 0.2) have had a partner, so the mean rate is 0.6 and imports are 0.1 of a rate.
    # The uninfected with no partner, and with some, each balance what enters and what leaves.
    with_none = 0.2 / (0.2 + 0.3 + 0.03)
    with_some = with_none * 0.3 / (0.2 + 0.08)
    found = read(hpvtwin.steady_state(described), "prevalence")
    assert found == exactly([1 - with_none - with_some] * 2)


def test_imports_follow_that_mean_under_calendar_ageing_too():
    contacts = {"partner_rate": "0.1 + 0.2 * partners", "partner_cap": 1, "pairing": "one_sided"}
    contacts["imports"] = {"16": 4000}
    described = scenario(demography={"ageing": "calendar", "exit_age": 25}, contacts=contacts)

    def mean_survival(rate):  # over the 10 years since entry
        return (1 - np.exp(-10 * rate)) / (10 * rate)

    # Imports are this share of a partner rate, which is 0.1 until one's first partner and then 0.3.
    share = 0.04 / (0.3 - 0.2 * mean_survival(0.1))
    leaving_none, leaving_some = 0.1 * (1 + share), 0.3 * share
    with_none = mean_survival(leaving_none)
    with_some = 0.1 * (mean_survival(leaving_some) - with_none) / (leaving_none - leaving_some)
    found = read(hpvtwin.steady_state(described), "prevalence")
    assert found == to_quarter_years([1 - with_none - with_some] * 2)


@by_hand("Contacts.exposures", "Exposure.relative_rate")
def test_exposures_add_to_the_force_of_infection_but_not_to_partners():
    exposures = [{"name": "one", "relative_rate": 0.4}, {"name": "two", "relative_rate": 0.3}]
    series = with_exposures(exposures, fixed_carriers(TRANSMISSION, CARRIERS))
    force = (1 + 0.4 + 0.3) * RATE * CARRIERS[::-1] * TRANSMISSION
    assert read(series, "prevalence_new") == exactly((1 - CARRIERS) * (1 - np.exp(-force * YEARS)))
    assert read(series, "partner_rate_achieved") == exactly(RATE)


@by_hand("Exposure.go_between")
def test_through_a_go_between_a_type_must_pass_twice():
    exposure = {"name": "secondary", "relative_rate": 0.7, "go_between": True}
    series = with_exposures([exposure], fixed_carriers(TRANSMISSION, [0.3, 0]))
    # No man is a carrier, so a woman is infected only through one who is still susceptible, and
    # who catches the type from another woman. The susceptible men decline exponentially.
    man_catches = 0.3 * TRANSMISSION[1]
    force_on_men = RATE[1] * man_catches
    men_infected = 1 - np.exp(-force_on_men * YEARS)
    susceptible_years = men_infected / force_on_men
    hazard = 0.7 * RATE[0] * susceptible_years * man_catches * TRANSMISSION[0]
    assert read(series, "prevalence_new") == exactly([0.7 * (1 - np.exp(-hazard)), men_infected])


@by_hand("Exposure.needs_a_partner")
def test_an_exposure_that_needs_a_partner_spares_those_who_have_had_none():
    exposure = {"name": "within", "relative_rate": 3, "needs_a_partner": True}
    contacts = {"partner_rate": 0.4, "pairing": "one_sided", "imports": {"16": 5000}}
    described = scenario(
        demography={"mortality": 0.2},
        contacts=contacts | {"exposures": [exposure]},
        tracks=[sis(transmission={"female": 0.6})],
    )
    # Men are infected from outside alone. Uninfected women with no partner, and with some, each
    # balance what enters and what leaves.
    men = 0.05 / (0.05 + 0.2)
    risk = 0.6 * men
    with_none = 0.2 / (0.2 + 0.05 + 0.4)
    with_some = with_none * 0.4 * (1 - risk) / (0.2 + 0.05 + (1 + 3) * 0.4 * risk)
    found = read(hpvtwin.steady_state(described), "prevalence")
    assert found == exactly([1 - with_none - with_some, men])


CHANCE_16, CHANCE_18 = TRANSMISSION, np.array([0.2, 0.5])
CHANCE_OF_EITHER = 1 - (1 - CHANCE_16) * (1 - CHANCE_18)


def two_types(passing="independent"):
    """The carriers at time 0 have both types, and no one else passes any on."""
    return {
        "name": "joint",
        "transmission": {"16": by_sex(CHANCE_16), "18": by_sex(CHANCE_18)},
        "passing": passing,
        "states": [
            {"name": "S", "infected_by": {"16": "16", "18": "18"}},
            {"name": "16", "carries": ["16"], "infectious": False, "infected_by": {"18": "both"}},
            {"name": "18", "carries": ["18"], "infectious": False, "infected_by": {"16": "both"}},
            {"name": "both", "carries": ["16", "18"], "infectious": False},
            {"name": "carrier", "carries": ["16", "18"]},
        ],
        "start": {"S": by_sex(1 - CARRIERS), "carrier": by_sex(CARRIERS)},
    }


def prevalence_given(chance):
    """If this is the chance of infection that goes with each partnership with a carrier."""
    return exactly(1 - (1 - CARRIERS) * np.exp(-RATE * CARRIERS[::-1] * chance * YEARS))


@by_hand("Track.passing=independent", "Track.passing=together")
@pytest.mark.parametrize(
    ("passing", "chance_of_either"),
    [("independent", CHANCE_OF_EITHER), ("together", np.maximum(CHANCE_16, CHANCE_18))],
)
def test_passing_sets_the_chance_of_either_type_and_leaves_each_its_own(passing, chance_of_either):
    series = with_exposures([], two_types(passing))
    assert read(series, "prevalence") == prevalence_given(chance_of_either)
    assert read(series, "prevalence", "16") == prevalence_given(CHANCE_16)
    assert read(series, "prevalence", "18") == prevalence_given(CHANCE_18)


@by_hand("Exposure.passes")
def test_an_exposure_passes_only_the_types_that_it_names():
    series = with_exposures([{"name": "x", "relative_rate": 0.7, "passes": ["18"]}], two_types())
    assert read(series, "prevalence", "16") == prevalence_given(CHANCE_16)
    assert read(series, "prevalence", "18") == prevalence_given(1.7 * CHANCE_18)


@by_hand("Exposure.only_with")
@pytest.mark.parametrize(
    ("needed", "chance"), [(["16"], CHANCE_16), (["16", "18"], CHANCE_16 * CHANCE_18)]
)
def test_an_exposure_infects_only_if_the_types_that_it_needs_would_all_pass(needed, chance):
    series = with_exposures([{"name": "x", "relative_rate": 0.7, "only_with": needed}], two_types())
    assert read(series, "prevalence") == prevalence_given(CHANCE_OF_EITHER + 0.7 * chance)
