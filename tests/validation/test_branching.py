"""The engine `branching` against the twin and against people, on generated scenarios."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpvtwin
from abm.branching import course as courses
from abm.branching.course import course_of
from abm.branching.runs import BranchingRuns
from abm.ensemble.task import Task
from hpv_core.settings.description import validate
from tests.populations import growing
from tests.strategies import generated_scenarios, seeds
from tests.strategies_of_real_populations import real_populations
from tests.toys import rich, sis, with_disease
from validation.audit.refit import with_transmission
from validation.statistics import agreement, same_distribution, until_conclusive

ANY_SCENARIO = st.one_of(generated_scenarios(), real_populations())
SOME = settings(max_examples=max(settings().max_examples // 5, 4))
# Within a period, carriers meet the twin's people of its middle. Here lives are short.
ERROR_OF_PERIODS = 0.01
CARRIERS = 300  # at the start, roughly


def confirmed(check, seed):
    """With hundreds of examples a false alarm is likely, so a failure must repeat on a new seed."""
    first = check(seed)
    return first if first.verdict == "agree" else check(seed + 1)


def seeded(scenario, share):
    """With so small a share of carriers at the start, and as few imports."""
    description = scenario.model_dump(mode="json") | {"start": "given"}
    for track in description["tracks"]:
        infected = dict.fromkeys("ab" if track["name"] == "joint" else "I", share)
        track["start"] = {"S": 1 - sum(infected.values()), **infected}
    imports = description["contacts"]["imports"]
    description["contacts"]["imports"] = dict.fromkeys(imports, 1000 * share)
    return validate(description)


def mean_against_twin(scenario, seed, years=5):
    """The equations of the carriers are linear, so at any size their mean is the twin's.

    A start that is given is made a rare one. From 30% of carriers, far from the steady state, the
    susceptible would change by half within one period.
    """
    population = 3 * CARRIERS
    if scenario.start == "given":
        scenario, population = seeded(scenario, 1e-6), CARRIERS * 10**6
    course = course_of(scenario, population, years, scenario.hpv_types)
    twin = np.array([own.carriers for own in course.types.values()])
    is_compared = twin > 20
    if not is_compared.any():  # no type lasts in its steady state
        return mean_against_twin(seeded(scenario, 1e-6), seed, years)
    assert all(own.first_period == 0 for own in course.types.values())

    def judge(replicates, false_alarm):
        runs = BranchingRuns(course, seed, range(replicates))
        carriers = np.stack([own.carriers for own in runs.lines.values()], axis=1)
        ratio = carriers[:, is_compared] / twin[is_compared]
        return agreement(ratio, 1.0, 0.05, ERROR_OF_PERIODS, false_alarm)

    return until_conclusive(judge, 100, 6)


@given(ANY_SCENARIO, seeds)
def test_the_mean_number_of_carriers_is_the_twins(scenario, seed):
    found = confirmed(lambda own: mean_against_twin(scenario, own), seed)
    assert found.verdict == "agree", found


def fading(scenario):
    """One in a hundred starts as a carrier, and no type can last."""
    rare = seeded(scenario, 0.01)
    return with_transmission(rare, min(0.8 / max(hpvtwin.r0(rare).values()), 1))


def times_against_people(runner, scenario, seed, population=1500, years=10):
    types = scenario.hpv_types
    task = Task(scenario, "compiled", population, years, seed, keep=(), until_extinct=types)
    runs = BranchingRuns(course_of(scenario, population, years, types), seed, range(1500))
    branching = np.column_stack([runs.times_gone(some) for some in (*zip(types), types)])
    people = []

    def judge(replicates, false_alarm):
        more = runner.run(task, replicates - len(people), len(people) + 1)
        people.extend([*outcome.extinction, outcome.all_gone] for outcome in more)
        return same_distribution(np.array(people), branching, 0.12, false_alarm)

    return until_conclusive(judge, 150, 4)


@SOME
@given(ANY_SCENARIO, seeds)
def test_types_die_out_when_they_do_among_people(runner, scenario, seed):
    found = confirmed(lambda own: times_against_people(runner, fading(scenario), own), seed)
    assert found.verdict == "agree", found


def plant(monkeypatch, builder, fault):
    """Let a fault change what `rules_of` or `period_of` has built."""
    right = getattr(courses, builder)

    def wrong(*arguments):
        built = right(*arguments)
        fault(built)
        return built

    monkeypatch.setattr(courses, builder, wrong)


def much_disease():
    """HPV18 soon leads to cancer, and every other year any infection that is found is treated."""
    description = with_disease().model_dump(mode="json")
    description["demography"]["exit_age"] = 30
    for track in description["tracks"]:
        track["states"][1]["after_treatment"] = {"S": 1}
    description["tracks"][1]["transitions"].append({"source": "I", "target": "cancer", "rate": 0.3})
    for stage in description["cancer"]["stages"]:
        stage |= {"death_rate": 0, "undiagnosed_death_rate": 0}
    description["screening"]["programmes"] = [
        {"test": "hpv", "first_age": 17, "last_age": 29, "interval": 2, "coverage": 0.4}
    ]
    return validate(description)


def carriers_gain_no_partners(rules):
    rules.meetings["exposes_carrier"] = False


def cancer_in_another_track_ends_nothing(period):
    period.onsets_elsewhere = np.zeros((0, 0, 0))


def screening_treats_no_carrier(period):
    period.treated = 0 * period.treated


def no_carrier_migrates(period):
    period.migration = np.zeros((0, 0))


def carriers_meet_a_quarter_fewer(period):
    period.meeting_rates = 0.75 * period.meeting_rates


@pytest.mark.parametrize(
    ("scenario", "builder", "fault"),
    [
        (rich, "rules_of", carriers_gain_no_partners),
        (much_disease, "period_of", cancer_in_another_track_ends_nothing),
        (much_disease, "period_of", screening_treats_no_carrier),
        (lambda: growing(rich(), 0.03), "period_of", no_carrier_migrates),
    ],
)
def test_a_fault_in_a_carriers_life_moves_the_mean(monkeypatch, scenario, builder, fault):
    assert mean_against_twin(scenario(), 1).verdict == "agree"
    plant(monkeypatch, builder, fault)
    assert mean_against_twin(scenario(), 1).verdict == "differ"


def test_a_fault_in_the_branching_process_is_caught_by_the_times_of_people(runner, monkeypatch):
    scenario = fading(sis(mortality=0.1))
    assert times_against_people(runner, scenario, 1, years=20).verdict == "agree"
    plant(monkeypatch, "period_of", carriers_meet_a_quarter_fewer)
    assert times_against_people(runner, scenario, 1, years=20).verdict == "differ"
