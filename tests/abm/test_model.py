"""Making, running, copying and reseeding a model, alone and under Mesa's tools."""

import gc
import inspect
import os
import pickle
import random
import subprocess
import sys
import warnings
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.ensemble.task import MODELS
from tests.abm.stepping import stepped
from tests.toys import rich
from validation.statistics import same_distribution


@pytest.mark.parametrize(
    "settings", [{}, {"partnerships": "lasting", "concurrency": 0.5, "burn_in": 12}]
)
def test_a_pickled_model_goes_on_with_the_same_draws(engine, settings):
    model = stepped(hpvtwin.model(rich(**settings), engine, 200, seed=1, record_network=True), 2)
    copy = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(stepped(model, 3).people(), stepped(copy, 3).people())
    assert copy.steps == model.steps == 5
    copy.verify()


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


def test_removing_all_agents_empties_the_population(engine):
    model = hpvtwin.model("ribassin2010", engine, 50, seed=1, record_network=True)
    model.remove_all_agents()
    assert model.people().empty
    assert (stepped(model, 3).people().entered > 0).all()
    model.verify()
