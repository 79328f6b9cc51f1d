"""A given graph means what it says, or what the model cannot use is named."""

import io
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hpvtwin
from tests.toys import rich, sis

KINDS = [
    {"name": "steady", "share": 0.5, "mean_duration": 1, "transmission_rate": 2},
    {"name": "casual", "share": 0.5, "mean_duration": 0.1, "transmission_rate": 1e3},
]
NO_EXPOSURES = {"contacts.exposures": []}


def lifelong(**settings):
    return hpvtwin.scenario(sis(clearance=0, infected=0, partnerships=KINDS), **settings)


def couple(*edges, kind=nx.MultiGraph, **woman):
    graph = kind()
    graph.add_nodes_from([("a", {"sex": "female", **woman}), ("b", {"sex": "male"})])
    graph.add_edges_from(("a", "b", edge) for edge in edges)
    return graph


def through_graphml(graph):
    nx.write_graphml(graph, buffer := io.BytesIO())
    return nx.parse_graphml(buffer.getvalue())


def run(graph, engine="compiled", scenario=None, until=20):
    model = hpvtwin.model(scenario or lifelong(), engine, seed=1, graph=graph, record_network=True)
    model.advance(until)
    model.verify()
    return model


def dates(model):
    return sorted((e["start"], e["end"], e["kind"]) for *_, e in model.network().edges(data=True))


def share_of_men_infected(graph, engine, scenario):
    nx.set_node_attributes(graph, {i: "male" if i % 2 else "female" for i in graph}, "sex")
    model = hpvtwin.model(scenario, engine, seed=1, graph=graph)
    model.infect(range(0, len(graph), 2))
    model.advance(0.25)
    men = model.people().query("sex == 'male'")
    assert set(men.lifetime_partners) == {1}
    return men.infected.mean()


def test_a_couple_listed_both_ways_transmits_as_one_partnership(engine):
    graph, exact = nx.Graph((i, i + 1) for i in range(0, 2000, 2)), 1 - math.exp(-2 / 4)
    found = share_of_men_infected(graph.to_directed(), engine, lifelong())
    assert abs(found - exact) < 4 * math.sqrt(exact * (1 - exact) / 1000)


def test_an_instant_edge_transmits_with_the_probability_of_a_partnership(engine):
    graph = nx.Graph((i, i + 1, {"kind": "instant", "start": 0.1}) for i in range(0, 2000, 2))
    found = share_of_men_infected(graph, engine, sis(probability=0.6, clearance=0, infected=0))
    assert abs(found - 0.6) < 4 * math.sqrt(0.6 * 0.4 / 1000)


def test_a_direction_that_is_not_used_is_warned_of():
    with pytest.warns(hpvtwin.InputWarning, match="directed, but infection passes both ways"):
        assert dates(run(couple({}, kind=nx.DiGraph))) == [(0, math.inf, "steady")]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ({"start": 1, "end": 5}, [(1, 5, "steady")]),
        ({"start": 3, "end": 8}, [(1, 8, "steady")]),
        ({"start": 3, "end": 8, "kind": "casual"}, [(1, 5, "steady"), (5, 8, "casual")]),
        ({"start": 2, "end": 3, "kind": "casual"}, [(1, 5, "steady")]),
    ],
)
def test_a_couples_overlapping_edges_are_held_one_at_a_time(engine, second, expected):
    with pytest.warns(hpvtwin.InputWarning, match="overlap for 1 of the graph's couples"):
        assert dates(run(couple({"start": 1, "end": 5}, second), engine)) == expected


def test_a_couple_can_meet_again(engine):
    model = run(couple({"start": 1, "end": 5}, {"start": 5, "end": 6}), engine)
    assert dates(model) == [(1, 5, "steady"), (5, 6, "steady")]
    assert model.people().lifetime_partners.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ({"Start": 1, "END": 5}, (1, 5)),
        ({"start": "1.5", "end": " 5 "}, (1.5, 5)),
        ({"start": np.int64(1), "end": math.nan}, (1, math.inf)),
        ({"start": pd.NA, "end": None, "kind": math.nan}, (0, math.inf)),
        ({"start": 1, "end": ""}, (1, math.inf)),
        ({"start": 1, "end": "inf"}, (1, math.inf)),
        ({"start": 2015, "end": 2020}, (0, 5)),
        ({"start": "2012", "end": 2020.5}, (-3, 5.5)),
        ({"end": 2020, "weight": 1.0, "label": "x", "id": "e1"}, (0, 5)),
    ],
)
def test_dates_are_read_as_people_write_them(edge, expected):
    assert dates(run(couple(edge), scenario=lifelong(start_year=2015))) == [(*expected, "steady")]


def test_node_attributes_are_read_in_any_case_as_text_and_from_graphml_defaults():
    graph = nx.Graph(node_default={"Age": "40"})
    graph.add_node("a", Sex="F", Age="24.5", pos=(0, 1), label="A", lifetime_partners="3")
    graph.add_node("b", gender="Male")
    graph.add_edges_from([("a", "b", {"end": 1}), ("a", "c", {"start": 1})])
    graph.add_node("c", sex="male", Age=30)
    people = run(graph, until=2).people()
    assert people.sex.tolist() == ["female", "male", "male"]
    assert people.age.tolist() == [26.5, 42, 32]
    assert people.lifetime_partners.tolist() == [4, 1, 1]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (couple({"weight": 3}), "edges have 'weight', which the model does not use"),
        (couple({"duration": 3}), "'duration'.*a start and an end"),
        (couple({"strat": 3}), "Did you mean 'start' for 'strat'"),
        (couple({}, infected=True), r"nodes have 'infected'.*model\.infect"),
        (couple({}, age=20, Age=30), "nodes have 'Age'"),
        (couple({}, age=25, entered=3), "'entered' is not used for 1"),
        (couple({"end": 2020}), "If it is a calendar year, set the scenario's start_year"),
    ],
)
def test_what_the_model_does_not_use_is_named(graph, message):
    with pytest.warns(hpvtwin.InputWarning, match=message):
        run(graph)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (couple({"start": 2015}), "calendar year, so the scenario needs a start_year"),
        (couple({"start": "2015-06-01"}), "start='2015-06-01'. Write a number"),
        (couple({"start": 2, "end": 2}), "add kind='instant'"),
        (couple({"kind": "instant"}), "needs a start"),
        (couple({"chooser": "c"}), "must be one of the two"),
        (couple({"end": 1, "chooser": "a"}, {"start": 2}), "some have none"),
        (couple({}, age="old"), "has the age 'old'"),
        (couple({}, entered=3, left=2), "before entering"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(graph, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        run(graph)


@pytest.mark.parametrize(("choosers", "caught"), [("a", False), ("b", True), ("ab", True)])
def test_a_one_sided_edge_affects_its_chooser_alone(engine, choosers, caught):
    graph = couple(*({"kind": "casual", "chooser": name} for name in choosers))
    model = run(graph, engine, until=0)
    model.infect("a")
    model.advance(1)
    assert model.people().infected["b"] == caught
    assert model.people().lifetime_partners.tolist() == [name in choosers for name in "ab"]
    assert sorted(name for *_, name in model.network().edges(data="chooser")) == list(choosers)


def test_people_enter_and_leave_when_the_graph_says(engine):
    graph = couple({}, entered=2022, left=2027)
    graph.add_node("b", entered=1, left=9)
    graph.add_node("c", sex="male", left=2019)
    programmes = {"vaccines": {"v": {"efficacy": {"16": 1}}}, "programmes": [{"coverage": 1}]}
    scenario = lifelong(start_year=2020, **{"demography.mortality": 5}, **programmes)
    model = run(graph, engine, scenario, until=[0.5, 1.5, 3])
    assert model.readings().of("population").tolist() == [[0, 0], [0, 0], [0, 1], [1, 1]]
    assert model.people().age.tolist() == [16, 17]
    assert model.people().vaccinated.all()
    model.advance(10)
    assert dates(model) == [(2, 7, "steady")]
    assert dict(model.network().nodes(data="left")) == {"a": 7, "b": 9}


def described(graph):
    people = pd.DataFrame.from_dict({str(i): own for i, own in graph.nodes.items()}, "index")
    edges = [
        (*sorted(map(str, ends)), e["start"], round(e["end"], 9), e["kind"], str(e.get("chooser")))
        for *ends, e in graph.edges(data=True)
    ]
    return people[["sex", "age", "entered", "left", "lifetime_partners"]].sort_index(), sorted(
        edges
    )


@pytest.mark.parametrize("states_its_end", [True, False], ids=["as written", "end not stated"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"pairing": "one_sided", "ageing": "rates"},
        {"partnerships": "lasting", "burn_in": 12, "demography.mortality": 0.1},
        {"partnerships": "lasting", "burn_in": 12, "pairing": "one_sided", "ageing": "rates"},
    ],
    ids=["instant", "one-sided", "lasting", "lasting and one-sided"],
)
def test_a_recorded_network_is_lived_again_as_it_was(engine, settings, states_its_end):
    scenario = rich(**NO_EXPOSURES, **settings)
    first = hpvtwin.model(scenario, population=80, seed=2, record_network=True)
    first.advance(6)
    recorded = first.network()
    if not states_its_end:
        recorded.graph.clear()
    again = run(through_graphml(recorded), engine, scenario, until=6)
    (people, edges), (people_again, edges_again) = map(described, (recorded, again.network()))
    assert edges_again == edges
    pd.testing.assert_frame_equal(people_again, people, atol=1e-9)
    assert (people.entered > 0).any()
    assert (people.left < 6).any()


def test_the_scenarios_mortality_takes_over_where_a_record_ends(engine):
    scenario = sis(mortality=0.5, partner_rate=0.2)
    first = hpvtwin.model(scenario, population=1000, seed=1, record_network=True)
    first.advance(2)
    alive = len(first.people())
    population = run(first.network(), engine, scenario, [2, 3]).readings().of("population")
    assert population[1].sum() == alive
    survival = math.exp(-0.5)
    assert abs(population[2].sum() / alive - survival) < 4 * math.sqrt(
        survival * (1 - survival) / alive
    )


def test_a_record_of_another_entry_age_is_refused():
    first = hpvtwin.model(sis(mortality=0.5), population=50, seed=1, record_network=True)
    first.advance(2)
    with pytest.raises(hpvtwin.InputError, match=r"entered at the age of 15, but .* enter at 12"):
        run(first.network(), scenario=lifelong(**{"demography.age_groups": [12]}))
