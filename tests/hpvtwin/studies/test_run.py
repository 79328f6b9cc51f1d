import dataclasses
import re
from ast import literal_eval

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hpvtwin
from hpv_core.settings.description import validate
from hpvtwin.results import words
from hpvtwin.results.figures import as_svg, draw, figures_of
from tests.hpvtwin.command_line import SMALL_OPTIONS, invoke
from tests.hpvtwin.figure_faults import figure_faults
from tests.hpvtwin.small_studies import SMALL
from tests.toys import minimal


class Abstinent(hpvtwin.Person):
    def partner_rate(self):
        return 0.0


def in_report(result):
    return [name for name, plot in figures_of(result).items() if plot.in_report]


def answer(result):
    return " ".join(result.summary[: result.summary.index("")])


def women(result, engine, time, hpv_type="any", measure="prevalence"):
    """By replicate."""
    rows = result.series.set_index(["engine", "time", "hpv_type", "measure", "sex", "replicate"])
    return rows.value.sort_index()[engine, time, hpv_type, measure, "female"]


def with_types(*names, **changes):
    """The docs' first scenario, with a track for each type."""
    description = minimal().model_dump(mode="json", exclude_none=True)
    (track,), (own,) = description["tracks"], minimal().hpv_types
    text = repr(track)
    tracks = [literal_eval(text.replace(repr(own), repr(name))) | {"name": name} for name in names]
    vaccines = literal_eval(repr(description["vaccines"]).replace(repr(own), repr(names[0])))
    return validate(description | {"tracks": tracks, "vaccines": vaccines} | changes)


def test_the_summary_starts_with_the_change_in_both_engines_and_says_what_its_range_is():
    result = hpvtwin.run("ribassin2010", 2000, 10, 3, seed=1, workers=1)
    first, last = (women(result, "compiled", time, "16/18") for time in (0, 10))
    twin = [women(result, "ode", time, "16/18")[0] for time in (0, 10)]
    assert result.summary[0] == (
        f"Agents: HPV16/18 prevalence in women fell from {first.mean():.1%} to {last.mean():.1%} "
        f"in 10 years (range of 3 runs: {last.min():.1%} to {last.max():.1%}). "
        f"In the twin (ODE model) it fell from {twin[0]:.1%} to {twin[1]:.1%}."
    )


def test_the_summary_gives_calendar_years_and_cancer():
    scenario = hpvtwin.scenario("ribassin2012", start_year=2025)
    result = hpvtwin.run(scenario, years=2045, engine="ode", figure="disease")
    first, last = (
        words.number(women(result, "ode", time, measure="cancer_incidence_standardised")[0])
        for time in (0, 20)
    )
    assert result.summary[0].endswith(
        f"cervical cancer from HPV16/18 fell from {first} in 2025 to {last} per 100,000 women a "
        "year in 2045."
    )
    assert "prevalence" not in answer(result)


def test_a_cancer_rate_from_few_agents_is_called_rough(result):
    assert "The agents' rate is rough" in answer(result)


def test_across_tracks_agents_and_twin_are_given_in_one_measure():
    result = hpvtwin.run(with_types("16", "31"), 3000, 1, 1, seed=1, workers=1, hpv_type="any")
    counted, independent = (
        f"{women(result, 'compiled', 0, measure=name)[1]:.1%}"
        for name in ("prevalence", "prevalence_independent")
    )
    assert counted != independent
    assert re.search(rf"independent, \w+ (from )?{independent}", answer(result))
    assert re.search(rf"carry any type \w+ (from )?{counted}", str(result))
    _, data = as_svg(result, figures_of(result)["prevalence"])
    assert set(data.measure) == {"prevalence_independent"}


def test_of_many_types_16_18_and_the_total_are_large_and_lead_the_summary():
    result = hpvtwin.run(with_types("31", "16", "33", "18", "45"), years=1, engine="ode")
    figure = draw(result, "prevalence")
    figure.draw_without_rendering()
    widths = {axes.get_title(): axes.bbox.width for axes in figure.axes}
    large = [title for title, width in widths.items() if width > 1.5 * min(widths.values())]
    assert (large, len(widths)) == (["HPV16", "HPV18", "Any type, if independent"], 6)
    assert re.findall(r"HPV\d+", answer(result)) == ["HPV16", "HPV18", "HPV16"]  # herd effect


def test_the_groups_of_many_types_stand_in_for_them_unless_a_type_is_asked_for():
    groups = {"others": ["31", "33", "45"], "16/18": ["16", "18"], "main": ["16", "18", "31"]}
    scenario = with_types("16", "31", "33", "18", "45", type_groups=groups)
    result = hpvtwin.run(scenario, years=1, engine="ode")
    titles = [axes.get_title().split(",")[0] for axes in draw(result, "prevalence").axes]
    assert titles == ["Others", "HPV16/18", "Main", "Any type"]
    assert re.findall(r": (\S+) prevalence in women", answer(result)) == ["HPV16/18", "main"]
    asked = hpvtwin.run(scenario, years=1, engine="ode", hpv_type="31")
    assert [axes.get_title() for axes in draw(asked, "prevalence").axes] == ["HPV31"]


def test_a_chosen_type_is_the_only_one_shown_and_the_tables_keep_all():
    result = hpvtwin.run("ribassin2010", years=2, engine="ode", hpv_type="hpv 6/11")
    assert (result.options["hpv_type"], "16/18" in " ".join(result.summary)) == (["6/11"], False)
    assert [axes.get_title() for axes in draw(result, "prevalence").axes] == ["HPV6/11"]
    assert "16/18" in set(result.series.hpv_type)


def test_options_that_were_not_given_are_not_recorded(result):
    assert list(result.options) == ["population", "years", "replicates", "engine", "draws"]


def test_only_the_figures_asked_for_are_in_the_report_and_the_first_leads(tmp_path):
    figures = ["--figure", "people", "--figure", "prevalence"]
    invoke("run", "ribassin2012", *SMALL_OPTIONS, "--engine", "ode", *figures, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r'id="figure-(\w+)"', page) == ["people", "prevalence"]
    assert draw(hpvtwin.load(tmp_path), "disease").axes
    with pytest.raises(hpvtwin.InputError, match=r"holds another run \(with figure"):
        hpvtwin.run("ribassin2012", 500, 3, 2, engine="ode", out=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"figure": "prevalance"}, "prevalance.*prevalence"),
        ({"figure": "by_age"}, "has no age groups"),
        ({"figure": "disease"}, "has no incidence of disease"),
        ({"hpv_type": "45"}, "HPV type"),
        ({"draw_count": 5}, "there are none"),
    ],
)
def test_what_cannot_be_shown_is_refused_before_the_work(no_work, options, message):
    no_work()
    with pytest.raises(hpvtwin.InputError, match=message):
        hpvtwin.run("ribassin2010", **SMALL, **options)


def test_every_figure_of_a_run_can_be_asked_for_by_name(result):
    names = list(figures_of(result))[::-1]
    assert in_report(hpvtwin.run(result.scenario, **SMALL, figure=names)) == names


def test_the_figures_of_a_run_with_ages_and_disease_can_be_read_unaided(result):
    assert figure_faults(result) == []


def test_the_comparisons_of_a_built_in_scenario_are_not_drawn_unasked(result):
    def shows(comparisons):
        scenario = result.scenario.model_copy(update={"comparisons": comparisons})
        return "steady_by_age" in in_report(dataclasses.replace(result, scenario=scenario))

    first, *_ = built_in = hpvtwin.scenario("vanska2013").comparisons
    assert not shows(built_in)
    assert shows((*built_in, first.model_copy(update={"variants": ("girls90",)})))


def test_a_panel_that_would_be_all_zero_is_left_out():
    result = hpvtwin.run(hpvtwin.scenario("ribassin2010", programmes=[]), years=1, engine="ode")
    assert "Vaccinated" not in [axes.get_title() for axes in draw(result, "people").axes]


def test_the_twin_runs_for_each_draw_and_its_own_inputs_stay_out_of_the_band():
    coverages = [0.8, 0.9, 1.0]  # the scenario's own is lower than all
    draws = pd.DataFrame({"coverage_female": coverages})
    result = hpvtwin.run("ribassin2010", years=10, engine="ode", draws=draws, workers=1)
    settings = [{}, *({"coverage_female": coverage} for coverage in coverages)]
    alone = [
        hpvtwin.run(hpvtwin.scenario("ribassin2010", **own), years=10, engine="ode")
        for own in settings
    ]
    own, *drawn = (women(run, "ode", 10, "16/18")[0] for run in alone)
    assert women(result, "ode", 10, "16/18").tolist() == approx([own, *drawn])
    assert own > max(drawn)
    assert result.summary[0].endswith(
        f"to {np.mean(drawn):.1%} in 10 years (range of 3 draws: {min(drawn):.1%} to "
        f"{max(drawn):.1%})."
    )
    plot = figures_of(result)["prevalence"]
    end = as_svg(result, plot)[1].query("time == 10 and sex == 'female' and hpv_type == '16/18'")
    assert end[["mean", "low", "high"]].iloc[0].tolist() == approx(
        [np.mean(drawn), min(drawn), max(drawn)]
    )
    assert "range of 3 draws" in plot.caption
    pd.testing.assert_frame_equal(result.effectiveness, alone[0].effectiveness)
    assert "steady states also have the scenario's own inputs" in str(result)


@pytest.mark.parametrize(("draw_count", "twin_runs"), [(None, 4), (5, 6)])
def test_beside_agents_the_twin_takes_their_draws_unless_told_how_many(draw_count, twin_runs):
    draws = {"coverage_female": (0.2, 0.8)}
    series = hpvtwin.run("ribassin2010", **SMALL, draws=draws, draw_count=draw_count).series
    assert series.groupby("engine").replicate.nunique().tolist() == [3, twin_runs]


def test_the_twins_draws_count_towards_the_memory_needed(monkeypatch):
    monkeypatch.setattr("hpvtwin.studies.run.study.free_memory", lambda: 2e6)
    hpvtwin.run("ribassin2010", years=5, engine="ode")
    with pytest.raises(hpvtwin.InputError, match="--draw-count"):
        hpvtwin.run("ribassin2010", years=5, engine="ode", draws={"coverage_female": (0, 1)})


def test_a_class_of_people_runs_on_the_plain_engine_beside_the_twin():
    with pytest.warns(hpvtwin.InputWarning, match="knows nothing of the class Abstinent"):
        result = hpvtwin.run("ribassin2010", **SMALL, person_class=Abstinent)
    partnerships = result.series.query("measure == 'total_partnerships'").groupby("engine").value
    assert (partnerships.max() > 0).to_dict() == {"mesa": False, "ode": True}
    assert "population is small" not in str(result)


def test_a_type_that_dies_out_among_few_people_is_said_to_lie_under_the_twin():
    endemic = hpvtwin.scenario("ribassin2010", coverage_female=0)
    result = hpvtwin.run(endemic, 100, 30, 12, seed=1, workers=1)
    assert "because the population is small" in answer(result)
    assert "because the population is small" in figures_of(result)["prevalence"].caption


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
