import itertools

import networkx as nx
import numpy as np
import pytest

import hpvtwin
from abm.ensemble.task import Task
from abm.model import UnsettledNetworkWarning
from hpv_core.jit.kernel_struct import KernelStruct
from ode_reference.twin import time_course
from tests.toys import sis, tables
from validation.agreement import Margin, compare_with_twin
from validation.oracles.pair_formation import PairFormation
from validation.statistics import agreement

FIXED = [{"name": "fixed", "mean_duration": 1, "transmission_rate": 0.8}]


def test_ever_shorter_partnerships_tend_to_the_instant_twin(runner, engine):
    def verdict(duration):
        kinds = [{"name": "brief", "mean_duration": duration, "shape": 1.5}]
        scenario = hpvtwin.scenario(
            sis(mortality=0.1, infected=0.15, partnerships=kinds), burn_in=3
        )
        task = Task(scenario, engine, 400 if engine == "mesa" else 4000, 3, 1)
        return compare_with_twin(
            runner, task, margin=Margin(0.05, 0.02 if engine == "mesa" else 0)
        ).verdict

    assert (verdict(0.5), verdict(0.0005)) == ("differ", "agree")


def test_strict_monogamy_follows_the_pair_formation_equations(runner, engine):
    kinds = [
        {"name": "steady", "mean_duration": 0.5, "transmission_rate": {"female": 6, "male": 4}}
    ]
    scenario = sis(clearance=0.4, mortality=0.1, infected=0.2, partnerships=kinds, max_partners=1)
    keep = (("prevalence", "16"), ("current_partners", ""))
    task = Task(
        hpvtwin.scenario(scenario, burn_in=3),
        engine,
        600 if engine == "mesa" else 10_000,
        4,
        1,
        keep,
    )
    series = np.array([outcome.outputs.series[[2, 4]] for outcome in runner.run(task, 24)])
    samples = np.concatenate([series[..., 0], series[:, :, :1, 1]], axis=2)

    def verdict(separation_rate):
        expected = PairFormation(3.0, separation_rate, (6, 4), 0.4, 0.1).solve(
            (0.2, 0.2), np.array([2, 4])
        )
        return agreement(
            samples, expected, 0.04 if engine == "mesa" else 0.01, 5 / task.population
        ).verdict

    assert (verdict(2.0), verdict(1.3)) == ("agree", "differ")


def test_graphs_export_to_graphml_and_partnerships_end_with_a_life(engine, tmp_path):
    scenario = hpvtwin.scenario(
        sis(mortality=0.1), partnerships="lasting", max_partners=2, burn_in=15
    )
    model = hpvtwin.model(scenario, engine, 200, seed=1, record_network=True)
    model.advance([1, 2, 3, 4])
    history, current = model.network(), model.network(at=4)
    assert max(degree for _, degree in current.degree) == 2
    assert set(current) == set(model.people().index)
    left = dict(history.nodes(data="left"))
    assert all(end <= min(left[a], left[b]) for a, b, end in history.edges(data="end"))
    assert any(end == left[a] < np.inf for a, _, end in history.edges(data="end"))
    for source, target, time in model.transmissions().edges(data="time"):
        assert any(e["start"] <= time <= e["end"] for e in history[source][target].values())
    for graph in (history, model.transmissions()):
        nx.write_graphml(graph, tmp_path / "graph.graphml")
        assert (
            nx.read_graphml(tmp_path / "graph.graphml").number_of_edges()
            == graph.number_of_edges()
            > 0
        )


def test_the_network_is_recorded_only_when_asked():
    with pytest.raises(hpvtwin.InputError, match="record_network=True"):
        hpvtwin.model("ribassin2010", population=100).network()
    model = hpvtwin.model(
        hpvtwin.scenario("ribassin2010", partnerships="lasting"), population=2000, seed=1
    )
    assert model.network().number_of_edges() > 500

    def memory(part=model._state):
        fields = part.__getstate__().values()
        arrays = sum(field.nbytes for field in fields if isinstance(field, np.ndarray))
        return arrays + sum(memory(field) for field in fields if isinstance(field, KernelStruct))

    early = memory()
    model.advance(range(1, 200))
    assert memory() < 1.3 * early


def test_an_unsettled_network_is_reported():
    scenario = hpvtwin.scenario("ribassin2010", partnerships="lasting", burn_in=2)
    with pytest.warns(UnsettledNetworkWarning, match="longer burn_in"):
        hpvtwin.model(scenario, population=100_000, seed=1)


def test_mutual_pairing_gives_both_sexes_the_mean_of_what_they_ask(runner):
    scenario = sis(mortality=0.1, partner_rate={"female": 2, "male": 4})
    twin = time_course(tables(scenario), [0, 1])
    assert twin.of("partner_rate_asked")[1] == pytest.approx([2, 4])
    assert twin.of("partner_rate_achieved")[1] == pytest.approx([3, 3])
    task = Task(hpvtwin.scenario("ribassin2012", pairing="mutual"), "compiled", 10_000, 4, 1)
    assert compare_with_twin(runner, task).verdict == "agree"


def test_lasting_partnerships_can_sustain_a_type_that_the_twin_lacks():
    scenario = hpvtwin.scenario(sis(probability=0.33, mortality=0.02), start="steady")
    kinds = [{"name": "long", "mean_duration": 1, "transmission_rate": 3}]
    assert not hpvtwin.model(scenario, population=1000, seed=1).people().infected.any()
    lasting = hpvtwin.scenario(scenario, partnerships=kinds)
    assert hpvtwin.model(lasting, population=1000, seed=1).people().infected.mean() > 0.3


@pytest.mark.parametrize(
    "limits", [{}, {"pairing": "one_sided"}, {"max_partners": 3}], ids=["mutual", "one-sided", "3"]
)
def test_a_couple_holds_one_partnership_at_a_time(engine, limits):
    scenario = hpvtwin.scenario(sis(mortality=0.2, partnerships=FIXED, **limits), burn_in=5)
    model = hpvtwin.model(scenario, engine, 12, seed=1, record_network=True)
    model.advance(range(1, 30))
    model.verify()
    graph, gaps = model.network(), []
    for a, b in set(graph.edges()):
        spans = sorted((edge["start"], edge["end"]) for edge in graph[a][b].values())
        gaps += [later[0] - earlier[1] for earlier, later in itertools.pairwise(spans)]
    assert len(gaps) > 50
    assert min(gaps) >= 0


@pytest.mark.parametrize(("pairing", "meetings"), [("mutual", 3 / 5), ("one_sided", 6 / 5)])
def test_each_couple_is_together_for_the_share_of_time_worked_out_by_hand(
    engine, pairing, meetings
):
    """Five women and five men ask for 3 partners a year each. Couples part at a rate of 1."""
    scenario = hpvtwin.scenario(sis(partnerships=FIXED, pairing=pairing, infected=0), burn_in=5)
    model = hpvtwin.model(scenario, engine, 10, seed=1, record_network=False)
    model.advance(range(4, 404, 4))  # far enough apart to be independent
    partners = model.readings().of("current_partners").mean(axis=1)
    couples = partners.mean() * (5 if pairing == "mutual" else 10)
    share = meetings / (meetings + 1)
    assert abs(couples / 25 - share) < 4 * np.sqrt(share * (1 - share) / (25 * len(partners)))
