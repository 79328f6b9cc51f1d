"""Transmission along a given graph's edges."""

import warnings

import networkx as nx
import numpy as np
import pytest

import hpvtwin
from tests.toys import sis, tables
from validation.statistics import same_distribution

FIXED = [{"name": "fixed", "mean_duration": 1, "transmission_rate": 0.8}]


def couples_graph():
    graph = nx.bipartite.gnmk_random_graph(20, 20, 55, seed=1)
    nx.set_node_attributes(graph, {i: "female" if i < 20 else "male" for i in graph}, "sex")
    return graph


def test_sis_on_a_fixed_graph_matches_eon_in_distribution(engine):
    with warnings.catch_warnings(action="ignore"):
        import EoN

    graph, first, rng = couples_graph(), [0, 1, 20], np.random.default_rng(1)
    scenario, ours = tables(sis(infected=0.0, partnerships=FIXED)), []
    for replicate in range(600):
        model = hpvtwin.model(
            scenario, engine, seed=1, replicate=replicate, graph=graph, record_network=False
        )
        model.infect(first)
        model.advance([1, 3])
        ours.append(
            [
                *model.readings().of("prevalence")[1:].sum(axis=1) * 20,
                *model.extinction_times().values(),
            ]
        )

    def theirs(rate):
        for _ in range(600):
            times, _, infected = EoN.fast_SIS(graph, rate, 1.0, first, tmax=3, rng=rng)
            counts = infected[np.searchsorted(times, [1, 3]) - 1]
            yield [*counts, np.inf if infected[-1] else times[-1]]

    ours = np.round(ours, 9)
    assert same_distribution(ours, np.array(list(theirs(0.8))), 0.12).verdict == "agree"
    assert same_distribution(ours, np.array(list(theirs(1.1))), 0.12).verdict == "differ"


def test_dated_edges_transmit_only_while_they_last(engine):
    graph = nx.Graph()
    graph.add_nodes_from(
        [("a", {"sex": "F", "age": 30}), *((name, {"sex": "male"}) for name in "bcd")]
    )
    graph.add_edges_from(
        [
            ("a", "b", {"start": 1.5, "end": 2.5}),
            ("a", "c", {"start": -2, "end": -1}),
            ("a", "d", {"start": 9}),
        ]
    )
    kinds = [{"name": "fixed", "mean_duration": 1, "transmission_rate": 100}]
    model = hpvtwin.model(
        sis(clearance=0, infected=0, partnerships=kinds),
        engine,
        seed=1,
        graph=graph,
        record_network=True,
    )
    model.infect("a")
    model.advance([1, 2, 3])
    assert model.people().lifetime_partners.to_dict() == {"a": 1, "b": 1, "c": 0, "d": 0}
    assert model.people().age["a"] == 33
    assert 1.5 < model.transmissions()["a"]["b"][0]["time"] < 2.5
    assert [len(model.network(at=time).edges) for time in (1, 2, 3)] == [0, 1, 0]
    model.verify()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda graph: graph.nodes[3].pop("sex"), "Node 3 has no sex"),
        (lambda graph: graph.add_edge(1, "stranger"), "unknown node 'stranger'"),
        (lambda graph: graph.add_node(3, sex="x"), "not a sex"),
        (lambda graph: graph.add_node(3, age=2), "has the age 2"),
        (lambda graph: graph.add_edge(1, 25, start=3, end=2), "start before its end"),
        (lambda graph: graph.add_edge(1, 1), "to itself"),
    ],
)
def test_a_faulty_graph_is_refused_with_the_cause(spoil, message):
    spoil(graph := couples_graph())
    with pytest.raises(hpvtwin.InputError, match=message):
        hpvtwin.model(sis(partnerships=FIXED), graph=graph)
