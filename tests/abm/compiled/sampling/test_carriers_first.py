"""Where only carriers are drawn as partners, all must be as if everyone were."""

import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.compiled import packing
from abm.compiled.sampling import preparation
from tests.abm.compiled.stretches import means_by_stretch
from tests.toys import rich, sis
from validation.statistics import agreement

ONE_SIDED = {
    "pairing": "one_sided",
    "partner_rate": "1.5 + 0.5 * partners",  # in two tiers
    "partner_cap": 6,
    "mortality": 0.4,
}


@pytest.fixture
def turn_off(monkeypatch):
    def off():
        monkeypatch.setattr(preparation, "_can_have_carriers_first", lambda tables: False)
        packing._empty_state.cache_clear()

    yield off
    packing._empty_state.cache_clear()


@pytest.mark.parametrize("clearance", [0.2, 1.5], ids=["many carriers", "few"])
def test_infection_and_partners_are_as_when_every_partner_is_drawn(clearance, turn_off):
    relayed = [{"name": "relayed", "relative_rate": 0.5, "go_between": True}]
    scenario = sis(clearance=clearance, imports={"16": 3000}, exposures=relayed, **ONE_SIDED)
    models = [hpvtwin.model(scenario, population=200, seed=1)]
    turn_off()
    models.append(hpvtwin.model(scenario, population=200, seed=1))
    assert [bool(model._state.sampling.has_carriers_first) for model in models] == [True, False]
    own, right = map(means_by_stretch, models)
    assert agreement(own, 0.0, 0.1 * right.mean(axis=0) + 0.3, others=right).verdict == "agree"


def test_recording_changes_no_result():
    fast, recorded = (
        hpvtwin.model(rich(pairing="one_sided"), population=800, seed=1, record_network=flag)
        for flag in (False, True)
    )
    for model in (fast, recorded):
        model.advance(range(1, 13))
        model.verify()
    assert fast._state.sampling.has_carriers_first
    pd.testing.assert_frame_equal(fast.people(), recorded.people(), check_exact=True)
    np.testing.assert_array_equal(fast.readings().series, recorded.readings().series)


def test_the_record_has_each_person_chosen_in_proportion_to_their_partner_rate():
    """No one's infection changes, and the time is too short for many rates to."""
    scenario = sis(probability=0, clearance=0, infected=0.3, **ONE_SIDED)
    model = hpvtwin.model(scenario, population=100_000, seed=1, record_network=True)
    people = model.people()
    model.advance(0.04)
    edges, _, _ = model._history()
    partners = people.lifetime_partners.clip(upper=6)
    kind, rate = 2 * partners + people.infected, 1.5 + 0.5 * partners
    chosen = kind.reindex(edges["second"]).dropna().to_numpy()
    shares = np.bincount(kind, rate) / rate.sum()
    is_of_kind = (chosen[:, None] == np.arange(len(shares))) * 1.0
    assert agreement(is_of_kind, shares, 0.02, allowance=0.002).verdict == "agree"
