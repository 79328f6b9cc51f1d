"""`Person.expose_to`: the hook that takes names of types and routes."""

import math
import pickle

import networkx as nx
import pandas as pd
import pytest

import hpvtwin
from hpv_core.settings.description import validate
from tests.toys import rich

PROBABILITY = {"16": 0.6, "18": 0.4}
COUPLES = 2000
BRIEF = {"partnerships": [{"name": "brief", "mean_duration": 0.1}], "burn_in": 2}


def model_of(person_class, scenario, population=None, **options):
    model_class = type("Model", (hpvtwin.PlainModel,), {"person_class": person_class})
    return model_class(scenario, population, seed=1, **options)


def two_lifelong_types(**contacts):
    """No one is infected at first, and no one leaves."""
    tracks = [
        {
            "name": name,
            "transmission": {name: probability},
            "states": [{"name": "S", "infected_by": {name: "I"}}, {"name": "I", "carries": [name]}],
            "start": {"S": 1},
        }
        for name, probability in PROBABILITY.items()
    ]
    return validate(
        {
            "name": "two",
            "start": "given",
            "demography": {"mortality": 0},
            "contacts": {"partner_rate": 1.0, **contacts},
            "tracks": tracks,
        }
    )


def shares_of_men_infected(person_class):
    """Each man meets one woman, who carries both types, for an instant."""
    graph = nx.Graph()
    graph.add_nodes_from(range(COUPLES), sex="female")
    graph.add_nodes_from(range(COUPLES, 2 * COUPLES), sex="male")
    graph.add_edges_from(((i, COUPLES + i) for i in range(COUPLES)), kind="instant", start=0.5)
    model = model_of(person_class, two_lifelong_types(), graph=graph)
    model.infect(range(COUPLES), "16")
    model.infect(range(COUPLES), "18")
    model.advance(1)
    model.verify()
    men = model.people().query("sex == 'male'")
    return {name: men[f"carries_{name}"].mean() for name in PROBABILITY}


def is_near(share, expected):
    return abs(share - expected) <= 3.5 * math.sqrt(expected * (1 - expected) / COUPLES)


class StopsHalfOf16(hpvtwin.Person):
    def expose_to(self, hpv_types, route, source=None):
        if route == "partnership" and self.random.random() < 0.5:
            hpv_types = [name for name in hpv_types if name != "16"]
        super().expose_to(hpv_types, route, source)


class AlsoStopsAQuarterOfAll(StopsHalfOf16):
    def expose(self, types, route, source_id):
        if source_id == -1 or self.random.random() >= 0.25:
            super().expose(types, route, source_id)


class LetsAllThrough(hpvtwin.Person):
    last_route = None

    def expose_to(self, hpv_types, route, source=None):
        self.last_route = route
        super().expose_to(hpv_types, route, source)


class LetsAllThroughModel(hpvtwin.PlainModel):
    person_class = LetsAllThrough


@pytest.mark.parametrize(
    ("person_class", "expected"),
    [
        (hpvtwin.Person, {"16": 0.6, "18": 0.4}),
        (StopsHalfOf16, {"16": 0.5 * 0.6, "18": 0.4}),
        (AlsoStopsAQuarterOfAll, {"16": 0.5 * 0.75 * 0.6, "18": 0.75 * 0.4}),
    ],
)
def test_the_share_infected_is_that_let_through_times_the_probability(person_class, expected):
    shares = shares_of_men_infected(person_class)
    assert [name for name in expected if not is_near(shares[name], expected[name])] == []


def test_a_hook_that_lets_nothing_through_stops_all_infection():
    class Immune(hpvtwin.Person):
        def expose_to(self, hpv_types, route, source=None):
            super().expose_to([], route, source)

    model = model_of(Immune, rich(imports=5000), 200)
    model.infect(model.people().index)
    model.advance(2)
    assert model.transmissions().number_of_edges() == 0


@pytest.mark.parametrize(
    "settings",
    [{}, BRIEF, BRIEF | {"contacts.exposures": [{"name": "brief", "relative_rate": 0.5}]}],
    ids=["instant", "lasting", "two routes of one name"],
)
def test_a_hook_that_lets_all_through_changes_no_draw_even_across_a_pickle(settings):
    scenario = rich(imports=5000, **settings)
    plain, hooked = hpvtwin.PlainModel(scenario, 200, 1), LetsAllThroughModel(scenario, 200, 1)
    hooked.advance(1)
    hooked = pickle.loads(pickle.dumps(hooked))
    for model in (plain, hooked):
        model.advance(3)
    assert any(person.last_route for person in hooked.agents)
    pd.testing.assert_frame_equal(plain.people(), hooked.people())
    assert nx.utils.graphs_equal(plain.transmissions(), hooked.transmissions())


@pytest.mark.parametrize(("settings", "partnership"), [({}, "partnership"), (BRIEF, "brief")])
def test_the_hook_is_told_the_types_route_and_source_that_are_recorded(settings, partnership):
    told = set()

    class Listens(hpvtwin.Person):
        def expose_to(self, hpv_types, route, source=None):
            source_id = "outside" if source is None else source.unique_id
            told.update((source_id, self.unique_id, name, route) for name in hpv_types)
            super().expose_to(hpv_types, route, source)

    model = model_of(Listens, rich(imports=20_000, **settings), 400)
    model.advance(3)
    edges = model.transmissions().edges(data=True)
    recorded = {(a, b, edge["hpv_type"], edge["route"]) for a, b, edge in edges}
    assert {route for *_, route in recorded} == {partnership, "secondary", "outside"}
    assert recorded < told


def test_a_script_exposes_people_by_names_and_the_type_is_no_longer_extinct():
    model = hpvtwin.PlainModel(two_lifelong_types(), 2 * COUPLES, seed=1)
    assert model.extinction_times() == {"16": 0, "18": 0}
    source = model.living[0]
    source.expose_to("HPV18", "outside")
    assert source.infections == {"18"}
    assert model.extinction_times() == {"16": 0, "18": math.inf}
    others = [model.living[i] for i in range(1, COUPLES + 1)]
    for person in others:
        person.expose_to([18], "partnership", source)
    infected = {person.unique_id for person in others if person.infections}
    assert is_near(len(infected) / COUPLES, PROBABILITY["18"])
    assert set(model.transmissions().successors(0)) == infected
    model.verify()


def test_an_exposure_that_has_no_clear_meaning_is_refused():
    twice = {"contacts.exposures": [{"name": "brief"}], **BRIEF}
    model = hpvtwin.PlainModel(rich(**twice), 50, seed=1)
    person, gone, *_ = model.living.values()
    gone.remove()
    for who, arguments, message in [
        (person, ["31", "outside"], "Unknown HPV type '31'"),
        (person, ["16", "partnershp"], "Did you mean 'partnership'"),
        (person, ["16", "brief"], "Several routes are called 'brief'"),
        (person, ["16", "partnership", 3], "source must be one of model.living"),
        (person, ["16", "partnership", gone], "source must be one of model.living"),
        (gone, ["16", "outside"], "Only a living person"),
    ]:
        with pytest.raises(hpvtwin.InputError, match=message):
            who.expose_to(*arguments)


@pytest.mark.parametrize("typed", ["16", 16, ["HPV16"]])
def test_an_override_gets_the_scenarios_names_however_a_script_typed_them(typed):
    met = []

    class Watchful(hpvtwin.Person):
        def expose_to(self, hpv_types, route, source=None):
            met.append(hpv_types)

    model_of(Watchful, two_lifelong_types(), 20).living[0].expose_to(typed, "outside")
    assert met == [["16"]]


def test_an_override_that_returns_its_types_is_told_to_hand_them_on():
    class Mistaken(hpvtwin.Person):
        def expose_to(self, hpv_types, route, source=None):
            return hpv_types

    with pytest.raises(hpvtwin.InputError, match=r"super\(\).expose_to"):
        model_of(Mistaken, two_lifelong_types(), 20).infect(0, "16")
