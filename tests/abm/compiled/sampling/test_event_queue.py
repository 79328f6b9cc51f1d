"""The queue of people's own events."""

import networkx as nx
import numpy as np
import pytest

import hpvtwin
from hpv_core.settings.description import validate
from tests.toys import rich, sis


@pytest.mark.parametrize("rate", [0.05, 30.0, 900.0])
def test_the_queue_loses_no_event_at_any_pace(rate, use_state_events):
    use_state_events(False)
    description = sis(probability=0.0, clearance=rate).model_dump(exclude_unset=True)
    track = description["tracks"][0]
    track["states"] = [*track["states"], {"name": "T"}]
    track["start"] = {"S": 1.0}
    track["transitions"] = [
        {"source": a, "target": b, "rate": rate, "counted_as": ["flip"]} for a, b in ("ST", "TS")
    ]
    years, size = min(50 / rate, 40), 4000
    model = hpvtwin.model(validate(description), population=size, seed=1)
    model.advance([years])
    expected = rate * years * size
    flips = model.readings().of("total_flip_events")[-1].sum()
    assert abs(flips - expected) < 4 * np.sqrt(expected)


def test_the_queue_keeps_events_in_the_order_of_time(use_state_events):
    use_state_events(False)
    model = hpvtwin.model(sis(mortality=0.5), population=2000, seed=1, record_network=True)
    model.advance([20.0])
    edges, _, departures = model._history()
    assert len(departures) > 10_000
    assert (np.diff(departures["left"]) > 0).all()
    assert (np.diff(edges["start"]) > 0).all()


def test_a_whole_population_can_share_a_birthday():
    graph = nx.Graph()
    graph.add_nodes_from((i, {"sex": "fm"[i % 2], "age": 16}) for i in range(5000))
    scenario = rich(partnerships="lasting", **{"contacts.exposures": []})
    model = hpvtwin.model(scenario, graph=graph, seed=1)
    for time, band in ((0.99, 0), (1.0, 1), (4.0, 2)):
        model.advance([time])
        model.verify()
        assert set(model._people().pool // 2 % 3) == {band}
    model.advance([8.0])
    assert model.people().empty
