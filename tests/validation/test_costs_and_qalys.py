"""Costs and QALYs on all three engines, against values worked out by hand."""

import numpy as np
import pytest
from pytest import approx

import hpvtwin
from hpv_core.outputs.census import layout_of
from hpv_core.settings.description import validate
from ode_reference.twin import time_course
from tests.toys import tables

DISCOUNT = 0.03


def discounted_years(years, rate=DISCOUNT):
    return -np.expm1(-rate * years) / rate


def track(name, quality=1.0, infected=0.5):
    """No one gains or loses the infection."""
    return {
        "name": name,
        "transmission": {name: 0},
        "states": [
            {"name": "S", "infected_by": {name: "I"}},
            {"name": "I", "carries": [name], "quality": quality},
        ],
        "start": {"S": 1 - infected, "I": infected},
    }


def closed(*tracks, **fields):
    """No one enters or leaves."""
    description = {
        "name": "closed",
        "start": "given",
        "demography": {},
        "contacts": {"partner_rate": 0.1},
        "tracks": tracks or [track("16")],
        "vaccines": {"ours": {"efficacy": {"16": 0.9}, "doses": 2, "cost_per_dose": 50}},
        "economics": {"discount_rate": DISCOUNT},
    }
    return validate(description | fields)


@pytest.mark.parametrize(
    ("infected", "quality"), [(1.0, 0.3 * 0.3), (0.5, 0.65 * 0.65), (0.0, 1.0)]
)
def test_the_twin_multiplies_the_tracks_qualities(infected, quality):
    economics = {"discount_rate": DISCOUNT, "baseline_quality": 0.9}
    scenario = closed(track("16", 0.3, infected), track("18", 0.3, infected), economics=economics)
    qalys = time_course(tables(scenario), [0, 10], 1000).of("total_qalys")[-1]
    assert qalys == approx(500 * 0.9 * quality * discounted_years(10))


def test_the_twin_multiplies_qualities_within_each_sex_and_age_band():
    by_age = {"female": "where(age < 20, 0.2, 0.6)", "male": 1}
    scenario = closed(
        track("16", by_age, 1.0),
        track("18", "where(age < 20, 0.5, 0.1)", 1.0),
        demography={"age_groups": [15, 20], "exit_age": 25},
    )
    instant = 1e-6
    qalys = time_course(tables(scenario), [0, instant], 1000).of("total_qalys")[-1] / instant
    assert qalys == approx([250 * (0.2 * 0.5 + 0.6 * 0.1), 250 * (0.5 + 0.1)], rel=1e-5)


def test_a_persons_quality_is_the_product_over_their_tracks(engine):
    """The same women carry both types, so a product of the tracks' means would be too low."""
    male_alone = {"female": 1, "male": 0.5}
    scenario = closed(track("16", 0.3, 0), track("18", 0.2, 0), track("31", male_alone, 1.0))
    model = hpvtwin.model(scenario, engine, 200, seed=1)
    women = model.people().query("sex == 'female'").index
    model.infect(women[:40], "16")
    model.infect(women[:50], "18")
    model.advance([0, 10])
    expected = np.array([40 * 0.3 * 0.2 + 10 * 0.2 + 50, 100 * 0.5]) * discounted_years(10)
    assert model.readings().of("total_qalys")[-1] == approx(expected)


def test_qualities_are_multiplied_only_where_that_changes_the_qalys():
    lowering = track("16", 0.3), track("18", 0.3)
    assert layout_of(tables(closed(*lowering))).multiplies_qualities
    assert not layout_of(tables(closed(*lowering, economics=None))).multiplies_qualities
    one = tables(closed(track("16", 0.3), track("18")))
    assert not layout_of(one).multiplies_qualities
    qalys = time_course(one, [0, 10], 1000).of("total_qalys")[-1]
    assert qalys == approx(500 * 0.65 * discounted_years(10))


def campaign(start):
    return {"kind": "campaign", "start": start, "coverage": {"female": 1}}


@pytest.mark.parametrize(
    "demography", [{"mortality": 0.03}, {"ageing": "calendar", "exit_age": 30}]
)
@pytest.mark.parametrize("times", [range(11), [0, 10], [10]])
@pytest.mark.parametrize("start", [0, 2.75])
def test_the_twin_pays_for_a_campaign_on_its_day(start, times, demography):
    scenario = closed(track("16"), track("18"), programmes=[campaign(start)], demography=demography)
    cost = time_course(tables(scenario), times, 100_000).of("total_cost")[-1]
    assert cost == approx([5_000_000 * np.exp(-DISCOUNT * start), 0], rel=1e-9)


def test_the_twin_pays_for_a_quick_catch_up_as_it_happens():
    scenario = closed(programmes=[{"kind": "rate", "rate": 20, "start": 1.1}])
    cost = time_course(tables(scenario), [0, 10], 1000).of("total_cost")[-1]
    assert cost == approx(500 * 100 * np.exp(-DISCOUNT * 1.1) * 20 / (20 + DISCOUNT))


def test_the_twin_pays_for_routine_doses_from_their_start():
    demography = {"ageing": "calendar", "exit_age": 25}
    scenario = closed(programmes=[{"coverage": 1, "start": 8}], demography=demography)
    cost = time_course(tables(scenario), [0, 10], 1000).of("total_cost")[-1]
    assert cost == approx(50 * 100 * np.exp(-DISCOUNT * 8) * discounted_years(2), rel=1e-5)


def treated(name, cost, wait):
    transition = {"source": "I", "target": "S", "wait": wait, "cost": cost}
    return track(name, infected=1.0) | {"transitions": [transition]}


def test_tracks_that_the_twin_solves_as_one_keep_their_own_costs():
    scenario = closed(treated("16", 10, {"scale": 0.5}), treated("18", 300, {"scale": 0.5}))
    cost = time_course(tables(scenario), [0, 30], 1000).of("total_cost")[-1]
    assert cost == approx(500 * 310 * 2 / (2 + DISCOUNT))


def test_a_yearly_discount_rate_can_be_written_as_its_logarithm():
    scenario = closed(programmes=[campaign(10)], economics={"discount_rate": "log(1 + 0.03)"})
    cost = time_course(tables(scenario), [0, 11], 2).of("total_cost")[-1, 0]
    assert cost == approx(100 / 1.03**10)


@pytest.mark.parametrize("census_interval", [0.3, 1, 10])
@pytest.mark.parametrize("start", [0, 2.75])
def test_people_pay_for_a_campaign_on_its_day(engine, start, census_interval):
    scenario = closed(programmes=[campaign(start)])
    model = hpvtwin.model(scenario, engine, 100, seed=1, census_interval=census_interval)
    while model.now < 3:
        model.step()
    assert model.readings().of("total_cost")[-1] == approx([5000 * np.exp(-DISCOUNT * start), 0])


def test_people_pay_for_each_dose_when_it_is_given(engine):
    scenario = closed(programmes=[{"kind": "rate", "rate": 2, "start": 1.1}])
    model = hpvtwin.model(scenario, engine, 100, seed=1)
    model.vaccinate(model.people().index[:10])
    model.advance([10])
    times = model._people().vaccinated_at
    assert (times == 0).sum() == 10
    assert model.readings().of("total_cost")[-1].sum() == approx(
        100 * np.exp(-DISCOUNT * times).sum()
    )


def test_people_pay_for_an_event_when_its_wait_ends(engine):
    wait = {"delay": 1.5, "scale": 0.01, "shape": 5}  # ends within 0.02 years of the delay
    model = hpvtwin.model(closed(treated("16", 10, wait)), engine, 100, seed=1)
    model.advance([10])
    earliest, latest = 500 * np.exp(-DISCOUNT * np.array([1.5, 1.52]))
    assert all(latest < cost < earliest for cost in model.readings().of("total_cost")[-1])
