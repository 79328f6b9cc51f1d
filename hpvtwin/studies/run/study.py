"""Check the options of `run`, run each engine, and gather the tables."""

from collections.abc import Callable, Sequence
from typing import Unpack

import pandas as pd

from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.errors import InputError
from hpv_core.free_memory import free_memory
from hpv_core.outputs.measures import values_per_census
from hpv_core.scenario.type_groups import with_groups_named
from hpv_core.settings.apply import with_variant
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import Tables, compile_scenario
from hpvtwin.results import report_process
from hpvtwin.results.causal_infection import causal_infection_frames
from hpvtwin.results.long_tables import (
    Run,
    by_age_frame,
    by_partners_frame,
    series_frame,
    steady_state_frame,
)
from hpvtwin.results.result import Result
from hpvtwin.studies.run.figure_names import figures_named, warn_of_missing_figures
from hpvtwin.studies.run.summary import summary
from hpvtwin.studies.shared.draws import DrawsSource, take_draws
from hpvtwin.studies.shared.names import as_names, take_types
from hpvtwin.studies.shared.option_checks import check_engine, check_sizes
from hpvtwin.studies.shared.own_people import (
    PersonClassSource,
    engines_for,
    recorded,
    take_person_class,
)
from hpvtwin.studies.shared.run_options import RunOptions
from hpvtwin.studies.shared.study import open_study
from hpvtwin.studies.shared.twin_course import twin_course, twin_courses
from ode_reference.effectiveness import effectiveness
from ode_reference.twin import Twin, steady_state

_BYTES_A_ROW = 200  # while a table is built


def run(
    scenario: Source,
    population: int = 100_000,
    years: int = 50,
    replicates: int = 10,
    seed: int | None = None,
    *,
    engine: str | Sequence[str] | None = None,
    hpv_type: str | Sequence[str] | None = None,
    figure: str | Sequence[str] | None = None,
    draws: DrawsSource = None,
    draw_count: int | None = None,
    person_class: PersonClassSource = None,
    **run_options: Unpack[RunOptions],
) -> Result:
    """Run the agent-based model and its twin, the matching ODE model, side by side.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.
    population : int, default 100_000
        People of both sexes at time 0.
    years : int, default 50
        Years to run from the start of vaccination. If the scenario has a `start_year`, 1900 or
        more is the last calendar year.
    replicates : int, default 10
        Runs of each agent engine, each with its own random stream.
    seed : int, optional
        One seed gives one result. By default one is drawn if needed, and kept as `result.seed`.
    engine : str or sequence of str, optional
        Any of the agent engines "compiled" and "mesa", and "ode" for the twin. By default
        "compiled" and "ode", or with a `person_class` "mesa" and "ode".
    hpv_type : str or sequence of str, optional
        The types that the summary and the figures show, such as "16", "HPV16" or "16,18"; a group,
        such as "16/18" or "high_risk"; or "any", for all types together. By default each type and
        their total; or, if the scenario has over four types and names groups of them, those groups.
        The tables always have all.
    figure : str or sequence of str, optional
        The figures that the report shows, with the main one first: "prevalence", "disease",
        "herd_effect", "by_age", "steady_by_age", "partners", "prevalence_by_partners" or "people";
        and where the scenario has those parts, "cancer", "cancer_by_age", "cancer_by_type",
        "cancer_counted", "causal_age", "cin2plus", "screening" or "pyramid". By default the usual
        ones for the scenario.
    draws : Result, path, pandas.DataFrame, dict or "fitted", optional
        Uncertain inputs: a calibration, its folder, a table or CSV file with a column for each
        input, or ranges as in `{"efficacy": (0.8, 1)}`. Replicate i of each engine takes draw i.
        The twin's replicate 0, and its steady states, keep the scenario's own inputs. By default
        there are no draws, unless the scenario holds some.
        "fitted" takes the sets that the scenario keeps from its own fit.
    draw_count : int, optional
        How many draws to take. By default the twin takes those that the agents do or, if it runs
        alone, 100 from ranges or a calibration, and all of a table.
    person_class : type or str, optional
        A subclass of `Person` for the engine "mesa", or its name as "FILE.py:CLASS". By default
        people follow the scenario's own rules, as they always do in the twin.
    workers : int, optional
        Local cores to use. By default all.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. By default none.
    out : str or path, optional
        The folder to write to, from which an interrupted study resumes. By default none.
    report : bool, default True
        Whether `out` also gets report.html.

    Returns
    -------
    Result
        Its table `series` has each measure by engine, replicate, year, sex and type, and `by_age`
        has the same by age band if the scenario has ages. With the twin, `effectiveness` has the
        long-run fall in prevalence unless the population is closed, and `steady_by_age` has the
        steady states if there are ages. With a [cancer] table, `causal_infection` and `causal_age`
        have the ages at the infections that caused cancers. Its only finding is `warnings`.

    Raises
    ------
    InputError
        If the scenario or an option is invalid, the people would not fit in memory, or `out` holds
        another run or cannot be written.

    Examples
    --------
    >>> result = hpvtwin.run("ribassin2010", 500, years=3, replicates=2, seed=1, workers=1)
    >>> result.series.groupby("engine").replicate.nunique().to_dict()
    {'compiled': 2, 'ode': 1}
    >>> result.series.time.unique().tolist()
    [0, 1, 2, 3]
    """
    chosen, types = take_types(find_scenario(scenario), hpv_type)
    chosen = with_groups_named(chosen, [own.hpv_type for own in chosen.comparisons])
    own_class = take_person_class(person_class)
    engines = engines_for(own_class, engine, default=("compiled", "ode"))
    for name in engines or [""]:
        check_engine(name, with_twin=True)
    options = check_sizes(
        chosen, engines, run_options, population=population, years=years, replicates=replicates
    )
    population, years, replicates = options.values()
    tables = compile_scenario(chosen)
    drawn = take_draws(chosen, draws, draw_count)
    agent_runs = replicates * len(set(engines) - {"ode"})
    twin_draws = drawn.for_twin(replicates if agent_runs else 0) if "ode" in engines else 0
    _check_that_results_fit(tables, years, agent_runs, twin_draws)
    options |= {"engine": engines, "draws": drawn.given} | recorded(own_class)
    if draw_count is not None:
        options["draw_count"] = drawn.twin_count
    if types:
        options["hpv_type"] = types
    if names := as_names(figure):
        options["figure"] = figures_named(names, tables, engines)

    with open_study("run", chosen, options, seed, run_options) as study:
        by_engine: dict[str, list[Run]] = {name: [] for name in engines}
        long_run: dict[str, pd.DataFrame] = {}

        def follow_twin(each_year: Callable[[], None]) -> None:
            course = twin_course(tables, years, population, causal_ages=True, each_year=each_year)
            by_engine["ode"].append(("ode", 0, course))

        def solve_long_run(now_and_then: Callable[[], None]) -> None:
            long_run.update(_long_run(tables, now_and_then))

        jobs = (follow_twin, solve_long_run) if "ode" in engines else ()
        if jobs:
            Twin.at_start(tables, vaccination=False)  # once, not in every thread
        with study.runner.meanwhile(*jobs):
            for name in (own for own in engines if own != "ode"):
                task = Task(
                    drawn.scenario, name, population, years, study.seed, person_class=own_class
                )
                outcomes = study.runner.run(task, replicates)
                by_engine[name] = [(name, i, own.outputs) for i, own in enumerate(outcomes, 1)]
        if twin_draws:
            (courses,) = twin_courses(study.runner, [drawn.scenario], years, population, twin_draws)
            by_engine["ode"] += [("ode", i, course) for i, course in enumerate(courses, start=1)]
        runs = [run for own in by_engine.values() for run in own]
        result = study.result
        result.tables["series"] = series_frame(runs, chosen.start_year)
        if tables.ages.bands > 1:
            result.tables["by_age"] = by_age_frame(runs, chosen.start_year)
        if (by_partners := by_partners_frame(runs, chosen.start_year)) is not None:
            result.tables["by_partners"] = by_partners
        result.tables |= long_run | causal_infection_frames(tables, runs, population)
        report_process.start_drawing(result)
        result.summary = summary(result, tables, drawn)
        study.warnings += warn_of_missing_figures(result)
    return result


def _check_that_results_fit(tables: Tables, years: int, agent_runs: int, twin_draws: int) -> None:
    rows = values_per_census(tables) * (years + 1) * (1 + agent_runs + twin_draws)
    if rows * _BYTES_A_ROW > free_memory():
        fewer = "years, replicates or draws (--draw-count)" if twin_draws else "years or replicates"
        raise InputError(
            f"The results would have about {rows:,} rows, too many for the memory at hand. Use "
            f"fewer {fewer}, or `eliminate`, which keeps far less of each replicate."
        )


def _long_run(tables: Tables, now_and_then: Callable[[], None]) -> dict[str, pd.DataFrame]:
    """The twin's steady states: overall, and by age for the scenario's comparisons."""
    found = {} if tables.ages.closed else {"effectiveness": effectiveness(tables)}
    if tables.ages.bands == 1:
        return found
    scenario, parts = tables.scenario, []
    names = ["", *(name for comparison in scenario.comparisons for name in comparison.variants)]
    with progress.track("Steady states", len(names)) as count_one_done:
        for name in names:
            own = compile_scenario(with_variant(scenario, name)) if name else tables
            for vaccination in (False, True):
                now_and_then()
                outputs = steady_state(own, vaccination, every_band=True)
                frame = steady_state_frame(outputs, by_age=True)
                frame = frame[frame.measure.str.startswith(("prevalence", "lifetime"))]
                parts.append(frame.assign(variant=name, vaccination=vaccination))
            count_one_done()
    return found | {"steady_by_age": pd.concat(parts, ignore_index=True)}
