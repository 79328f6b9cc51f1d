"""The branching process against the closed forms of a birth and death process."""

import math

import numpy as np
import pytest
from scipy import stats

import hpvtwin
from abm.branching import lines
from abm.branching.course import course_of
from abm.branching.lines import Case
from abm.branching.runs import BranchingRuns, _in_common
from tests.toys import is_rate, sis

MILLION = 10**6


def runs_of(scenario, population, years, count, types=("16",), case=None, year=None, seed=1):
    course = course_of(scenario, population, years, types, year)
    return BranchingRuns(course, seed, range(1, count + 1), case)


def birth_and_death(birth, infected, **contacts):
    """Carriers clear at 1 a year, and have 3 partners a year."""
    return sis(probability=birth / 3, infected=infected, **contacts)


def chance_gone_by(times, birth, carriers):
    """Kendall 1948, from a Poisson number of carriers."""
    decay = np.exp((birth - 1) * times)
    return np.exp(-carriers * (1 - birth) * decay / (1 - birth * decay))


@pytest.mark.parametrize("population", [MILLION, 8 * 10**9])
def test_times_of_extinction_follow_kendalls_law_at_any_size(population):
    times = runs_of(birth_and_death(0.5, 1e-4), population, 45, 1000).times_gone(["16"])

    def fit_to(birth):
        return stats.kstest(times, chance_gone_by, (birth, 1e-4 * population)).pvalue

    assert fit_to(0.5) > 0.001 > fit_to(0.53)


def test_with_imports_the_chance_of_no_carrier_is_that_of_a_process_with_immigration():
    imports = 0.8  # a year among a million
    scenario = birth_and_death(0.6, 0.0, imports={"16": imports / 10})
    runs = runs_of(scenario, MILLION, 30, 3000)
    none_at_end = runs.carriers(["16"])[:, -1] == 0
    expected = (1 - 0.6) ** (imports / 0.6)
    assert is_rate(none_at_end.sum(), 3000, expected)
    assert not is_rate(none_at_end.sum(), 3000, math.exp(-imports / (1 - 0.6)))  # were it Poisson
    is_absent = [any(a <= 29.5 <= b for a, b in own) for own in runs.lines["16"].absences]
    assert is_rate(sum(is_absent), 3000, expected)


def test_one_case_takes_hold_with_the_chance_one_less_one_over_r0():
    runs = runs_of(birth_and_death(1.6, 0.0), MILLION, 40, 3000, case=Case(0, 100), year=5)
    carriers = runs.carriers(["16"])
    assert not carriers[:, :6].any()
    held = (carriers[:, -1] >= 100).sum()
    assert held + (carriers[:, -1] == 0).sum() == 3000
    assert is_rate(held, 3000, 1 - 1 / 1.6)
    assert not is_rate(held, 3000, 1 - 1 / 1.8)


def test_runs_that_take_hold_grow_to_the_twins_endemic_level():
    runs = runs_of(birth_and_death(2.0, 1 / MILLION), MILLION, 40, 1000)
    at_end = runs.carriers(["16"])[:, -1]
    assert is_rate((at_end == 0).sum(), 1000, math.exp(-(1 - 1 / 2.0)))
    np.testing.assert_allclose(at_end[at_end > 0], MILLION / 2, rtol=1e-3)


def test_a_rare_import_takes_hold_even_after_the_twins_fractions_of_one_have():
    runs = runs_of(birth_and_death(1.8, 0.0, imports={"16": 0.005}), MILLION, 80, 1000)
    assert runs.course.types["16"].carriers[25] > MILLION / 3
    # 0.05 a year come, and each takes hold with a chance of 1 - 1 / 1.8.
    still_out = runs.carriers(["16"])[:, [45, 80]] < 100
    assert is_rate(
        still_out[:, 1].sum(), still_out[:, 0].sum(), math.exp(-35 * 0.05 * (1 - 1 / 1.8))
    )


def test_a_type_that_rebounds_in_a_pause_dies_out_later_as_the_twin_falls_again():
    settings = {"coverage_female": 0.9, "coverage_male": 0.9}
    paused = hpvtwin.scenario("ribassin2010", pause=[25, 120], **settings)
    runs = runs_of(paused, 10**7, 200, 50, ["16/18"])
    twin = np.array(runs.course.types["16/18"].carriers)
    assert twin[:60].min() < 1000 < MILLION < twin[120]
    under_one = 120 + np.argmax(twin[120:] < 1)
    assert abs(np.median(runs.times_gone(["16/18"])) - under_one) < 3


def test_an_endemic_type_in_a_large_population_is_never_simulated():
    runs = runs_of(sis(), MILLION, 20, 5)
    assert runs.course.types["16"].periods == {}
    assert np.isinf(runs.times_gone(["16"])).all()


def test_a_fall_that_is_over_within_the_first_year_keeps_its_exact_times():
    times = runs_of(sis(probability=0, clearance=12, infected=0.15), 10_000, 2, 300).times_gone(
        ["16"]
    )
    assert stats.kstest(times, lambda time: np.exp(-1500 * np.exp(-12 * time))).pvalue > 0.001


def test_a_type_that_no_one_carries_is_gone_at_time_0():
    assert not runs_of(sis(infected=0.0), MILLION, 3, 5).times_gone(["16"]).any()


def test_a_run_depends_neither_on_the_other_runs_nor_on_the_other_types(monkeypatch):
    scenario, types = hpvtwin.scenario("ribassin2010:scenario2"), ["6/11", "16/18"]
    together = runs_of(scenario, 50_000, 80, 6, types).times_gone(["16/18"])
    assert len(set(together)) == 6
    monkeypatch.setattr(lines, "_BYTES_AT_ONCE", 1)
    alone = BranchingRuns(course_of(scenario, 50_000, 80, ["16/18"]), 1, [5, 2])
    assert alone.times_gone(["16/18"]).tolist() == together[[4, 1]].tolist()


def test_a_group_is_absent_only_while_all_its_types_are():
    first, second = [(1, 2), (4, 6), (8, math.inf)], [(2.5, 3), (5, 9)]
    assert _in_common(first, second) == _in_common(second, first) == [(5, 6), (8, 9)]
