"""The search for the transmission that gives a wanted prevalence."""

import pytest
from pytest import approx

import hpvtwin
from tests.toys import sis
from validation.audit import refit


def test_a_refit_on_the_twin_is_exact():
    scenario = hpvtwin.scenario("ribassin2010")
    target = refit.twin_prevalence(scenario)
    for factor in (0.5, 0.999, 1.3):  # the first is under the threshold
        relaxed = refit.with_transmission(scenario, factor)
        assert refit.refit_twin(relaxed, target) == approx(1 / factor, rel=2e-4)


@pytest.mark.parametrize(
    ("threshold", "right"), [(0.2, 0.25), (0.9, 1.125), (1.5, 1.875), (3, None)]
)
def test_a_refit_on_people_crosses_a_threshold_or_gives_up_at_the_highest_factor(threshold, right):
    def prevalence(factor):
        return max(1 - threshold / factor, 0)

    found = refit.refit_people(prevalence, prevalence(1), 0.2, 0.01, 4.0, highest=2.5)
    assert found == (right and approx(right, rel=0.005))


def test_a_factor_at_which_the_twin_finds_no_steady_state_is_moved_slightly(monkeypatch):
    def twin_prevalence(scenario):
        raise hpvtwin.InputError("The twin finds no steady state for these inputs.")

    assert refit.highest_probability(refit.runnable(sis(probability=0.5), 0.8)) == approx(0.4)
    monkeypatch.setattr(refit, "twin_prevalence", twin_prevalence)
    assert 0.396 < refit.highest_probability(refit.runnable(sis(probability=0.5), 0.8)) < 0.399
