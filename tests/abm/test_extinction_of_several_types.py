"""The first time with no carrier of any of several types."""

import math

import numpy as np

import hpvtwin
from abm.compiled import commands
from hpv_scenarios.settings import validate


def two_types(clearance=2.0, infected=0.3, imports=0.0):
    """Two independent types that no one passes on, in a closed population."""
    tracks = [
        {
            "name": name,
            "transmission": {name: 0.0},
            "states": [{"name": "S", "infected_by": {name: "I"}}, {"name": "I", "carries": [name]}],
            "transitions": [{"source": "I", "target": "S", "rate": clearance}],
            "start": {"S": 1 - infected, "I": infected},
        }
        for name in ("16", "18")
    ]
    contacts = {"partner_rate": 1.0, "imports": {"16": imports, "18": imports} if imports else {}}
    return validate(
        {"name": "two", "start": "given", "demography": {}, "contacts": contacts, "tracks": tracks}
    )


def test_it_is_the_first_moment_at_which_censuses_find_no_carrier(engine):
    scenario, times, later = two_types(imports=20_000), np.arange(1, 1001) / 200, 0
    for seed in range(8):
        model = hpvtwin.model(scenario, engine, 10, seed)
        model._watch_together(["16", "18"])
        for time in times:
            model.advance([time])
            found = model._time_without_carriers()
            is_free = not model.latest().of("prevalence").any()
            if is_free or found < math.inf:
                break
        assert is_free
        assert time - 1 / 200 < found <= time
        later += found > max(model.extinction_times().values())
    assert later, "in some run one type should be back before the other is gone"


def test_time_0_counts_and_only_a_watched_type_starts_it_afresh(engine):
    model = hpvtwin.model(two_types(infected=0.0), engine, 10, seed=1)
    assert model._time_without_carriers() == math.inf
    model._watch_together(["16"])
    model.infect(0, "18")
    assert model._time_without_carriers() == 0
    model.infect(1, "16")
    assert model._time_without_carriers() == math.inf
    model.advance([50])
    assert 0 < model._time_without_carriers() == model.extinction_times()["16"] < 50


def test_a_type_that_takes_the_place_of_another_leaves_no_gap(engine):
    states = [
        {"name": "S", "infected_by": {"16": "A", "18": "B"}},
        {"name": "A", "carries": ["16"], "infected_by": {"18": "B"}},
        {"name": "B", "carries": ["18"], "infected_by": {"16": "A"}},
    ]
    track = {"name": "one", "transmission": {"16": 0, "18": 0}, "states": states, "start": {"S": 1}}
    scenario = validate(two_types().model_dump(exclude_unset=True) | {"tracks": [track]})
    for first, second in (("16", "18"), ("18", "16")):
        model = hpvtwin.model(scenario, engine, 10, seed=1)
        model.infect(0, first)
        model._watch_together(["16", "18"])
        if engine == "mesa":  # not by `infect`, which would start the time afresh
            model.living[0].expose(model._bit(second), model.tables.contacts.import_route, -1)
        else:
            model._command(commands.INFECT, model._slots(np.array([0])), model._bit(second))
        assert model.extinction_times()[first] == 0
        assert model._time_without_carriers() == math.inf
