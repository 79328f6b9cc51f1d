"""The main job: people beside their twin."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.errors import InputError
from hpv_core.free_memory import free_memory
from hpv_core.outputs.measures import Outputs, rows_a_census
from hpv_core.scenario.quantities import SEXES
from hpv_core.settings.apply import with_variant
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import Tables, compile_scenario
from hpvtwin.results.frames import Run, by_age_frame, series_frame
from hpvtwin.results.result import Result
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.draws import DrawsSource, take_draws
from hpvtwin.studies.shared.study import RunOptions, job
from ode_reference.effectiveness import any_type_measure, effectiveness
from ode_reference.twin import steady_state, time_course

_BYTES_A_ROW = 200  # while a table is built


def run(
    scenario: Source,
    population: int = 100_000,
    years: int = 50,
    replicates: int = 10,
    seed: int | None = None,
    *,
    engine: str | Sequence[str] = ("compiled", "ode"),
    draws: DrawsSource = None,
    **where: Unpack[RunOptions],
) -> Result:
    """Run a scenario as people and as its twin. With `draws`, each replicate takes one."""
    chosen, engines = find_scenario(scenario), jobs.as_list(engine)
    for name in engines or [""]:
        jobs.check_engine(name, with_twin=True)
    options = jobs.sizes(
        chosen, engines, where, population=population, years=years, replicates=replicates
    )
    population, years, replicates = options.values()
    tables, (drawn, rows) = compile_scenario(chosen), take_draws(chosen, draws)
    _check_that_results_fit(tables, years, 1 + replicates * len(set(engines) - {"ode"}))
    with job("run", chosen, options | {"engine": engines, "draws": rows}, seed, where) as work:
        runs: list[Run] = []
        long_run: dict[str, pd.DataFrame] = {}
        for name in engines:
            if name == "ode":
                with work.runner.meanwhile(lambda: long_run.update(_long_run(tables))):
                    runs.append((name, 0, twin_course(tables, years, population)))
                continue
            task = Task(drawn, name, population, years, work.seed)
            outcomes = work.runner.run(task, replicates)
            runs += [(name, i, outcome.outputs) for i, outcome in enumerate(outcomes, start=1)]
        result = work.result
        result.tables["series"] = series_frame(runs, chosen.start_year)
        if tables.ages.bands > 1:
            result.tables["by_age"] = by_age_frame(runs, chosen.start_year)
        result.tables |= long_run
        result.summary = _summary(tables, runs, result)
    return result


def twin_course(tables: Tables, years: int, population: float = 1.0) -> Outputs:
    with progress.track("The twin", years + 1) as tick:
        return time_course(tables, range(years + 1), population, on_census=tick)


def _check_that_results_fit(tables: Tables, years: int, runs: int) -> None:
    rows = rows_a_census(tables) * (years + 1) * runs
    if rows * _BYTES_A_ROW > free_memory():
        raise InputError(
            f"The results would have about {rows:,} rows, too many for the memory at hand. Use "
            "fewer years or replicates, or `eliminate`, which keeps far less of each replicate."
        )


def _long_run(tables: Tables) -> dict[str, pd.DataFrame]:
    """The twin's steady states: overall, and by age for the scenario's comparisons."""
    found = {} if tables.ages.closed else {"effectiveness": effectiveness(tables)}
    if tables.ages.bands == 1:
        return found
    scenario, parts = tables.scenario, []
    names = ["", *(name for comparison in scenario.comparisons for name in comparison.variants)]
    with progress.track("Steady states", len(names)) as tick:
        for name in names:
            own = compile_scenario(with_variant(scenario, name)) if name else tables
            for vaccination in (False, True):
                frame = by_age_frame([("ode", 0, steady_state(own, vaccination, every_band=True))])
                frame = frame[frame.measure.str.startswith(("prevalence", "lifetime"))]
                parts.append(frame.iloc[:, 3:].assign(variant=name, vaccination=vaccination))
            tick()
    return found | {"steady_by_age": pd.concat(parts, ignore_index=True)}


def _summary(tables: Tables, runs: list[Run], result: Result) -> list[str]:
    options, scenario = result.options, tables.scenario
    engines, measure = options["engine"], any_type_measure(tables)
    count = f", {options['replicates']} replicates, seed {result.seed}" * (engines != ["ode"])
    lines = [f"{scenario.name}: {options['population']:,} people, {options['years']} years{count}."]
    for engine in engines:
        own = [outputs for name, _, outputs in runs if name == engine]
        name = measure if engine == "ode" else "prevalence"
        levels = np.array([outputs.of(name)[[0, -1]] for outputs in own])
        parts = []
        for s, sex in enumerate(SEXES):
            least, greatest = levels[:, 1, s].min(), levels[:, 1, s].max()
            spread = f" (least run {least:.2%}, greatest {greatest:.2%})" if own[1:] else ""
            parts.append(
                f"{sex} {levels[:, 0, s].mean():.2%} -> {levels[:, 1, s].mean():.2%}{spread}"
            )
        lines.append(f"Any type, {engine} ({name}): {'; '.join(parts)}.")
    last = runs[0][2]
    asked, achieved = (last.of(f"partner_rate_{kind}")[-1] for kind in ("asked", "achieved"))
    lines.append(
        f"New partners a year, asked and achieved: female {asked[0]:.2f} and {achieved[0]:.2f}; "
        f"male {asked[1]:.2f} and {achieved[1]:.2f}."
    )
    lasts = any(d.levels[-1] and d.kind != "campaign" for d in tables.deliveries)
    if "effectiveness" in result.tables and lasts:
        women = result.effectiveness.query("sex == 'female' and hpv_type == 'any'").iloc[0]
        lines += [
            f"In the twin's long run, women's prevalence falls by {women.total:.1%}: "
            f"{women.direct:.1%} directly and {women.herd:.1%} by the herd effect."
        ] * int(women.before > 0)
    if (options["draws"] or scenario.draws) and engines != ["ode"]:
        lines.append("Each run of the agents has its own draw of the inputs.")
    return lines
