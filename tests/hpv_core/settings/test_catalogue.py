"""Scenarios are read from files, and survive being written to them."""

import re

import numpy as np
import pytest
from hypothesis import given

import hpvtwin
from hpv_core.builtin import PAPERS
from hpv_core.settings.apply import with_settings
from ode_reference.twin import time_course
from tests.strategies import generated_scenarios
from tests.toys import minimal, tables


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("coverage_female = 0,8", "decimal point"),
        ("programmes = [{coverage = {female = 0,8}}]", "decimal point"),
        ("coverage_female = 80%", "0.8 for 80%"),
        ("vaccine = \u201cbivalent\u201d", "curly quotes"),
        ('life_table = "C:\\Users\\me\\life.csv"', "single quotes"),
        ('life_table = "C:\\temp\\new.csv"', "single quotes"),
        ("vaccine = bivalent", "in quotes"),
        ("programmes = [{coverage = 0.5, start = 2035-10-11}]", "2035.75"),
        ("[demografy]\nmortality = 0.1", "Did you mean 'demography'"),
        ("[demography]\nmortalty = 0.1", "Did you mean 'mortality'"),
        ("[[programme]]\ncoverage = 0.1", "Did you mean 'programmes'"),
    ],
)
def test_a_slip_in_a_file_gets_advice(tmp_path, line, advice):
    (tmp_path / "own.toml").write_text(f'base = "ribassin2010"\n{line}\n', "utf-8")
    with pytest.raises(hpvtwin.InputError, match=re.escape(advice)):
        hpvtwin.scenario(tmp_path / "own.toml")


def test_an_error_in_the_only_track_is_the_only_error():
    with pytest.raises(hpvtwin.InputError) as refusal:
        hpvtwin.scenario(minimal(), **{"tracks.0.transitions.0.target": "R"})
    assert str(refusal.value).splitlines() == ["tracks.0: Unknown state 'R'. Choose from: S, I."]


def through_toml(scenario, folder):
    (folder / "copy.toml").write_text(hpvtwin.to_toml(scenario), "utf-8")
    return hpvtwin.scenario(folder / "copy.toml")


@pytest.mark.parametrize("paper", PAPERS)
def test_papers_and_their_variants_survive_toml_and_state_their_provenance(paper, tmp_path):
    scenario = hpvtwin.scenario(paper)
    assert through_toml(scenario, tmp_path) == scenario
    assert all(
        i.unit and i.description and i.provenance != "user" for i in scenario.inputs.values()
    )
    for name in scenario.variants:
        assert hpvtwin.scenario(f"{paper}:{name}").name == f"{paper}:{name}"
    changed = with_settings(
        scenario, {"coverage_female": 0.3, "coverage_male": 0.2, "efficacy": 0.5}
    )
    assert changed.inputs["efficacy"].provenance == "user"


@given(scenario=generated_scenarios())
def test_generated_scenarios_survive_toml(scenario, tmp_path):
    assert through_toml(scenario, tmp_path) == scenario


def test_a_change_of_vaccine_and_a_campaign_work_from_a_file(tmp_path):
    (tmp_path / "today.toml").write_text(
        """
        base = "vanska2013"
        start_year = 2013
        inputs.coverage_female = 0.6
        vaccines.old = {product = "bivalent", doses = 3}
        vaccines.new = {product = "nonavalent", doses = 1}
        programmes = [
            {vaccine = "old", age = 12, coverage.female = "coverage_female", end = 2016},
            {vaccine = "new", age = 12, coverage = 1, start = 2016},
            {vaccine = "old", kind = "campaign", age = 13, age_to = 16, coverage.female = 0.5},
        ]
        """
    )
    own = tables(tmp_path / "today.toml")
    assert own.scenario.inputs["coverage_female"].unit == "share"
    course, cohort = (
        time_course(own, [0, 3, 5], 120),
        1,
    )  # a person of each sex for each year of age
    assert course.of("total_doses")[1] == pytest.approx([3 * cohort * (0.6 * 3 + 0.5 * 3), 0])
    assert np.diff(course.of("total_doses")[1:], axis=0)[0] == pytest.approx([2 * cohort] * 2)
    assert hpvtwin.r0(own.scenario, vaccination=True)["52"] < 1 < hpvtwin.r0(own.scenario)["52"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "faulty.toml"', "its own base"),
        ("format_version = 2", "Upgrade"),
        ("name = ", "not valid TOML"),
        ('base = "ribassin2010"\n[inputs]\nefficacyy = 0.5', "efficacyy"),
        ('name = "bare"', "demography"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "faulty.toml").write_text(text)
    with pytest.raises(hpvtwin.InputError, match=f"(?s)faulty.toml.*{message}"):
        hpvtwin.scenario(tmp_path / "faulty.toml")
