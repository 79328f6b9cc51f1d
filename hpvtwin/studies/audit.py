"""What each assumption of the deterministic models changes."""

import math
from typing import Unpack

import pandas as pd

from abm.ensemble.task import Task
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.catalogue import Source, find_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.study import RunOptions, job
from validation.audit.experiment import LARGE, Audit, as_audited, needs_large_runs
from validation.audit.refit import twin_prevalence
from validation.audit.rows import AIMED_MARGIN, CONTROL, TOO_FEW, heading
from validation.settling import LONGEST, SHORTEST, years_to_settle

_WANTED_CARRIERS = 3_000  # women; with 8 replicates, the papers' impacts are then about ±3 points
_FEWEST_PEOPLE = 20_000
_MOST_PEOPLE, _MOST_WITH_LARGE_RUNS = 250_000, 100_000  # some CPU minutes, at 40 years' burn-in
_ROUNDED_TO = 10_000


def audit(
    scenario: Source,
    population: int | None = None,
    years: int = 30,
    replicates: int = 8,
    seed: int | None = None,
    *,
    engine: str = "compiled",
    **where: Unpack[RunOptions],
) -> Result:
    """What each deterministic assumption does to women's prevalence, and to its fall by `years`.

    By default the population holds about 3,000 infected women, within 20,000 to 250,000 people.
    """
    chosen = find_scenario(scenario)
    jobs.check_engine(engine)
    options = jobs.sizes(
        chosen, [engine], where, population=population, years=years, replicates=replicates
    )
    jobs.at_least(3, replicates)
    burn_in = max(years_to_settle(as_audited(chosen)), chosen.burn_in or 0)
    if population is None:
        options["population"] = _default_population(chosen, engine, burn_in)
    population, years, replicates = options["population"], options["years"], options["replicates"]
    largest = options["population"] * (LARGE if needs_large_runs(chosen) else 1)
    jobs.sizes(chosen, [engine], where, population=largest)
    with job("audit", chosen, options | {"engine": engine}, seed, where) as work:
        task = Task(chosen, engine, options["population"], years, work.seed)
        result = work.result
        result.tables["audit"] = table = Audit(work.runner, task, replicates, burn_in).table()
        result.summary = [
            f"{chosen.name}: women's prevalence of any type, and the vaccine's impact, which is "
            f"its relative fall by year {years}. {replicates} runs of {population:,} people, "
            f"after a burn-in of {burn_in} years, seed {work.seed}.",
            "Ranges are 95% intervals of the change, so about 1 in 20 excludes 0 by chance.",
        ]
        if chosen.start == "given":
            result.summary.append("Runs start from the steady state, not from the given shares.")
        if chosen.draws:
            result.summary.append("Runs take the scenario's own inputs, not its draws.")
        for name, rows in table.groupby("assumption", sort=False):
            if name != CONTROL:
                result.summary += [f"{heading(str(name))}:", *(f"  {note}" for note in rows.note)]
        if burn_in == LONGEST and chosen.burn_in != LONGEST:
            work.warnings.append(
                f"Prevalence in this scenario takes over {LONGEST} years to settle, so rows with "
                "lasting partnerships may hold part of a passing swing. Set a longer burn_in."
            )
        if warning := _too_few_carriers(table, task.population):
            work.warnings.append(warning)
    return result


def _default_population(scenario: Scenario, engine: str, burn_in: int = SHORTEST) -> int:
    prevalence = twin_prevalence(as_audited(scenario))
    if engine == "mesa" or not prevalence > 0:  # more people would take hours, or tell no more
        return _FEWEST_PEOPLE
    most = _MOST_WITH_LARGE_RUNS if needs_large_runs(scenario) else _MOST_PEOPLE
    wanted = min(
        _WANTED_CARRIERS / (prevalence * scenario.demography.share_female),
        most * SHORTEST / burn_in,
    )
    return max(round(wanted / _ROUNDED_TO) * _ROUNDED_TO, _FEWEST_PEOPLE)


def _too_few_carriers(table: pd.DataFrame, population: int) -> str:
    done = table[(table.status == "done") & (table.assumption != CONTROL)]
    unclear = done[done.verdict == TOO_FEW]
    if unclear.empty:
        return ""
    margin = ((unclear.high - unclear.low) / 2)[unclear.outcome == "impact"].dropna()
    advice = "Use a larger population."
    if len(margin):
        needed = population * (margin.median() / AIMED_MARGIN) ** 2
        rounded = round(needed, -math.floor(math.log10(needed)))
        advice = (
            f"Intervals of ±{100 * AIMED_MARGIN:g} points on impact need a population of roughly "
            f"{rounded:,.0f}."
        )
    return f"In {len(unclear)} of {len(done)} comparisons there are {TOO_FEW}. {advice}"
