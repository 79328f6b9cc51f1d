"""Drawing events by health state must leave the process as it is.

The populations are small, as a wrong allowance for the size of a list or a pool shows most there.
"""

import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.compiled import model as compiled_model
from abm.compiled.sampling import preparation
from abm.ensemble.task import Task, run_replicate
from hpv_core.settings.description import validate
from tests.abm.compiled.stretches import means_by_stretch
from tests.toys import sis
from validation.statistics import agreement

PAIRINGS = {
    "mutual": {},
    "led by women": {"pairing": "one_sided", "led_by": "female"},
}


def with_all_that_it_allows(**contacts):
    """Two types in one track, two classes, exposures, imports, latency, deaths and waning."""
    description = hpvtwin.scenario("ribassin2010").model_dump(exclude_unset=True)
    track = description["tracks"][0]
    track["states"] += ({"name": "latent", "carries": ["16/18"], "infectious": False},)
    track["transitions"] += (
        {"source": "16/18", "target": "latent", "rate": 0.3},
        {"source": "both", "target": "death", "rate": 0.3},
        {"source": "latent", "target": "16/18", "rate": 1, "counted_as": ["return"]},
    )
    description["contacts"] = {
        "partner_rate": {"female": "2 * activity", "male": "3 * activity"},
        "classes": [
            {"name": "few", "share": 0.8, "activity": 0.5},
            {"name": "many", "share": 0.2, "activity": 2},
        ],
        "class_random_share": 0.5,
        "exposures": [
            {"name": "direct", "relative_rate": 0.3},
            {"name": "relayed", "relative_rate": 0.3, "go_between": True},
        ],
        "imports": {"6/11": 10_000, "16/18": 10_000},
        **contacts,
    }
    description["vaccines"]["vaccine"] |= {"waning_rate": 1, "full_protection_years": 0.5}
    return hpvtwin.scenario(validate(description), exit_rate=0.3)


@pytest.mark.parametrize("contacts", PAIRINGS.values(), ids=PAIRINGS)
def test_infection_and_partners_are_as_when_each_person_has_their_own_events(
    contacts, use_state_events
):
    scenario = with_all_that_it_allows(**contacts)
    found = []
    for is_on in (True, False):
        use_state_events(is_on)
        model = hpvtwin.model(scenario, population=60, seed=1)
        assert model._state.sampling.is_by_health_state == is_on
        found.append(means_by_stretch(model, ["total_return_events"]))
    own, right = found
    assert agreement(own, 0.0, 0.25 * right.mean(axis=0) + 0.1, others=right).verdict == "agree"


@pytest.mark.parametrize("contacts", PAIRINGS.values(), ids=PAIRINGS)
def test_the_rules_do_what_the_fast_path_does_and_record_it(contacts, use_state_events):
    use_state_events(True)
    scenario = with_all_that_it_allows(**contacts)
    fast, recorded = (
        hpvtwin.model(scenario, population=300, seed=1, record_network=flag)
        for flag in (False, True)
    )
    for model in (fast, recorded):
        model.advance(range(1, 9))
        model.verify()
    pd.testing.assert_frame_equal(fast.people(), recorded.people(), check_exact=True)
    np.testing.assert_array_equal(fast.readings().series, recorded.readings().series)
    assert fast.extinction_times() == recorded.extinction_times()


def test_a_type_dies_out_when_its_last_carrier_clears():
    fast, recorded = (
        hpvtwin.model("ribassin2010:scenario3", population=1000, seed=1, record_network=flag)
        for flag in (False, True)
    )
    for model in (fast, recorded):
        assert model._state.sampling.is_by_health_state
        model.advance(100)
    assert fast.extinction_times() == recorded.extinction_times()
    assert max(fast.extinction_times().values()) < 100


def test_a_list_that_has_emptied_asks_for_room_when_a_script_fills_it_again():
    """The burn-in fills the lists of the infected, and the given start empties them."""
    scenario = hpvtwin.scenario(sis(infected=0.01, mortality=0.05), burn_in=10)
    model = hpvtwin.model(scenario, population=100_000, seed=1)
    model.infect(model.people().index[::2])
    model.verify()


def test_a_model_that_is_interrupted_among_many_censuses_knows_its_time(monkeypatch):
    whole, stopped = (hpvtwin.model("ribassin2010", population=1000, seed=1) for _ in range(2))
    perform = compiled_model.perform

    def until_ctrl_c(state, *command):
        if perform(state, *command):
            raise KeyboardInterrupt
        return False

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(compiled_model, "perform", until_ctrl_c)
        stopped.advance(range(1, 9))
    stopped.step()
    whole.advance(range(1, 10))
    assert stopped.readings().times[-1] == 9
    assert stopped.people().equals(whole.people())


def test_the_lists_and_the_kinds_of_event_grow_when_they_must(monkeypatch):
    """A campaign fills empty lists at once."""
    monkeypatch.setattr(preparation, "_FIRST_KINDS", 5)
    model = hpvtwin.model(
        hpvtwin.scenario("ribassin2010", exit_rate=0.07), population=30_000, seed=1
    )
    assert len(model._state.state_events.changes.kinds) < 100
    model.vaccinate(model.people().index)
    assert model.people().vaccinated.all()
    model.advance(1)
    model.verify()
    assert model.people().infected.mean() < 0.15


@pytest.mark.parametrize("kept", [("prevalence", "16/18"), ("lifetime_partners", "")])
def test_a_replicate_is_the_same_whatever_is_kept_of_it(kept):
    scenario = hpvtwin.scenario("ribassin2010")
    assert hpvtwin.model(scenario, population=1000)._state.sampling.is_by_health_state
    whole, cut = (
        run_replicate(Task(scenario, "compiled", 1000, 5, 1, keep), 1).outputs
        for keep in (None, (kept,))
    )
    np.testing.assert_array_equal(whole.of(*kept), cut.of(*kept))
