import numpy as np
import pytest
from pytest import approx

import hpvtwin
from hpv_core.builtin import PAPERS
from hpv_core.builtin.azevedo2019 import FIGURES
from ode_reference.twin import Twin, steady_state, time_course
from tests.toys import rich, tables
from validation.oracles.paper_equations import Azevedo2019, Ribassin2010

TIMES = np.arange(101.0)


@pytest.fixture(scope="module")
def start():
    """Ribassin's steady state, which takes seconds to reach."""
    return Ribassin2010().before_vaccination()


def compartments(outputs):
    """Shares by [time, sex, (none, 6/11, 16/18, both)]."""
    low, high, either = (outputs.of("prevalence", name) for name in ("6/11", "16/18", "any"))
    both = outputs.of("prevalence_multiple")
    return np.stack([1 - either, low - both, high - both, both], axis=-1)


@pytest.mark.parametrize(("variant", "coverage"), [(1, (0.5, 0)), (2, (0.5, 0.5)), (3, (0.9, 0))])
def test_the_twin_equals_ribassins_own_equations(start, variant, coverage):
    paper, name = Ribassin2010(coverage=coverage), f"ribassin2010:scenario{variant}"
    ours = compartments(time_course(tables(name), TIMES))
    np.testing.assert_allclose(ours, paper.solve(start, TIMES).sum(axis=2), rtol=0, atol=1e-7)
    assert max(hpvtwin.r0(name).values()) == approx(paper.r0(), abs=1e-7)
    assert max(hpvtwin.r0(name, vaccination=True).values()) == approx(
        paper.r_vaccinated(), abs=1e-7
    )


@pytest.mark.parametrize(("variant", "coverage"), [(1, (0.5, 0)), (2, (0.5, 0.5)), (3, (0.9, 0))])
def test_prevalence_by_vaccination_status_equals_ribassins_own_equations(start, variant, coverage):
    paper = Ribassin2010(coverage=coverage)
    expected = paper.prevalence_by_status(paper.solve(start, TIMES))
    course = time_course(tables(f"ribassin2010:scenario{variant}"), TIMES)
    for hpv_type, by_status in expected.items():
        for number, status in enumerate(("unvaccinated", "vaccinated")):
            found = course.of(f"prevalence_{status}", hpv_type)
            np.testing.assert_allclose(found, by_status[..., number], rtol=0, atol=1e-6)
    assert np.isfinite(course.of("prevalence_vaccinated")[1:, 0]).all()


def test_ribassins_steady_state_is_the_independent_implementations():
    expected = [[0.75560, 0.02118, 0.21617, 0.00705], [0.80406, 0.01725, 0.17372, 0.00497]]
    found = compartments(steady_state(tables("ribassin2010"), False))[0]
    np.testing.assert_allclose(found, expected, atol=5e-6)


@pytest.mark.parametrize("figure", FIGURES)
def test_the_twin_equals_azevedos_own_equations(figure):
    girls, boys, women, men = FIGURES[figure]
    paper, own = Azevedo2019((women, men), uptake=(girls, boys)), tables(f"azevedo2019:fig{figure}")
    expected = paper.solve(np.array([[0.73, 0.64], [0, 0], [0.27, 0.36]]), TIMES)[:, 2]
    np.testing.assert_allclose(
        time_course(own, TIMES).of("prevalence"), expected, rtol=1e-7, atol=1e-15
    )
    np.testing.assert_allclose(
        steady_state(own, True).of("prevalence")[0], paper.endemic_prevalence(), atol=1e-9
    )
    r = hpvtwin.r0(own.scenario, vaccination=True)["HPV"]
    assert r == approx(np.sqrt(paper.r_by_sex().prod()), abs=1e-7)


def test_azevedos_figure_2_dips_far_below_one_person():
    women = time_course(tables("azevedo2019:fig2"), TIMES).of("prevalence")[:, 0]
    assert (women.argmin(), women.min()) == (approx(62, abs=1), approx(4e-11, rel=0.2))


@pytest.mark.parametrize("paper", PAPERS)
def test_no_person_is_lost_or_made(paper):
    own = tables(paper, coverage_female=0.5)
    course = time_course(own, [0, 3], 1e5)
    entries, exits = course.of("total_entries")[1], course.of("total_exits")[1]
    np.testing.assert_allclose(
        np.diff(course.of("population"), axis=0)[0], entries - exits, atol=1e-5
    )
    for name in own.types:
        carriers = course.of("prevalence", name) * course.of("population")
        net = course.of("total_infections", name) - course.of("total_infections_ended", name)
        np.testing.assert_allclose(carriers[1] - carriers[0], net[1], atol=1e-5)
    for outcomes in own.transmission.infection.values():
        assert 0 < sum(chance for _, chance in outcomes) <= 1 + 1e-12
    for outcomes in filter(None, own.states.vaccination[0]):
        assert sum(chance for _, chance in outcomes) == approx(1)


def test_vanskas_discretisation_error_is_small():
    own = tables("vanska2013")
    for vaccination in (False, True):
        coarse, fine = (steady_state(own, vaccination, resolution) for resolution in (1, 2))
        for key in (("prevalence_independent", "any"), ("prevalence", "16")):
            np.testing.assert_allclose(coarse.of(*key), fine.of(*key), rtol=0.01)


@pytest.mark.parametrize("ageing", ["calendar", "rates"])
def test_the_time_course_ends_in_the_steady_state(ageing):
    own = tables(rich(ageing=ageing))
    np.testing.assert_allclose(
        time_course(own, [80]).of("prevalence"),
        steady_state(own, True).of("prevalence"),
        rtol=1e-5,
    )
    assert Twin.at_start(own).size == approx(1)


def test_coverage_is_a_share_of_a_cohort():
    by_age = steady_state(tables("vanska2013", coverage_female=0.5), True, every_band=True)
    np.testing.assert_allclose(by_age.of_age("vaccinated")[0, 0], [0, 0] + [0.5] * 58, atol=1e-12)
