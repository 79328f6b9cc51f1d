"""The three rich papers as people, against the twin."""

import numpy as np
import pytest

import hpvtwin
from abm.ensemble.task import Task
from ode_reference.twin import Twin, time_course
from tests.toys import tables
from validation.agreement import Margin, compare_with_twin
from validation.statistics import agreement, until_conclusive

CLASSES = (["16"], ["18", "31", "33", "52"], ["35", "39", "45", "51", "56", "58", "59", "66", "68"])


def by_age(outputs, measure, hpv_type, times, groups):
    people = outputs.of_age("population")[times]
    total = np.nan_to_num(outputs.of_age(measure, hpv_type)[times]) * people
    return np.add.reduceat(total, groups, axis=2) / np.add.reduceat(people, groups, axis=2)


def by_class(outputs):
    """Prevalence by clearance class, first and last time, sex, and three ranges of age."""
    by_type = [[by_age(outputs, "prevalence", t, [0, -1], [0, 3, 5]) for t in c] for c in CLASSES]
    return np.array([np.mean(own, axis=0) for own in by_type])


def test_vanska_agrees_by_clearance_class_sex_and_age(runner, engine):
    """Fast types are near their threshold, so small populations follow the twin only briefly."""
    size, years, margin = (100_000, 10, Margin(0.1, 0.001))
    if engine == "mesa":
        size, years, margin = (6000, 2, Margin(0.15, 0.004))
    task = Task(hpvtwin.scenario("vanska2013", burn_in=0), engine, size, years, 1)
    assert compare_with_twin(runner, task, by_class, margin, first=8).verdict == "agree"


def test_the_plain_engine_follows_the_compiled_one_under_vanskas_programme(runner):
    scenario = hpvtwin.scenario("vanska2013", burn_in=0)
    plain, compiled, unvaccinated = (
        np.array(
            [by_class(o.outputs) for o in runner.run(Task(own, engine, 1000, 12, seed), count)]
        )
        for own, engine, seed, count in (
            (scenario, "mesa", 1, 24),
            (scenario, "compiled", 2, 100),
            (hpvtwin.scenario(scenario, coverage_female=0), "compiled", 3, 100),
        )
    )
    assert agreement(plain, 0.0, 0.04, 0.002, others=compiled).verdict == "agree"
    assert agreement(plain, 0.0, 0.04, 0.002, others=unvaccinated).verdict == "differ"


def test_vanska_has_the_twins_distribution_of_lifetime_partners(engine):
    scenario = hpvtwin.scenario("vanska2013", burn_in=0)
    twin, bins = Twin.steady(tables(scenario), False), [0, 1, 2, 5, 12, 24]
    young = twin.everyone_by_band()[:20].sum(axis=0)
    expected = np.add.reduceat(young, bins, axis=1) / young.sum(axis=1, keepdims=True)
    samples = []
    for seed in range(8):
        model = hpvtwin.model(
            scenario, engine, 1500 if engine == "mesa" else 20_000, seed, record_network=False
        )
        model.advance([12])
        people = model.people().query("age < 30")
        samples.append(
            [
                np.histogram(own.lifetime_partners, [*bins, 999])[0] / len(own)
                for _, own in people.groupby("sex")
            ]
        )
    assert (
        agreement(np.array(samples), expected, 0.05 if engine == "mesa" else 0.015).verdict
        == "agree"
    )
    assert agreement(np.array(samples), np.roll(expected, 1, axis=1), 0.05).verdict == "differ"


def test_vanska_does_not_drift_without_vaccination(runner):
    scenario = hpvtwin.scenario("vanska2013", coverage_female=0)
    course = time_course(tables(scenario), [0, 10])
    for key in (("prevalence_independent", "any"), ("prevalence", "35"), ("lifetime_partners", "")):
        np.testing.assert_allclose(*course.of(*key), rtol=1e-7)
    keys = (("prevalence", "any"), ("prevalence", "16"), ("prevalence_persistent", "any"))
    task, women = Task(scenario, "compiled", 60_000, 8, 1, keys), []

    def judge(replicates, false_alarm):
        outcomes = runner.run(task, replicates - len(women), first=len(women) + 1)
        women.extend(outcome.outputs.series[:, 0] for outcome in outcomes)
        series = np.array(women)
        margin = 0.04 * series.mean(axis=(0, 1))
        found = agreement(series[:, -1] - series[:, 0], 0.0, margin, false_alarm=false_alarm)
        return found

    assert until_conclusive(judge, first=16, looks=3).verdict == "agree"


@pytest.mark.parametrize("ageing", ["rates", "calendar"])
@pytest.mark.parametrize(
    "name", ["ribassin2012:scenario5", "elbasha2008:both_catch_up,ten_year_protection"]
)
def test_the_disease_models_agree_on_infection_lesions_warts_and_cancer(runner, name, ageing):
    scenario = hpvtwin.scenario(name, ageing=ageing)
    labels = ["cin1", "cin23"] + ["warts"] * name.startswith("elbasha")

    def summary(outputs):
        shares = [
            outputs.of(m)[1:].mean(axis=0)
            for m in ("prevalence", *(f"prevalence_{x}" for x in labels))
        ]
        counts = [
            outputs.of(f"total_{x}_{kind}")[-1]
            for x in ("cin23", "cancer")
            for kind in ("events", "expected")
        ]
        return np.array([*shares, *np.divide(counts, 100_000)])

    task = Task(scenario, "compiled", 100_000, 6, 1)
    assert compare_with_twin(runner, task, summary, Margin(0.08, 5e-5), first=8).verdict == "agree"


@pytest.mark.parametrize("name", ["ribassin2012", "elbasha2008:both_catch_up"])
def test_the_plain_engine_agrees_on_infection_lesions_and_warts(runner, name):
    measures = ["prevalence", "prevalence_cin1", "prevalence_cin23", "vaccinated"]
    measures += ["prevalence_warts"] * name.startswith("elbasha")

    def summary(outputs):
        return np.array([outputs.of(measure)[1:].mean(axis=0) for measure in measures])

    task = Task(hpvtwin.scenario(name), "mesa", 3000, 5, 1)
    assert (
        compare_with_twin(runner, task, summary, Margin(0.15, 0.0015), first=8).verdict == "agree"
    )
