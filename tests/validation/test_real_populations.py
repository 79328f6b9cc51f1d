"""The central claims with cancer, screening, doses, unequal uptake and a changing population."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpvtwin
from abm.ensemble.task import Task
from hpv_core.settings.apply import with_settings
from hpv_core.tables import compile_scenario
from ode_reference.twin import time_course
from tests.by_hand.small_models import scenario as by_hand
from tests.by_hand.small_models import sis
from tests.populations import growing, growing_settings
from tests.strategies import seeds
from tests.strategies_of_real_populations import real_populations
from tests.toys import with_disease
from tests.validation.test_generated import confirmed, engines_agree
from validation.agreement import Margin, compare_with_twin

YEARS = 6
MARGIN = Margin(0.05, 0.005)


@given(real_populations(), seeds)
def test_the_compiled_mean_agrees_with_the_twin(runner, scenario, seed):
    task = Task(scenario, "compiled", 5000, YEARS, seed)
    found = confirmed(lambda own: compare_with_twin(runner, own, margin=MARGIN), task)
    assert found.verdict == "agree", found


@settings(max_examples=max(settings().max_examples // 25, 1))  # the first has every part
@given(real_populations(), seeds)
def test_the_engines_agree_in_distribution(runner, scenario, seed):
    task = Task(scenario, "compiled", 24, 4, seed)
    assert confirmed(lambda own: engines_agree(runner, own), task).verdict == "agree"


@given(real_populations(), st.booleans(), seeds)
def test_the_invariants_hold(engine, scenario, lasting, seed):
    if lasting:
        scenario = hpvtwin.scenario(
            scenario, partnerships="lasting", steady_duration=0.5, burn_in=4
        )
    model = hpvtwin.model(scenario, engine, 60, seed, record_network=True, census_interval=0.7)
    for _ in range(6):
        model.step()
        model.verify()


def with_every_part(**settings):
    """Short lives and fast disease, so that a few years show each part."""
    own = {
        "demography.exit_age": 35,
        "tracks.16.transitions.1.rate": 0.3,
        "tracks.16.transitions.3.rate": 0.15,
        "tracks.18.transitions.3.wait.scale": 5,
        "tracks.18.transitions.1.rate": 0.3,
        "cancer.hysterectomy_rate": 0.02,
        "screening.never_attend": 0.4,
        "screening.programmes": [
            {
                "test": "hpv",
                "triage": "cytology",
                "ages": [20, 25, 30],
                "coverage": 0.55,
                "already_running": True,
            }
        ],
        "vaccines.ours.doses": 2,
        "vaccines.ours.by_doses": {"1": {"relative_efficacy": 0.4}},
        "programmes": [
            {"kind": "campaign", "coverage": 0.5, "doses": {"1": 0.7, "2": 0.3}},
            {"kind": "campaign", "start": 3, "top_up": True, "doses": 2, "coverage": 0.5},
        ],
        "contacts.classes": [
            {"name": "low", "share": 0.7, "activity": 0.4},
            {"name": "high", "share": 0.3, "activity": 1.5},
        ],
        "contacts.partner_rate": "2 * activity",
        "uptake": {"vaccination_by_class": {"high": 0.3}},
    }
    return with_settings(growing(with_disease(**own)), settings)


WRONG_SETTINGS = {
    "cancer: 40% more onsets from one type": {"tracks.16.transitions.3.rate": 0.21},
    "cancer: no one is cured": {
        "cancer.stages.local.cure_rate": 0,
        "cancer.stages.local.death_rate": 0.2,
    },
    "cancer: no hysterectomy": {"cancer.hysterectomy_rate": 0},
    "screening: no triage": {"screening.programmes.0.triage": []},
    "screening: not in force before time 0": {"screening.programmes.0.already_running": False},
    "doses: one protects as two do": {"vaccines.ours.by_doses.1.relative_efficacy": 1},
    "doses: no top-up": {"programmes.1.coverage": 0},
    "uptake: equal in both classes": {"uptake.vaccination_by_class.high": 1},
    "population: no migration": growing_settings(migration=0),
}


def verdict(runner, scenario, engine="compiled", population=20_000):
    twin = time_course(compile_scenario(with_every_part()), range(YEARS + 1), population)
    task = Task(scenario, engine, population, YEARS, 1)
    return compare_with_twin(runner, task, None, MARGIN, twin, looks=3).verdict


def test_the_faultless_engine_agrees(runner):
    assert verdict(runner, with_every_part()) == "agree"


@pytest.mark.parametrize("fault", WRONG_SETTINGS)
def test_a_wrong_model_is_caught(runner, fault):
    assert verdict(runner, with_every_part(**WRONG_SETTINGS[fault])) == "differ"


def test_a_group_that_leaves_out_a_member_is_caught(runner):
    tracks = [sis(name, 0.6, 1.0) for name in ("16", "18", "31")]
    right, wrong = (
        by_hand(tracks=tracks, contacts={"partner_rate": 2.5}, type_groups={"some": members})
        for members in (["16", "18", "31"], ["16", "18"])
    )
    twin = time_course(compile_scenario(right), range(3), 5000)
    verdicts = [
        compare_with_twin(runner, Task(own, "compiled", 5000, 2, 1), None, MARGIN, twin).verdict
        for own in (right, wrong)
    ]
    assert verdicts == ["agree", "differ"]


def test_agents_converge_with_every_part_at_once():
    result = hpvtwin.converge(with_every_part(), 32_000, 4, seed=1, workers=1)
    assert result.findings["converges"], result
    assert {"total_cancer_events", "total_screening_tests"} <= set(result.disease.measure)


def test_converge_fails_agents_whose_cancer_alone_is_wrong(monkeypatch):
    wrong = compile_scenario(with_every_part(**{"cancer.stages.local.detection_rate": 0.3}))
    monkeypatch.setattr(
        "validation.convergence.time_course", lambda _, times: time_course(wrong, times)
    )
    result = hpvtwin.converge(with_every_part(), 16_000, 4, 8, seed=1, workers=1)
    assert not result.findings["converges"]
