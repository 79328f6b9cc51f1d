"""Cost-effectiveness of a scenario's strategies."""

import itertools
from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.outputs.cost_effectiveness import TOTALS, frontier, totals
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.economics.strategies import check_settings_are_kept, strategies_of
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.study import RunOptions, job
from ode_reference.twin import time_course
from validation.statistics import mean_interval, ratio_interval

COLUMNS = ["strategy", "cost", "qalys", "icer", "dominated"]


def economics(
    scenario: Source,
    population: int = 100_000,
    years: int = 100,
    replicates: int = 10,
    seed: int | None = None,
    *,
    engine: str = "ode",
    strategies: Sequence[str] | None = None,
    **where: Unpack[RunOptions],
) -> Result:
    """Discounted costs and QALYs by strategy, and the frontier. Strategies are variants."""
    chosen = find_scenario(scenario)
    compared = strategies_of(chosen, _names(strategies, chosen))
    remarks = check_settings_are_kept(chosen, compared)
    jobs.check_engine(engine, with_twin=True)
    options = jobs.sizes(
        chosen, [engine], where, population=population, years=years, replicates=replicates
    )
    population, years, replicates = options.values()
    jobs.at_least(1 if engine == "ode" else 3, replicates)
    options |= {"engine": engine, "strategies": list(compared)}
    with job(
        "economics", chosen, options, seed, where, is_random=engine != "ode", strategies=compared
    ) as work:
        samples = {}  # [replicate, (cost, QALYs)]; strategies share their seeds
        with progress.track("Strategies", len(compared)) as tick:
            for name, strategy in compared.items():
                if engine == "ode":
                    runs = [time_course(compile_scenario(strategy), range(years + 1), population)]
                else:
                    task = Task(strategy, engine, population, years, work.seed, keep=TOTALS)
                    runs = [outcome.outputs for outcome in work.runner.run(task, replicates)]
                samples[name] = np.array([totals(outputs) for outputs in runs])
                tick()
        table = frontier(list(samples), *np.transpose([s.mean(axis=0) for s in samples.values()]))
        result = work.result
        result.tables = {"economics": table[COLUMNS], "increments": _increments(table, samples)}
        result.summary = [*_summary(result, table, samples), *remarks]
    return result


def _names(strategies: Sequence[str] | None, scenario: Scenario) -> tuple[str, ...]:
    """One text may list several, as in girls,both."""
    parts = ([n] if n in scenario.variants else n.split(",") for n in jobs.as_list(strategies))
    return tuple(dict.fromkeys(name.strip() for names in parts for name in names))


def _increments(table: pd.DataFrame, samples: dict[str, np.ndarray]) -> pd.DataFrame:
    """Each strategy against the first, and its ICER, with intervals where there is noise."""
    rows = []
    for row in table.itertuples():
        extra = samples[row.strategy] - next(iter(samples.values()))
        values = {"strategy": row.strategy, "dominance": row.dominance, "against": row.against}
        values |= dict(zip(("extra_cost", "extra_qalys"), extra.mean(axis=0), strict=True))
        values["icer"] = row.icer
        if len(extra) > 1:
            for name, mean, reach in zip(("cost", "qalys"), *mean_interval(extra), strict=True):
                values |= {f"extra_{name}_low": mean - reach, f"extra_{name}_high": mean + reach}
            step = samples[row.strategy] - samples[row.against or row.strategy]
            values["icer_low"], values["icer_high"] = ratio_interval(*step.T)
        rows.append(values)
    return pd.DataFrame(rows)


def _summary(result: Result, table: pd.DataFrame, samples: dict[str, np.ndarray]) -> list[str]:
    assert result.scenario and result.scenario.economics
    options, rate = result.options, compile_scenario(result.scenario).discount_rate
    lines = [
        f"{result.scenario.name}: {options['population']:,} people for {options['years']} years, "
        f"in {result.scenario.economics.currency or 'its own currency'}. Discounting is "
        f"continuous, at {rate:.1%}, which equals {np.expm1(rate):.2%} compounded yearly."
    ]
    for row in result.increments.itertuples():
        verdict = f"{row.dominance}ly dominated" if row.dominance != "none" else "the cheapest"
        alike = [name for name in samples if np.array_equal(samples[name], samples[row.strategy])]
        if row.dominance != "none" and alike[0] != row.strategy:
            verdict = f"no different from {alike[0]} within these years"
        if row.against:
            verdict = f"{row.icer:,.0f} per QALY against {row.against}"
            if options["engine"] != "ode":
                bounded = f"{row.icer_low:,.0f} to {row.icer_high:,.0f}"
                verdict += (
                    f" ({'no finite interval' if np.isnan(row.icer_low) else f'95% CI {bounded}'})"
                )
        lines.append(
            f"  {row.strategy}: cost {row.extra_cost:+,.0f}, QALYs {row.extra_qalys:+,.1f}; "
            f"{verdict}."
        )
    if options["engine"] != "ode":
        names, hidden = list(table.strategy), []
        for first, second in itertools.pairwise(names):
            mean, reach = mean_interval(samples[second] - samples[first])
            hidden += [f"{first} and {second}"] * bool((np.abs(mean) <= reach).any())
        result.findings["noise_hides_differences"] = bool(hidden)
        if hidden:
            lines.append(
                f"Noise hides the difference between {'; '.join(hidden)}, so this frontier may be "
                "wrong. Use more people or replicates, or the twin."
            )
    return lines
