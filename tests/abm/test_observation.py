"""What a script reads of a model: its people, its network and its invariants."""

import mesa
import pytest

import hpvtwin
from hpv_core.builtin import PAPERS
from tests.abm.stepping import stepped
from tests.toys import sis


@pytest.mark.parametrize("paper", PAPERS)
def test_people_have_the_promised_columns(engine, paper):
    model = hpvtwin.model(paper, engine, 301, seed=1, record_network=True)
    assert isinstance(model, mesa.Model)
    assert len(model.people()) == 301
    people = stepped(model, 3).people()
    assert {"sex", "age", "lifetime_partners", "vaccinated"} <= set(people)
    assert people.filter(like="state_").shape[1] == len(model.tables.scenario.tracks)
    table = model.datacollector.get_model_vars_dataframe()
    assert table.time.tolist() == [0, 1, 2, 3]
    assert table.prevalence_female_any.iloc[-1] == pytest.approx(
        people[people.sex == "female"].infected.mean()
    )
    model.verify()


@pytest.mark.parametrize("paper", ["ribassin2010", "ribassin2012"])
def test_partner_counts_equal_network_degrees(engine, paper):
    model = stepped(hpvtwin.model(paper, engine, 60, seed=1, record_network=True), 15)
    graph, entrants = model.network(), model.people().query("entered > 0")
    for person, count in entrants.lifetime_partners.items():
        assert count == sum(
            who == person for *_, who in graph.edges(person, "chooser", default=person)
        )
    assert entrants.lifetime_partners.sum() > 0
    assert any(key > 0 for *_, key in graph.edges(keys=True)), "some couple should meet twice"


def test_the_invariant_check_notices_a_wrong_count(engine):
    model = stepped(hpvtwin.model("ribassin2010", engine, 100, seed=1, record_network=True), 5)
    if engine == "mesa":
        for person in model.agents:
            person.lifetime_partners += 1
    else:
        model._state.sampling.entries["partners"] += 1
    with pytest.raises(AssertionError, match="partner counts equal their edges"):
        model.verify()


def test_extinction_times_are_exact_even_when_imports_bring_the_type_back(engine):
    scenario = sis(probability=0.0, infected=1.0, clearance=20.0, imports={"16": 20_000})
    times = [
        stepped(hpvtwin.model(scenario, engine, 10, seed), 2).extinction_times()["16"]
        for seed in range(100)
    ]
    assert max(times) < 1
    assert len(set(times)) == 100
