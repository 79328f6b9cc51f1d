import gc
import inspect
import math
import os
import pickle
import random
import subprocess
import sys
import warnings
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.ensemble.task import MODELS
from hpv_core.builtin import PAPERS
from tests.toys import rich, sis, tables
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
    outputs = stepped(model, 1).readings()
    assert outputs.of("total_vaccinations")[-1].sum() == 100
    assert outputs.of("total_doses")[-1].sum() == 300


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


def batch(model_class, parameters, **options):
    rows = mesa.batch_run(model_class, parameters, max_steps=2, display_progress=False, **options)
    return pd.DataFrame(rows)


def test_batch_run_takes_a_bare_scenario_settings_and_seeds(engine):
    scenario = hpvtwin.scenario("ribassin2010", coverage_male=0.5)
    parameters = {"scenario": scenario, "population": 200, "seed": [1, 2]}
    rows = batch(MODELS[engine], parameters | {"coverage_female": [0.0, 0.9]})
    assert rows.seed.tolist() == [1, 1, 2, 2]
    assert (rows.vaccinated_female > 0).tolist() == [False, True, False, True]
    for row in rows.itertuples():
        alone = hpvtwin.model(scenario, engine, 200, row.seed, coverage_female=row.coverage_female)
        table = stepped(alone, 2).datacollector.get_model_vars_dataframe().set_index("time")
        assert table.prevalence_female_any[row.time] == row.prevalence_female_any
    assert dict(scenario)["name"] == next(value for key, value in scenario if key == "name")
    assert "seed" in inspect.signature(MODELS[engine]).parameters


def test_batch_run_keeps_mesas_own_ways_to_seed():
    parameters = {"scenario": "ribassin2010", "population": 200}
    by_seed = batch(hpvtwin.CompiledModel, parameters | {"seed": [1, 2]}).prevalence_female_any
    by_rng = batch(hpvtwin.CompiledModel, parameters | {"rng": [1, 2]}).prevalence_female_any
    assert by_rng.tolist() == by_seed.tolist()
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = batch(hpvtwin.CompiledModel, parameters, rng=[1, 2])
        assert rows.seed.tolist() == [1, 2]
        assert rows.prevalence_female_any.tolist() == by_seed.tolist()


def test_batch_run_never_drops_a_subclasss_seeds_in_silence():
    class Small(hpvtwin.CompiledModel):
        def __init__(self, seed=None):
            super().__init__("ribassin2010", 50, seed)

    with warnings.catch_warnings(record=True, action="always") as caught:
        seeds = batch(Small, {"seed": [1, 2]}).seed.tolist()
    is_said = any("drops the seeds" in str(warning.message) for warning in caught)
    assert is_said != (seeds == [1, 2])


def test_a_misspelt_setting_is_refused(engine):
    with pytest.raises(hpvtwin.InputError, match="Did you mean 'coverage_female'"):
        hpvtwin.model("ribassin2010", engine, 50, coverage_femal=0.5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("scenario", hpvtwin.scenario("ribassin2010", coverage_female=0.1)),
        ("scenario", "vanska2013"),
        ("tables", tables("ribassin2010", coverage_female=0.1)),
        ("record_network", True),
        ("run_seed", 2),
    ],
)
def test_an_assignment_that_would_have_no_effect_is_refused(engine, name, value):
    model = hpvtwin.model("ribassin2010", engine, 50, seed=1, record_network=False)
    with pytest.raises(hpvtwin.InputError, match=f"{name} cannot change"):
        setattr(model, name, value)


def test_a_subclass_may_keep_its_own_scenario_and_settings_as_attributes(engine):
    class Labelled(MODELS[engine]):
        def __init__(self, scenario, coverage_female):
            super().__init__(scenario, 50, 1, coverage_female=coverage_female)
            self.scenario, self.coverage_female = scenario, coverage_female

    model = stepped(Labelled("ribassin2010", 0.3), 1)
    assert model.scenario == "ribassin2010"
    model.coverage_female = 0.9
    with pytest.warns(hpvtwin.InputWarning, match=r"does not read model\.coverage_female"):
        model.step()
    model.step()


def test_the_compiled_engine_refuses_a_person_class_and_says_that_it_has_no_agents():
    class Custom(hpvtwin.CompiledModel):
        person_class = hpvtwin.Person

    with pytest.raises(hpvtwin.InputError, match=r"subclass of hpvtwin\.PlainModel"):
        Custom("ribassin2010", 50)
    model = hpvtwin.model("ribassin2010", population=50)
    with pytest.raises(hpvtwin.InputError, match=r"subclass of hpvtwin\.PlainModel"):
        model.person_class = hpvtwin.Person
    with pytest.warns(hpvtwin.InputWarning, match=r"Read model\.people\(\)"):
        assert not list(model.agents)
    with pytest.warns(hpvtwin.InputWarning, match=r"does not read model\.graph"):
        model.graph = nx.Graph()


def test_a_person_class_that_comes_late_is_warned_of():
    class Other(hpvtwin.Person):
        pass

    class InTime(hpvtwin.PlainModel):
        person_class = hpvtwin.Person

        def __init__(self):
            self.person_class = Other
            super().__init__("ribassin2010", 50, seed=1)

    model = InTime()
    assert {type(person) for person in model.agents} == {Other}
    assert InTime.person_class is hpvtwin.Person
    with pytest.warns(hpvtwin.InputWarning, match="only to later entrants"):
        model.person_class = hpvtwin.Person


def test_a_person_is_not_vaccinated_or_infected_by_assignment():
    person = hpvtwin.model("ribassin2010", "mesa", 50, seed=1).living[0]
    with pytest.raises(hpvtwin.InputError, match=r"Use model\.vaccinate"):
        person.vaccinated = True
    with pytest.warns(hpvtwin.InputWarning, match=r"model\.infect"):
        person.infections.add("16/18")


@pytest.mark.filterwarnings("ignore:The use of the `seed` keyword")  # Mesa 3.5's, for the second
@pytest.mark.parametrize("method", ["reset_rng", "reset_randomizer"])
def test_mesas_ways_to_reseed_give_copies_of_a_model_their_own_futures(engine, method):
    campaigns = [{"kind": "campaign", "start": start, "coverage": 0.5} for start in (0, 1.5)]
    stored = pickle.dumps(stepped(hpvtwin.model(rich(programmes=campaigns), engine, 100, 1), 1))
    futures = []
    for seed in (5, 5, 6):
        getattr(model := pickle.loads(stored), method)(seed)
        futures.append(stepped(model, 2).people().query("entered < 0"))
    assert futures[0].equals(futures[1])
    for column in ("lifetime_partners", "vaccinated"):
        assert not futures[0][column].equals(futures[2][column])


@pytest.mark.parametrize("settings", [{}, {"partnerships": "lasting", "burn_in": 12}])
def test_a_removed_person_leaves(settings):
    model = stepped(hpvtwin.model(rich(**settings), "mesa", 200, seed=1), 1)
    carriers = [person for person in model.agents if person.infections]
    before = len(model.people())
    for person in carriers * 2:
        person.remove()
    assert len(model.agents) == len(model.people()) == before - len(carriers) < before
    assert model.extinction_times() == {"16": 1}
    assert not stepped(model, 2).people().infected.any()
    model.verify()


def test_a_person_can_be_removed_in_the_middle_of_an_event():
    removals = []

    class Frail(hpvtwin.Person):
        def expose(self, types, route, source_id):
            super().expose(types, route, source_id)
            if self.infections:
                self.remove()

        def receive_vaccine(self, vaccine):
            self.remove()

        def remove(self):
            removals.append(self.unique_id)
            super().remove()

    class FrailModel(hpvtwin.PlainModel):
        person_class = Frail

    model = FrailModel(rich(**{"contacts.exposures": []}), 200, seed=1)
    healthy = model.people().query("~infected").index[:2]
    model.infect(healthy[0])
    model.vaccinate(healthy[1])
    assert not healthy.isin(model.people().index).any()
    stepped(model, 3).verify()
    infected = {target for _, target in model.transmissions().edges()}
    assert len(infected) > 10
    assert infected.isdisjoint(model.people().index)
    assert len(removals) == len(set(removals))


def test_removing_all_agents_empties_the_population(engine):
    model = hpvtwin.model("ribassin2010", engine, 50, seed=1, record_network=True)
    model.remove_all_agents()
    assert model.people().empty
    assert (stepped(model, 3).people().entered > 0).all()
    model.verify()


def test_the_invariant_check_notices_when_mesas_agents_are_not_the_people():
    model = hpvtwin.model("ribassin2010", "mesa", 50, seed=1)
    mesa.Agent(model)  # a script's own agents are its own business
    model.verify()
    model.deregister_agent(model.living[0])
    with pytest.raises(AssertionError, match="Mesa's agents are the living people"):
        model.verify()


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (5, [5]),
        (np.float32(2.5), [2.5]),
        (np.array(2), [2]),
        (range(1, 3), [1, 2]),
        ((time / 2 for time in (1, 2)), [0.5, 1]),
        (pd.Series([1, 2], index=[7, 0]), [1, 2]),
        (pd.Series([1, 2], dtype="Int64"), [1, 2]),
        (pd.DataFrame({9: [1, 2]}), [1, 2]),
        (pd.RangeIndex(1, 3), [1, 2]),
        ({8, 1}, [1, 8]),
        ([], []),
    ],
)
def test_census_times_can_be_given_in_any_ordinary_form(times, expected):
    model = hpvtwin.model("ribassin2010", population=50, seed=1)
    model.advance(times)
    assert model.readings().times.tolist() == [0, *expected]


@pytest.mark.parametrize(
    "times",
    [
        "5",
        None,
        [[1, 2]],
        [2, 1],
        math.nan,
        pd.date_range("2020", periods=2),
        np.timedelta64(5, "D"),
    ],
)
def test_other_census_times_are_refused(times):
    with pytest.raises(hpvtwin.InputError, match="Census times"):
        hpvtwin.model("ribassin2010", population=50, seed=1).advance(times)


def test_advancing_twice_to_one_time_is_warned_of():
    model = hpvtwin.model("ribassin2010", population=50, seed=1)
    model.advance(5)
    with pytest.warns(hpvtwin.InputWarning, match="advance to 10"):
        model.advance(5)


@pytest.mark.parametrize(("interval", "expected"), [(np.int64(2), 2), (np.float32(0.1), 0.1)])
def test_the_census_interval_can_be_a_numpy_number(interval, expected):
    model = hpvtwin.model("ribassin2010", population=50, seed=1, census_interval=interval)
    assert stepped(model, 1).now == expected


@pytest.mark.parametrize("typed", ["HPV16", "hpv 16", 16])
def test_a_type_can_be_named_as_people_type_it(typed):
    model = hpvtwin.model(sis(infected=0), population=50, seed=1)
    model.infect(0, typed)
    assert model.introduce(typed, "male")
    model.advance(0)
    assert model.readings().of("prevalence", typed)[-1].sum() == pytest.approx(2 / 25)
