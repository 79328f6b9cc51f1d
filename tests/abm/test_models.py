import gc
import os
import pickle
import random
import subprocess
import sys
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.replicates import MODELS
from hpv_scenarios.papers import PAPERS
from tests.toys import rich, sis
from validation.statistics import same_distribution


def stepped(model, years):
    for _ in range(years):
        model.step()
    return model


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
        model._world.members["partners"] += 1
    with pytest.raises(AssertionError, match="partner counts equal their edges"):
        model.verify()


@pytest.mark.parametrize(
    "settings", [{}, {"partnerships": "lasting", "concurrency": 0.5, "burn_in": 12}]
)
def test_a_pickled_model_goes_on_with_the_same_draws(engine, settings):
    model = stepped(hpvtwin.model(rich(**settings), engine, 200, seed=1, record_network=True), 2)
    copy = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(stepped(model, 3).people(), stepped(copy, 3).people())
    assert copy.steps == model.steps == 5
    copy.verify()


def test_a_script_can_vaccinate_and_infect_chosen_people(engine):
    model = stepped(
        hpvtwin.model(hpvtwin.scenario("ribassin2010", efficacy=1), engine, 200, seed=1), 1
    )
    healthy = model.people().query("~infected and ~vaccinated").index[:20]
    model.vaccinate(healthy[:10])
    model.infect(healthy, "16/18")
    people = model.people().loc[healthy]
    assert people.vaccinated.tolist() == [True] * 10 + [False] * 10
    assert people["carries_16/18"].tolist() == [False] * 10 + [True] * 10
    stepped(model, 1).verify()
    with pytest.raises(hpvtwin.InputError, match="No living person has the id 99999"):
        model.vaccinate([99999])
    with pytest.raises(hpvtwin.InputError, match="Unknown HPV type '31'"):
        model.infect(model.people().index[0], "31")


def test_no_one_is_vaccinated_twice_and_doses_are_counted_apart(engine):
    model = hpvtwin.model(hpvtwin.scenario("ribassin2010", coverage_female=0), engine, 100, seed=1)
    for _ in range(2):
        model.vaccinate(model.people().index)
    readings = stepped(model, 1).readings()
    assert readings.of("total_vaccinations")[-1].sum() == 100
    assert readings.of("total_doses")[-1].sum() == 300


def test_a_subclass_changes_one_behaviour():
    class Careful(hpvtwin.Person):
        def partner_rate(self):
            return 0.0 if self.infections else super().partner_rate()

    class CarefulModel(hpvtwin.PlainModel):
        person_class = Careful

    assert (
        stepped(CarefulModel("ribassin2010", 500, seed=1), 3).transmissions().number_of_edges() == 0
    )
    assert (
        stepped(hpvtwin.PlainModel("ribassin2010", 500, seed=1), 3)
        .transmissions()
        .number_of_edges()
        > 50
    )


def test_the_census_interval_changes_no_distribution():
    def sample(interval, seed, scenario):
        rows = []
        for replicate in range(400):
            model = hpvtwin.model(scenario, population=60, seed=seed, replicate=replicate)
            model.advance(np.arange(interval, 3.01, interval))
            rows.append(model.readings().of("prevalence")[-1])
        return np.array(rows)

    often = sample(0.125, 1, rich())
    assert same_distribution(often, sample(3, 2, rich()), 0.14).verdict == "agree"
    assert same_distribution(often, sample(3, 2, rich(probability=0.7)), 0.14).verdict == "differ"


def test_one_seed_gives_one_result_in_any_process_and_leaves_global_state_alone(engine):
    script = (
        f"import hpvtwin; m = hpvtwin.model('elbasha2008', '{engine}', 300, seed=5); m.step(); "
        "print(m.people().to_csv(), end='')"
    )
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    here = stepped(hpvtwin.model("elbasha2008", engine, 300, seed=5), 1).people().to_csv()
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002
    environment = os.environ | {"PYTHONHASHSEED": "77"}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == here
    )


def test_finished_models_are_freed(engine):
    references = [
        weakref.ref(stepped(hpvtwin.model("ribassin2010", engine, 50, seed), 2))
        for seed in range(3)
    ]
    gc.collect()
    assert [reference() for reference in references] == [None] * 3


def test_models_work_under_mesas_batch_run(engine):
    parameters = {"scenario": "ribassin2010", "population": [50, 80]}
    rows = mesa.batch_run(MODELS[engine], parameters, max_steps=2, display_progress=False)
    assert {row["population"] for row in rows} == {50, 80}
    assert all(row["time"] >= 2 for row in rows)


def test_extinction_times_are_exact_even_when_imports_bring_the_type_back(engine):
    scenario = sis(probability=0.0, infected=1.0, clearance=20.0, imports={"16": 20_000})
    times = [
        stepped(hpvtwin.model(scenario, engine, 10, seed), 2).extinction_times()["16"]
        for seed in range(100)
    ]
    assert max(times) < 1
    assert len(set(times)) == 100
