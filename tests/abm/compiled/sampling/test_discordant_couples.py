"""Contacts are drawn only from the couples that differ, so those must all be listed, and once."""

import networkx as nx
import numpy as np
import pytest

import hpvtwin
from tests.toys import is_rate, sis
from validation.statistics import agreement

KINDS = [
    {"name": "steady", "share": 0.3, "mean_duration": 4, "contact_rate": 0.1},
    {"name": "casual", "share": 0.7, "mean_duration": 0.5, "contact_rate": 1},
]


@pytest.mark.filterwarnings("ignore::abm.model.UnsettledNetworkWarning")
@pytest.mark.parametrize("pairing", ["mutual", "one_sided"])
def test_the_lists_stay_true_among_people_with_many_partners(pairing):
    scenario = sis(
        mortality=0.2, clearance=0.3, partner_rate=4, partnerships=KINDS, pairing=pairing
    )
    model = hpvtwin.model(hpvtwin.scenario(scenario, burn_in=2), population=400, seed=1)
    for time in np.arange(1, 20) / 3:
        model.advance(time)
        model.verify()
    assert 0.1 < model.people().infected.mean() < 0.9
    assert model._state.partners.extra_count > 100


def test_someone_with_more_partners_than_the_lists_have_room_for_infects_them_at_their_rate():
    partners, graph = 3000, nx.Graph()
    graph.add_node(0, sex="f")
    graph.add_nodes_from(range(1, partners + 1), sex="m")
    graph.add_edges_from(((0, man) for man in range(1, partners + 1)), kind="casual", end=9)
    scenario = sis(infected=0, clearance=0, partnerships=KINDS)
    model = hpvtwin.model(scenario, graph=graph, seed=1)
    model.advance(1)
    model.infect(0)
    model.advance(2)
    model.verify()
    assert is_rate(model.people().infected.sum() - 1, partners, 1 - np.exp(-0.6))


def test_partners_reinfect_each_other_for_as_long_as_worked_out_by_hand():
    """Both carry it at first. One clears in 1/2 year, and then the other with a chance of 1/1.6."""
    couples, graph = 4000, nx.Graph()
    graph.add_nodes_from((i, {"sex": "fm"[i % 2]}) for i in range(2 * couples))
    graph.add_edges_from(((2 * i, 2 * i + 1) for i in range(couples)), kind="casual", end=99)
    scenario = sis(infected=1, partnerships=KINDS)
    model = hpvtwin.model(scenario, graph=graph, seed=1, record_network=True)
    model.advance(40)
    targets = [target for _, target in model.transmissions().edges()]
    reinfections = np.bincount(np.array(targets) // 2, minlength=couples)
    assert agreement(reinfections[:, None], 0.6, 0.06).verdict == "agree"


def test_a_couple_that_is_not_listed_is_noticed():
    model = hpvtwin.model("ribassin2010", population=300, seed=1, partnerships="lasting")
    model.advance(1)
    model._state.contacts.lists["count"] //= 2
    with pytest.raises(AssertionError, match="discordant couple"):
        model.verify()
