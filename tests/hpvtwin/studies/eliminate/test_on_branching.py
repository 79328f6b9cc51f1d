import numpy as np
import pandas as pd
import pytest

import hpvtwin
from hpv_core import progress
from hpv_core.settings.apply import with_fields
from hpv_core.settings.description import validate
from hpvtwin.studies.eliminate.on_agents import OnAgents
from tests.hpvtwin.small_studies import draws_every_figure
from tests.populations import growing
from tests.toys import is_rate, minimal, sis, with_disease, with_doses

MILLION = 10**6


def branching(scenario, population=MILLION, years=60, replicates=20, **options):
    options = {"engine": "branching", "workers": 1} | options
    return hpvtwin.eliminate(scenario, population, years, replicates, 1, **options)


def vaccinated(**settings):
    return hpvtwin.scenario("ribassin2010", coverage_female=0.9, coverage_male=0.9, **settings)


@pytest.fixture(scope="module")
def country():
    return branching(vaccinated(), 5 * MILLION, replicates=40)


def test_it_gives_the_tables_and_findings_that_agents_do(country):
    agents = hpvtwin.eliminate(vaccinated(), 50, 60, 2, 1, workers=1)
    assert {name: list(table) for name, table in country.tables.items()} == {
        name: list(table) for name, table in agents.tables.items()
    }
    assert (
        country.findings["extinction"]["6/11"].keys()
        == agents.findings["extinction"]["6/11"].keys()
    )
    np.testing.assert_allclose(country.probability.twin, agents.probability.twin, rtol=1e-6)
    assert draws_every_figure(country)


def test_an_endemic_type_has_a_chance_of_0_and_no_warning(country):
    found = country.findings["extinction"]["16/18"]
    assert (found["probability"], found["control_probability"]) == (1, 0)
    assert country.findings["warnings"] == []


def test_the_range_of_times_is_that_of_the_runs(country):
    times = np.sort(country.elimination.query("hpv_type == '16/18'").time)
    found = country.findings["extinction"]["16/18"]
    assert [found[key] for key in ("time_low", "median_time", "time_high")] == list(
        times[[0, 19, 38]]
    )
    first, last = np.ceil(times[[0, 38]]).astype(int)
    line = f"In the middle 95% of the runs, HPV16/18 died out after {first} to {last} years."
    assert line in country.summary


def test_all_types_are_gone_when_the_last_is(country):
    last = country.elimination.groupby("replicate").time.max()
    chance = country.all_types.query("meaning == 'extinction'")
    assert list(chance.probability) == [(last <= year).mean() for year in chance.time]


def test_prevalence_falls_under_the_threshold_with_the_twins(country):
    rows = country.probability.query("meaning == 'prevalence_under_threshold'")
    assert list(rows.probability) == list(rows.twin < 0.001)


def test_workers_change_nothing():
    """The control takes the second core. Its type is so rare that it dies out too."""
    rare = hpvtwin.scenario(vaccinated(infection_rate_male=0.3), imports=1)
    one, two = (branching(rare, 10**5, 10, workers=workers) for workers in (1, 2))
    assert one.probability.control_probability.nunique() > 3
    pd.testing.assert_frame_equal(one.probability, two.probability)


def test_precision_adds_runs_to_the_same_first_ones():
    first = branching(sis(probability=0.1, infected=1e-4), years=15)
    more = branching(sis(probability=0.1, infected=1e-4), years=15, precision=0.2)
    assert len(more.elimination) > 20
    pd.testing.assert_frame_equal(more.elimination[:20], first.elimination)


def test_the_runs_take_the_draws_in_turn():
    draws = pd.DataFrame({"efficacy": [1.0, 0.0]})
    result = branching(vaccinated(), replicates=6, draws=draws, hpv_type="16/18", control=False)
    assert list(result.elimination.extinct) == [True, False] * 3
    assert result.findings["twin_draws"] == 2


def test_more_runs_take_more_draws_than_the_twin_shows():
    never = hpvtwin.scenario(
        sis(infected=1e-5), **{"inputs.clearance": 1.0, "tracks.0.transitions.0.rate": "clearance"}
    )
    never = validate(never.model_dump(mode="json"))  # as from a file, so that draws may set it
    draws = pd.DataFrame({"clearance": [0.1] * 3 + [9.0] * 20})
    result = branching(never, years=3, replicates=3, draws=draws, precision=0.5)
    assert result.findings["twin_draws"] == 3
    assert list(result.elimination.extinct[:6]) == [False] * 3 + [True] * 3


def test_a_larger_population_needs_more_coverage_than_the_twins_threshold():
    fast = hpvtwin.scenario("ribassin2010", exit_rate=0.5, partner_rate=4, infection_rate_male=2.4)
    options = {"years": 40, "replicates": 4, "hpv_type": "16/18", "control": False}
    small, large = (
        branching(fast, population, least_coverage=0.5, **options).findings
        for population in (10**4, 10**7)
    )
    assert small["deterministic_threshold"] < small["least_coverage"] < large["least_coverage"]


def test_the_map_has_no_chance_without_vaccination_and_a_sure_one_with_all():
    fast = hpvtwin.scenario("ribassin2010", exit_rate=1, partner_rate=4, infection_rate_male=4)
    result = branching(fast, years=15, replicates=2, hpv_type="16/18", coverage_map=True)
    assert list(result.coverage_map.probability.iloc[[0, -1]]) == [0, 1]


def test_one_case_takes_hold_with_the_chance_one_less_one_over_r0():
    table = branching(sis(probability=0.6), years=30, replicates=500, introduce=2).introduction
    assert is_rate(round(500 * table.probability.sum()), 1000, 1 - 1 / 1.8)
    assert not table.undecided.any()


def test_imports_keep_a_type_present_in_a_large_population_and_not_in_a_small_one():
    def no_carrier_at_end(population):
        scenario = sis(probability=0.1, infected=0.0, imports={"16": 0.1})
        rows = branching(scenario, population, 10).probability
        return rows.query("meaning == 'no_carrier_that_year'").probability.iloc[-1]

    assert no_carrier_at_end(10**4) > 0.8
    assert no_carrier_at_end(10**8) == 0


def test_cancer_is_judged_as_beside_agents():
    ours = branching(with_disease(), years=3, replicates=2)
    agents = hpvtwin.eliminate(with_disease(), 50, 3, 2, 1, workers=1)
    pd.testing.assert_frame_equal(ours.cancer, agents.cancer, rtol=1e-6)


def test_by_default_it_takes_the_whole_country():
    scenario = growing(minimal())
    result = branching(scenario, None, 2, 2)
    ages = slice(3, 10)  # 15 to 50
    table = scenario.demography.population
    in_table = sum(table.female[0][ages]) + sum(table.male[0][ages])
    assert result.options["population"] == pytest.approx(in_table, rel=0.01)
    assert branching(minimal(), None, 2, 2).options["population"] == 10_000


def said_of(scenario, population, years, match, **options):
    with pytest.warns(UserWarning, match=match) as caught:
        result = branching(scenario, population, years, **options)
    assert all("Use --engine compiled" in str(own.message) for own in caught)
    assert all(f"Warning: {own.message}" in result.summary for own in caught)


def test_it_says_that_a_small_population_is_for_agents():
    said_of(sis(probability=0.1), 1000, 5, "for large populations")


def test_it_says_that_a_type_which_hovers_at_a_few_carriers_is_for_agents():
    hovering = with_fields(sis(probability=0.375, mortality=0.1), start="steady")  # R0 is 1.02
    said_of(hovering, 6000, 100, "does not hold for HPV16 among 6,000 people. There the type")


def test_it_says_that_a_type_which_rare_imports_bring_back_is_for_agents():
    said_of(sis(infected=0.0, imports={"16": 1.0}), 10_000, 40, "or comes back from a few")


def test_a_type_that_drifts_is_a_doubt_only_where_that_decides_the_threshold():
    endemic = with_fields(sis(probability=0.405, mortality=0.1), start="steady")
    assert branching(endemic, 10_000, 30).findings["warnings"] == []
    said_of(endemic, 10_000, 30, "hovers", threshold=0.08)


def test_it_says_that_types_with_the_same_last_carriers_are_for_agents():
    description = vaccinated().model_dump(mode="json")
    track = description["tracks"][0]
    track["transitions"] = [own for own in track["transitions"] if own["target"] == "susceptible"]
    linked = with_fields(
        vaccinated(), tracks=[track | {"start": {"susceptible": 0.9, "both": 0.1}}], start="given"
    )
    said_of(linked, MILLION, 70, "often have several of the types", control=False)


def test_it_says_so_when_a_rebound_hangs_on_chance_among_too_many_carriers():
    dormant = sis(infected=0.0).model_dump(mode="json")["tracks"][0]
    dormant["states"].append({"name": "dormant", "carries": ["16"], "infectious": False})
    dormant["transitions"].append({"source": "dormant", "target": "I", "rate": 1e-6})
    scenario = with_fields(sis(), tracks=[dormant | {"start": {"S": 0.9, "dormant": 0.1}}])
    said_of(scenario, MILLION, 10, "while over 50,000 people are carriers")


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"partnerships": "lasting"}, {}, "take no time.*--engine compiled"),
        ({}, {"community_size": True}, "small population.*--engine compiled"),
        ({}, {"person_class": hpvtwin.Person}, "choose mesa"),
        ({}, {"population": 10**13}, "population"),
    ],
)
def test_it_refuses_what_it_cannot_do(settings, options, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        branching(vaccinated(**settings), **options)


def test_agents_that_do_not_fit_in_memory_point_to_it_only_if_it_would_hold():
    with pytest.raises(hpvtwin.InputError, match=r"of memory.*--engine branching"):
        hpvtwin.eliminate("ribassin2010", 8 * 10**9)
    with pytest.raises(hpvtwin.InputError, match=r"at most\.$"):
        hpvtwin.eliminate(vaccinated(partnerships="lasting"), 8 * 10**9)


@pytest.mark.parametrize(("population", "lines"), [(5 * MILLION, 2), (10_000, 0)])
def test_agents_say_before_they_start_that_they_would_take_hours(monkeypatch, population, lines):
    def stop(*_):
        raise KeyboardInterrupt

    said = []
    monkeypatch.setattr(progress, "say", said.append)
    monkeypatch.setattr(OnAgents, "run", stop)
    with pytest.raises(KeyboardInterrupt):
        hpvtwin.eliminate("ribassin2010", population, replicates=1000, workers=2)
    assert len(said) == lines
    assert not lines or ("hours" in said[0] and "--engine branching" in said[1])


def test_agents_carry_only_the_types_that_are_asked_about(monkeypatch):
    from abm.ensemble.runner import Runner

    run, seen = Runner.run, set()

    def watched(runner, task, *counts):
        seen.add(task.scenario.hpv_types)
        return run(runner, task, *counts)

    monkeypatch.setattr(Runner, "run", watched)
    result = hpvtwin.eliminate(with_doses(), 100, 3, 2, 1, hpv_type="16", workers=1)
    assert seen == {("16",)}
    assert list(result.findings["extinction"]) == ["16"]


@pytest.mark.parametrize("engine", ["compiled", "branching"])
def test_draws_may_be_of_inputs_that_only_the_types_left_out_read(engine):
    scenario = with_doses(**{"inputs.passing_31": 0.5, "tracks.1.transmission.31": "passing_31"})
    options = {"hpv_type": "16", "engine": engine, "control": False, "draw_count": 2}
    result = branching(scenario, 5000, 2, 2, draws={"passing_31": (0.3, 0.8)}, **options)
    assert result.probability.twin_low.equals(result.probability.twin_high)
