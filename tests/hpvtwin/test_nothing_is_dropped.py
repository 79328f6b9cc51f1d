"""Whatever a user asks for is honoured, or the summary and a warning say that it is not."""

import networkx as nx
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import hpvtwin
from hpvtwin.cli.commands import app
from tests.toys import minimal, rich

SMALL = {"population": 200, "years": 2, "replicates": 3, "seed": 1, "workers": 1}
TARGETS = [{"sex": "female", "value": 0.2, "standard_error": 0.02}]
COSTS = {"economics.discount_rate": 0.03, "vaccines.ours.cost_per_dose": 100}
STUDIES = {
    "run": lambda s: hpvtwin.run(s, **SMALL),
    "eliminate": lambda s: hpvtwin.eliminate(s, **SMALL),
    "economics": lambda s: hpvtwin.economics(s, **SMALL),
    "converge": lambda s: hpvtwin.converge(s, **SMALL | {"population": 640, "replicates": 4}),
    "calibrate": lambda s: hpvtwin.calibrate(
        s, {"transmission": (0.2, 0.9)}, targets=TARGETS, seed=1
    ),
    "sensitivity": lambda s: hpvtwin.sensitivity(s, ["transmission"], samples=11, seed=1),
}


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_on_the_twin_says_that_it_ignores_lasting_partnerships(study):
    lasting = hpvtwin.scenario(minimal(), partnerships="lasting", **COSTS)
    with pytest.warns(hpvtwin.InputWarning, match="ignores lasting partnerships"):
        result = STUDIES[study](lasting)
    assert "ignores lasting partnerships" in result.summary[-1]
    assert "routine, girls at age 15: 70% from year 0" in str(result)


@pytest.mark.parametrize("function", [hpvtwin.r0, hpvtwin.steady_state, hpvtwin.effectiveness])
def test_every_function_on_the_twin_warns_of_lasting_partnerships(function):
    with pytest.warns(hpvtwin.InputWarning, match="ignores lasting partnerships") as caught:
        function(hpvtwin.scenario(minimal(), partnerships="lasting"))
    assert caught[0].filename == __file__


def test_agents_alone_honour_lasting_partnerships_and_need_no_warning():
    lasting = hpvtwin.scenario(minimal(), partnerships="lasting")
    assert hpvtwin.run(lasting, engine="compiled", **SMALL).findings["warnings"] == []


def test_a_given_graph_says_what_it_leaves_out():
    graph = nx.Graph([(0, 1)])
    nx.set_node_attributes(graph, {0: "female", 1: "male"}, "sex")
    with pytest.warns(hpvtwin.InputWarning, match="exposures are left out"):
        hpvtwin.model(rich(partnerships="lasting"), graph=graph)


def test_the_coverage_that_a_summary_states_is_the_one_that_is_reached():
    with pytest.warns(hpvtwin.InputWarning, match="still run"):
        scenario = hpvtwin.scenario("ribassin2012", coverage_female=0)
    result = hpvtwin.run(scenario, years=50, engine="ode")
    reached = result.series.query("measure == 'vaccinated' and time == 50").value.iloc[0]
    assert reached == approx(0.6, abs=0.005)
    assert "Coverage reached by year 50: 60% of all women and 0% of all men" in str(result)
    assert "catch-up, women aged 20 to 24: at a rate of 0.1 a year" in invoke(
        "show", "ribassin2012"
    )
    assert "Vaccination: none." in invoke("show", "elbasha2008:no_vaccination")


def test_a_runs_range_says_what_it_is():
    assert "(least run " in str(hpvtwin.run("ribassin2010", **SMALL))


def test_vaccination_under_the_entry_age_takes_effect_later():
    def prevalence(age):
        scenario = hpvtwin.scenario(
            "ribassin2012", programmes=[{"age": age, "coverage": {"female": 0.8}}]
        )
        series = hpvtwin.run(scenario, years=12, engine="ode").series
        return series.query("measure == 'prevalence' and sex == 'female' and hpv_type == 'any'")

    at_9, at_14 = prevalence(9).value.to_numpy(), prevalence(14).value.to_numpy()
    assert at_9[5:] == approx(at_14[:-5])
    assert at_14[-1] < 0.9 * at_14[0]


@pytest.fixture(scope="module")
def calibration():
    return hpvtwin.calibrate(
        minimal(),
        {"transmission": (0.2, 0.9)},
        targets=TARGETS,
        method="posterior",
        samples=80,
        seed=1,
    )


def test_a_setting_that_the_draws_would_override_is_refused(calibration):
    with pytest.raises(hpvtwin.InputError, match="You set transmission, but the draws"):
        hpvtwin.run(hpvtwin.scenario(minimal(), transmission=0.3), draws=calibration, **SMALL)
    drawn = hpvtwin.scenario(minimal(), draws=[{"transmission": 0.5}])
    with pytest.raises(hpvtwin.InputError, match="You set transmission, but the draws"):
        hpvtwin.scenario(drawn, transmission=0.3)
    coverages = pd.DataFrame({"coverage_female": [0.1]})
    with pytest.raises(hpvtwin.InputError, match="This search sets coverage_female"):
        hpvtwin.eliminate(minimal(), least_coverage=0.5, draws=coverages, **SMALL)


def test_draws_belong_to_the_population_that_they_were_fitted_to(calibration):
    other_strategy = hpvtwin.scenario(minimal(), coverage_male=0.5, name="boys too")
    assert len(hpvtwin.run(other_strategy, draws=calibration, **SMALL).options["draws"]) > 1
    with pytest.warns(hpvtwin.InputWarning, match="other values of clearance_rate"):
        hpvtwin.run(hpvtwin.scenario(minimal(), clearance_rate=1), draws=calibration, **SMALL)
    with pytest.raises(hpvtwin.InputError, match="elsewhere is another scenario"):
        elsewhere = hpvtwin.scenario(minimal(), clearance_rate=1, name="elsewhere")
        hpvtwin.run(elsewhere, draws=calibration, **SMALL)


def test_draws_do_not_depend_on_edits_to_the_fitted_scenario(calibration, tmp_path):
    calibration.save(tmp_path, report=False)
    (tmp_path / "scenario.toml").write_text("half = edited [")
    assert len(hpvtwin.run(minimal(), draws=tmp_path, **SMALL).options["draws"]) > 1


def test_a_wrong_draw_is_found_before_any_run():
    with pytest.raises(hpvtwin.InputError, match=r"In draw 3: .*between 0 and 1"):
        hpvtwin.run(minimal(), draws=pd.DataFrame({"transmission": [0.5, 0.6, 1.2]}), **SMALL)


def test_the_twin_does_not_claim_to_use_draws(calibration):
    with pytest.warns(hpvtwin.InputWarning, match="ignores the draws"):
        alone = hpvtwin.run(minimal(), years=2, engine="ode", draws=calibration)
    assert "own draw" not in str(alone)
    assert "ignores the draws" in str(hpvtwin.eliminate(minimal(), draws=calibration, **SMALL))


def with_strategies(**variants):
    return hpvtwin.scenario(
        minimal(),
        **COSTS,
        variants={name: {"settings": settings} for name, settings in variants.items()},
        **{"economics.strategies": list(variants)},
    )


def test_a_setting_that_no_strategy_uses_is_stated():
    scenario = with_strategies(none={"programmes": []}, high={"coverage_female": 0.9})
    with pytest.warns(hpvtwin.InputWarning, match="No strategy uses your setting of coverage_f"):
        result = hpvtwin.economics(hpvtwin.scenario(scenario, coverage_female=0.2), years=3)
    assert "Vaccination under none: none." in result.summary
    assert "90% from year 0" in str(result)


def test_a_files_own_default_may_be_overridden_by_every_strategy(tmp_path):
    (tmp_path / "own.toml").write_text(
        """
        inputs.uptake = 0.5
        demography.mortality = 0.03
        contacts.partner_rate = 2.5
        vaccines.ours = {efficacy = {"16" = 0.9}, cost_per_dose = 100}
        programmes = [{coverage = {female = "uptake"}}]
        variants = {none.settings.uptake = 0, high.settings.uptake = 0.9}
        economics.strategies = ["none", "high"]

        [[tracks]]
        name = "infection"
        transmission = {"16" = 0.6}
        states = [
            {name = "S", infected_by = {"16" = "I"}},
            {name = "I", carries = ["16"], quality = 0.9},
        ]
        transitions = [{source = "I", target = "S", rate = 0.8}]
        """
    )
    assert hpvtwin.economics(tmp_path / "own.toml").economics.icer.max() == approx(68, abs=0.5)


def test_the_command_line_takes_what_people_type(tmp_path):
    typed = ["--population", "1,000", "--years", "1e0", "--replicates", "2", "--threshold", "0.5%"]
    typed += ["--hpv-type", "HPV16,18", "--set", "coverage_female=80%", "--no-control"]
    invoke("eliminate", "vanska2013", *typed, "--no-report", "--out", tmp_path)
    result = hpvtwin.load(tmp_path)
    asked = [result.options[key] for key in ("population", "years", "threshold", "hpv_type")]
    assert asked == [1000, 1, 0.005, ["16", "18"]]
    assert result.scenario.inputs["coverage_female"].value == 0.8


def test_a_key_that_is_set_twice_gets_a_warning():
    with pytest.warns(hpvtwin.InputWarning, match="more than once"):
        invoke("show", "ribassin2010", "--toml", "--set", "efficacy=0.5", "--set", "efficacy=0.6")


@pytest.mark.parametrize("command", ["eliminate", "audit", "network", "converge"])
def test_help_offers_only_the_engines_that_a_command_takes(command):
    assert "compiled or mesa." in " ".join(invoke(command, "--help").split())


def test_a_count_with_a_point_for_thousands_is_refused():
    assert "could be thousands" in invoke("run", "ribassin2010", "--population", "10.000")


def test_strategies_that_do_not_differ_yet_are_not_called_dominated():
    later = with_strategies(none={"pause": 0}, later={"programmes.0.start": 10})
    assert "no different from none" in str(
        hpvtwin.economics(later, years=2, strategies="none,later")
    )


def test_no_draw_or_sample_vaccinates_a_scenario_that_has_no_programme():
    none = hpvtwin.scenario("ribassin2010", programmes=[])
    with pytest.raises(hpvtwin.InputError, match="Nothing in this scenario reads coverage_female"):
        hpvtwin.run(none, draws=pd.DataFrame({"coverage_female": [0.6]}), **SMALL)


def test_the_control_is_unvaccinated_even_if_an_input_is_called_pause():
    own = hpvtwin.scenario(minimal(), **COSTS, **{"inputs.pause": 1, "programmes.0.start": "pause"})
    table = hpvtwin.economics(own, years=3).economics.set_index("strategy")
    assert table.cost["no_vaccination"] == 0 < table.cost["vaccination"]


def test_draws_that_override_a_variant_or_a_programme_say_so():
    draws = pd.DataFrame({"coverage_female": [0.1, 0.2]})
    with pytest.warns(hpvtwin.InputWarning, match="override coverage_female, as the variant"):
        result = hpvtwin.run("ribassin2010:scenario3", engine="compiled", draws=draws, **SMALL)
    assert "That is with the scenario's own coverage_female" in str(result)
