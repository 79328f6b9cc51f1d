"""Vaccination by common random numbers: runs with one seed differ only by their programmes."""

import math

import numpy as np
import pandas as pd
import pytest

import hpvtwin
from tests.toys import rich, sis

LASTING = {"partnerships": [{"name": "brief", "mean_duration": 0.1}], "burn_in": 2}


def programme(kind, level, start, **more):
    return {"kind": kind, "start": start, "rate" if kind == "rate" else "coverage": level, **more}


def people_at(times, programmes, engine, **settings):
    model = hpvtwin.model(rich(programmes=programmes, **settings), engine, 150, seed=1)
    for time in times:
        model.advance([time])
        yield model.people()


@pytest.mark.parametrize("settings", [{}, LASTING], ids=["instant", "lasting"])
@pytest.mark.parametrize("kind", ["routine", "rate", "campaign"])
@pytest.mark.parametrize("has_earlier_ones", [False, True], ids=["alone", "after others"])
def test_runs_are_the_same_until_a_programme_starts(engine, settings, kind, has_earlier_ones):
    earlier = [programme(own, 0.2, 0.5) for own in ("routine", "rate", "campaign")]
    runs = []
    for level in (0, 0.3, 0.9):
        programmes = [programme(kind, level, 2.75), *(earlier if has_earlier_ones else [])]
        runs.append(list(people_at([2.7, 5], programmes, engine, **settings)))
    for before, after in runs[1:]:
        pd.testing.assert_frame_equal(before, runs[0][0], check_exact=True)
        assert not after.equals(runs[0][1])
    assert runs[0][0].vaccinated.any() == has_earlier_ones


@pytest.mark.parametrize("kind", ["routine", "rate", "campaign"])
def test_runs_are_the_same_until_vaccinated_children_enter(engine, kind):
    ages = {"age": 12} if kind == "routine" else {"age": 10, "age_to": 13}
    runs = [
        list(
            people_at(
                [2.9, 6], [programme(kind, level, 1, **ages), programme(kind, 0.2, 0)], engine
            )
        )
        for level in (0, 0.9)
    ]
    pd.testing.assert_frame_equal(runs[0][0], runs[1][0], check_exact=True)
    assert not runs[0][1].equals(runs[1][1])


@pytest.mark.parametrize("kind", ["routine", "rate", "campaign"])
def test_those_reached_at_a_low_level_are_reached_at_a_higher_one(engine, kind):
    low, high = (
        next(people_at([2], [programme(kind, level, 0, age=17)], engine)).query("entered < 0")
        for level in (0.3, 0.7)
    )
    assert set() < set(low.index[low.vaccinated]) < set(high.index[high.vaccinated])


def outputs_under(engine, programmes, times, state=None):
    description = sis(partner_rate=0.0, clearance=0.0, infected=0.0).model_dump(exclude_unset=True)
    description["vaccines"] = {"vaccine": {"efficacy": {"16": 1}}}
    description["programmes"] = programmes
    if state:
        description["tracks"][0]["states"][0].update(state)
    model = hpvtwin.model(hpvtwin.Scenario(**description), engine, 4000, seed=1)
    model.advance(times)
    return model.readings()


@pytest.mark.parametrize(
    ("programmes", "unreached"),
    [
        # The rate rises from 0 to 1 between times 1 and 3, and stops at 3.5.
        ([programme("rate", 1, 1, ramp_years=2, end=3.5)], np.exp([0, -0.25, -1, -1.5])),
        ([programme("rate", 0.2, 0), programme("rate", 0.2, 0)], np.exp([-0.4, -0.8, -1.2, -1.6])),
        (
            [programme("campaign", 0.5, 0.5), programme("campaign", 0.5, 2.5)],
            [0.5, 0.5, 0.25, 0.25],
        ),
    ],
    ids=["a ramp", "two rates", "two campaigns"],
)
def test_the_share_reached_is_that_worked_out_by_hand(engine, programmes, unreached):
    found = outputs_under(engine, programmes, [1, 2, 3, 4]).of("vaccinated")[1:].mean(axis=1)
    error = np.sqrt(np.multiply(unreached, np.subtract(1, unreached)) / 4000)
    assert (np.abs(1 - found - unreached) <= 4 * error).all()


def test_offers_that_do_not_take_keep_coming_at_the_rate(engine):
    programmes = [programme("rate", 0.5, 0)]
    outputs = outputs_under(engine, programmes, [4], {"vaccine_offer": "wasted"})
    expected = 4000 * 0.5 * 4
    assert abs(outputs.of("total_doses")[-1].sum() - expected) < 4 * math.sqrt(expected)
