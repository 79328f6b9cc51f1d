"""What the twin does for speed alone moves its results by less than its own error."""

import numpy as np
import pytest

from hpv_core.errors import InputError
from hpv_core.settings.apply import with_settings
from hpv_core.settings.description import validate
from ode_reference import assembly, time_step
from ode_reference.kernels import strata
from ode_reference.twin import Twin, time_course
from tests.populations import growing
from tests.toys import sis, tables, with_disease

SLOWER_WITH_AGE = {
    "contacts.partner_rate": "(2 + partners / 15) * exp(-(age - 15) / 12)",
    "contacts.partner_cap": 15,
}


def ageing(*programmes, **rates):
    description = sis(**rates).model_dump()
    description["demography"] = {"ageing": "calendar", "age_groups": range(15, 40), "exit_age": 40}
    description["vaccines"] = {"ours": {"efficacy": {"16": 0.9}}}
    description["programmes"] = list(programmes)
    return with_settings(validate(description), SLOWER_WITH_AGE)


def diseased():
    return with_disease(**SLOWER_WITH_AGE)


def share_of_long_steps(twin):
    return twin.tracks[0].system.solver.takes_long_step.mean()


def course(scenario, times):
    outputs = time_course(tables(scenario), times)
    return {key: outputs.of(*key) for key in outputs.keys}


def assert_alike(found, right, rtol):
    for key, values in right.items():
        np.testing.assert_allclose(found[key], values, rtol, atol=1e-20, err_msg=str(key))


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: ageing({"kind": "rate", "rate": 0.4, "age": 30, "age_to": 35}, clearance=0.3),
        lambda: ageing({"age": 32, "coverage": 0.6}, clearance=0.3),
        lambda: growing(diseased()),
    ],
)
def test_long_steps_give_what_short_ones_give(scenario, monkeypatch):
    assert share_of_long_steps(Twin(tables(scenario()), True)) > 0.25
    with_long_steps = course(scenario(), [0, 6])
    monkeypatch.setattr(time_step, "_PARTNERSHIPS_IN_LONG_STEP", -1)
    assert_alike(with_long_steps, course(scenario(), [0, 6]), rtol=2e-4)


def test_long_steps_follow_a_prevalence_that_falls_below_one_in_a_trillion(monkeypatch):
    own = tables(ageing(probability=0.2))
    with_long_steps = time_course(own, [50]).of("prevalence")
    monkeypatch.setattr(time_step, "_PARTNERSHIPS_IN_LONG_STEP", -1)
    with_short_steps = time_course(own, [50]).of("prevalence")
    assert 0 < with_short_steps.max() < 1e-12
    # The logarithms' error is that of the rate of decline, and so of the time to any low level.
    np.testing.assert_allclose(np.log(with_long_steps), np.log(with_short_steps), rtol=5e-5)


def with_few_partners(scenario, **settings):
    return with_settings(scenario, {"contacts.partner_rate": "0.4 + 0 * partners", **settings})


def protected_for(years):
    """A campaign's protection is a chain of 16 phases."""
    campaign = {"kind": "campaign", "age": 15, "age_to": 40, "coverage": 0.8}
    waning = {"vaccines.ours.full_protection_years": years, "vaccines.ours.waning_rate": 1}
    return with_few_partners(ageing(campaign, clearance=0.1), **waning)


def cleared_after_a_wait():
    transition = {"source": "I", "target": "S", "wait": {"shape": 3, "scale": 1.6}}
    return with_few_partners(ageing(), **{"tracks.0.transitions": [transition]})


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: protected_for(3),
        lambda: protected_for(1.25),
        cleared_after_a_wait,
        lambda: with_few_partners(ageing(clearance=4.5)),
    ],
    ids=["a slow chain", "a fast chain", "a Weibull wait", "fast clearance"],
)
def test_steps_are_short_enough_for_chains_of_phases_and_fast_clearance(scenario, monkeypatch):
    found = time_course(tables(scenario()), [1, 3])
    monkeypatch.setattr(time_step, "_PARTNERSHIPS_IN_LONG_STEP", -1)
    monkeypatch.setattr(time_step, "_ACCURATE_STEP", 0.4)
    right = time_course(tables(scenario()), [1, 3])
    np.testing.assert_allclose(found.of("population"), right.of("population"), 1e-3)
    np.testing.assert_allclose(found.of("prevalence"), right.of("prevalence"), 0.03)


def test_a_step_that_is_unstable_after_all_is_an_error(monkeypatch):
    monkeypatch.setattr(time_step, "_substeps", lambda *_: 1)
    with pytest.raises(InputError, match="time steps were too long"):
        time_course(tables(protected_for(1)), [3])


def test_a_run_with_long_steps_stays_in_its_steady_state():
    twin = Twin.at_start(tables(diseased()), vaccination=False)
    assert share_of_long_steps(twin) > 0.25
    before = twin.people_by_compartment(1).sum(axis=2)
    twin.advance(-3, -1)
    np.testing.assert_allclose(twin.people_by_compartment(1).sum(axis=2), before, 1e-7, 1e-16)


def test_skipping_the_unvaccinated_changes_nothing_where_vaccination_begins_in_a_long_step():
    own = tables(ageing({"kind": "rate", "rate": 0.4, "age": 30, "age_to": 35, "start": 0.2}))
    whole, skipping = Twin.at_start(own), Twin.at_start(own)
    skipping.tracks[0].leave_summaries_to_another_track()
    skipping.tracks[0].system.solver.trials[len(skipping.band_of_age_cell) :] = 1  # left over
    for twin in whole, skipping:
        twin.advance(0, 1)
    assert (skipping.people_by_compartment(0) == whole.people_by_compartment(0)).all()


@pytest.mark.parametrize("width", [strata.NARROW, strata.WIDE])
def test_the_width_of_the_pieces_changes_nothing(width, monkeypatch):
    """A class has more strata than a piece of the middle width, so people step between pieces."""
    scenario = with_disease(**SLOWER_WITH_AGE | {"contacts.partner_cap": 31})

    def in_pieces_of(width):
        monkeypatch.setattr(assembly, "best_width", lambda _: width)
        return course(scenario, [0, 2])

    assert_alike(in_pieces_of(width), in_pieces_of(strata.MEDIUM), rtol=1e-8)
