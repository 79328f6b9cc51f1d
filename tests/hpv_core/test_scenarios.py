import math

import numpy as np
import pytest
from hypothesis import given

import hpvtwin
from hpv_core.builtin import PAPERS
from hpv_core.scenario.quantities import Steps
from hpv_core.settings.apply import parse_setting, with_settings
from ode_reference.twin import time_course
from tests.strategies import generated_scenarios
from tests.toys import rich, tables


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


def numbers_in(part):
    if isinstance(part, dict):
        return numbers_in(list(part.values()))
    if isinstance(part, list | tuple | range):
        return [number for item in part for number in numbers_in(item)]
    return np.ravel(part).tolist() if isinstance(part, np.ndarray | float | int) else []


@pytest.mark.parametrize(
    "name",
    ["ribassin2010", "azevedo2019:fig2", "vanska2013", "ribassin2012", "elbasha2008:both_catch_up"],
)
def test_every_input_reaches_the_tables(name):
    def numbers(own):
        parts = [vars(own.ages), vars(own.contacts), vars(own.transmission), vars(own.states)]
        starts = [(track.entry, track.start) for track in own.states.tracks]
        return numbers_in(
            [
                parts,
                starts,
                own.deliveries,
                own.course_cost,
                own.baseline_quality,
                own.discount_rate,
            ]
        )

    scenario = hpvtwin.scenario(name)
    before = numbers(tables(scenario))
    for key, given_input in scenario.inputs.items():
        if isinstance(old := given_input.value, Steps):
            new = old.model_copy(
                update={"values": tuple(v * 0.9 ** (i + 1) for i, v in enumerate(old.values))}
            )
        else:
            new = old - 1 if key == "vaccination_age" else old * 0.95 or 0.05
        assert numbers(tables(scenario, **{key: new})) != before, key


@pytest.mark.parametrize(
    ("name", "population", "years"), [("vanska2013", 60_000, 6), ("elbasha2008:both", 200_000, 20)]
)
def test_every_measure_is_nonzero_somewhere(name, population, years):
    """The sizes give the rarest event, distant cancer, a mean of about ten."""
    model = hpvtwin.model(name, population=population, seed=1)
    model.advance([1, 2, years])
    outputs = model.readings()
    assert [key for key in outputs.keys if not outputs.of(*key).any()] == []


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("ribasin2010", {}, "Did you mean 'ribassin2010'"),
        ("ribassin2010:set9", {}, "Unknown variant"),
        ("missing.toml", {}, "Cannot read"),
        ("ribassin2010", {"coverage_femal": 0.5}, "Did you mean 'coverage_female'"),
        ("ribassin2010", {"coverage_female": 80}, "for 80%, write 0.8"),
        ("ribassin2010", {"coverage_female": math.nan}, "between 0 and 1"),
        ("ribassin2010", {"coverage_female": "lots"}, "must be a number"),
        ("ribassin2010", {"coverage": 0.5}, "set coverage_female"),
        ("ribassin2010", {"exit_rate": -1}, "exit_rate: must be at least 0"),
        ("ribassin2010", {"exit_rate": math.inf}, "finite"),
        ("ribassin2010", {"partner_rate": 1}, "partner_rate.*between 0 and 1"),
        ("ribassin2010", {"max_partners": 1}, "also set partnerships=lasting"),
        ("ribassin2010", {"contacts.partner_rat": 1}, "unknown key"),
        ("ribassin2010", {"contacts.partner_rate": "__import__('os')"}, "may use only"),
        ("ribassin2010", {"contacts.partner_rate": "9**9**9"}, "not a finite number"),
        ("ribassin2010", {"pause": [30, 20]}, "before it ends"),
        ("azevedo2019", {"vaccine": "nonavalent"}, "targets none"),
        ("elbasha2008", {"duration_6_11": 5}, "duration_6_11 - onset_warts.*is -0.37"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, settings, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        hpvtwin.scenario(source, **settings)


def test_a_setting_that_would_change_nothing_is_refused():
    fixed = hpvtwin.scenario("ribassin2010", **{"demography.mortality": 0.1})
    with pytest.raises(hpvtwin.InputError, match="would change nothing"):
        hpvtwin.scenario(fixed, exit_rate=0.2)


def test_too_many_states_are_refused():
    states = [{"name": "S", "infected_by": {"16": "I"}}, {"name": "I", "carries": ["16"]}]
    with pytest.raises(hpvtwin.InputError, match="5000 states at most"):
        rich(**{"tracks.0.states": states + [{"name": str(i)} for i in range(5000)]})


def test_a_scenario_is_immutable():
    scenario = hpvtwin.scenario("ribassin2010")
    with pytest.raises(TypeError, match="immutable"):
        scenario.inputs["efficacy"] = 1
    with pytest.raises(ValueError, match="frozen"):
        scenario.contacts.pairing = "one_sided"


def test_settings_on_the_command_line_are_read_as_toml_or_text():
    texts = ["a=.5", "a = [1, 2]", "a=my file.csv", "a=1e-3"]
    assert [parse_setting(text)[1] for text in texts] == [0.5, [1, 2], "my file.csv", 0.001]


def test_every_scenario_takes_coverage_and_efficacy_even_without_such_inputs():
    own = tables(rich(), coverage_male=0.6, efficacy=0.25)
    assert [delivery.levels for delivery in own.deliveries] == [(0.9,), (0.6,)]
    assert own.states.rows[-1].efficacy == (0.25,)


def test_a_pause_stops_or_lowers_a_programme():
    (delivery,) = tables("ribassin2010", pause=[2030, 2040, 0.5], start_year=2020).deliveries
    assert [delivery.level(time) for time in (5, 15, 25)] == [0.5, 0.25, 0.5]
    (delivery,) = tables("ribassin2010", pause=10).deliveries
    assert [delivery.level(time) for time in (5, 15, 500)] == [0.5, 0, 0]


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
