"""Tests of the tests: each fault, planted alone in the people, must be caught."""

import math

import numpy as np
import pytest

import hpvtwin
from abm.compiled.model import CompiledModel
from abm.ensemble.task import Task
from abm.plain.person import Person
from abm.plain.pool import Pool
from ode_reference.twin import time_course
from tests.toys import rich, sis, tables
from validation.agreement import Margin, compare_with_twin
from validation.statistics import agreement

YEARS = 6
WRONG_SETTINGS = {
    "5% on a transmission probability": {"probability": 0.525},
    "Weibull clearance made exponential": {"shape": 1, "scale": 0.5 * math.gamma(3)},
    "protection that never wanes": {"waning": 0, "vaccines.vaccine.full_protection_years": 0},
    "protection that wanes from the first day": {"vaccines.vaccine.full_protection_years": 0},
    "mutual partnerships made one-sided": {"pairing": "one_sided"},
    "calendar ageing made random": {"ageing": "rates"},
    "a go-between left out": {"contacts.exposures.secondary.go_between": False},
    "activity classes that mix at random": {"contacts.class_random_share": 1},
    "a programme that starts half a year late": {"programmes.0.start": 0.5},
}


def verdict(runner, scenario, engine="compiled", population=20_000, right=None, first=16):
    twin = time_course(tables(right or rich()), range(YEARS + 1))
    task, margin = Task(scenario, engine, population, YEARS, 1), Margin(0.05, 0.01)
    return compare_with_twin(runner, task, None, margin, twin, first, looks=3).verdict


def test_the_faultless_engines_agree(runner, engine):
    assert verdict(runner, rich(), engine, 800 if engine == "mesa" else 20_000) == "agree"


@pytest.mark.parametrize("fault", WRONG_SETTINGS)
def test_a_wrong_model_is_caught(runner, fault):
    assert verdict(runner, rich(**WRONG_SETTINGS[fault])) == "differ"


def test_a_leaky_vaccine_made_all_or_nothing_is_caught(runner):
    lifelong = {"waning": 0, "vaccines.vaccine.full_protection_years": 0}
    right = rich(probability=0.9, coverage_male=0.9, **lifelong)
    wrong = hpvtwin.scenario(right, **{"vaccines.vaccine.action": "all_or_nothing"})
    assert [verdict(runner, own, right=right) for own in (right, wrong)] == ["agree", "differ"]


def test_a_census_one_year_late_is_caught(runner, monkeypatch):
    on_time = CompiledModel._fill_in

    def late(model, census, stops):
        return on_time(model, census._replace(times=census.times + (census.times == YEARS)), stops)

    monkeypatch.setattr(CompiledModel, "_fill_in", late)
    assert verdict(runner, rich()) == "differ"


def test_partners_drawn_without_their_weights_are_caught(runner, monkeypatch):
    scenario = sis(mortality=0.4, partner_rate="0.3 + partners", partner_cap=5, pairing="one_sided")
    assert verdict(runner, scenario, "mesa", 500, scenario, 32) == "agree"
    monkeypatch.setattr(Pool, "draw", lambda self, random: random.choice(self.members))
    assert verdict(runner, scenario, "mesa", 500, scenario) == "differ"


def test_a_wait_that_restarts_at_every_change_is_caught(runner, monkeypatch):
    right = Person.draw_transition_time

    def from_now(person, transition, since):
        return right(person, transition, person.model.now)

    monkeypatch.setattr(Person, "draw_transition_time", from_now)
    assert verdict(runner, rich(), "mesa", 800) == "differ"


def test_a_noisy_run_cannot_pass_by_being_noisy(runner):
    assert verdict(runner, rich(probability=0.525), population=150, first=2) == "inconclusive"


def test_false_alarms_are_no_more_common_than_stated():
    rng = np.random.default_rng(1)
    found = [agreement(rng.normal(size=(12, 8)), 0, 9, false_alarm=0.05) for _ in range(1500)]
    rate = np.mean([one.verdict == "differ" for one in found])
    assert abs(rate - 0.049) < 3.3 * math.sqrt(0.049 * 0.951 / 1500)


def test_converge_fails_people_that_tend_elsewhere():
    lasting = hpvtwin.scenario("ribassin2010", partnerships="lasting", burn_in=12)
    with pytest.warns(hpvtwin.InputWarning, match="ignores lasting partnerships"):
        assert not hpvtwin.converge(lasting, 3200, 3, 4, seed=1, workers=1).findings["converges"]
