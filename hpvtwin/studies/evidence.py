"""Two checks that users can run: convergence to the twin, and published figures."""

import math
from collections.abc import Sequence
from typing import Unpack

from abm.ensemble.task import Task
from hpv_core.builtin import PAPERS
from hpv_core.errors import InputError, unknown
from hpv_core.settings.catalogue import Source, find_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.study import RunOptions, job
from validation.convergence import SIZES, STEP, measure_convergence
from validation.ledger import ledger
from validation.ledger.sources import PeopleSource


def converge(
    scenario: Source,
    population: int | None = None,
    years: int = 10,
    replicates: int | None = None,
    seed: int | None = None,
    *,
    engine: str = "compiled",
    precision: float = 0.001,
    **where: Unpack[RunOptions],
) -> Result:
    """The error in prevalence at `population` and three smaller sizes, and its slope."""
    chosen = find_scenario(scenario)
    jobs.check_engine(engine)
    if population is None:
        population = 12_800 if engine == "mesa" else 256_000
    options = jobs.sizes(
        chosen, [engine], where, population=population, years=years, replicates=replicates
    )
    jobs.at_least(4, replicates)
    if population < (least := 10 * STEP ** (SIZES - 1)):
        raise InputError(f"population is the largest size, and must be {least} or more.")
    options |= {"engine": engine, "precision": jobs.share("precision", precision)}
    with job("converge", chosen, options, seed, where) as work:
        task = Task(chosen, engine, options["population"], options["years"], work.seed)
        found = measure_convergence(work.runner, task, options["replicates"])
        needed = math.ceil((found.constant / precision) ** 2)
        result = work.result
        result.tables["convergence"] = found.table
        result.findings = {
            "converges": bool(found.converges),
            "slope": found.slope,
            "slope_low": found.low,
            "slope_high": found.high,
            "constant": found.constant,
            "population_needed": needed if found.converges else None,
        }
        result.summary = [
            f"{chosen.name}: the error falls with a slope of {found.slope:.3f} "
            f"({found.low:.3f} to {found.high:.3f}); theory gives -0.5. Seed {work.seed}."
        ]
        if found.converges:
            result.summary.append(
                f"The people converge. One run needs about {needed:,} people for an error of "
                f"{precision:g} in prevalence."
            )
        else:
            causes = ["Their mean differs from the twin's at the largest size."] * found.is_biased
            causes += ["The twin has no lasting partnerships."] * bool(chosen.contacts.partnerships)
            hint = " ".join(causes) or "A type near extinction may need a larger population."
            result.summary.append(f"The people do NOT converge to the twin. {hint}")
    return result


def reproduce(
    paper: str | Sequence[str] | None = None,
    population: int = 100_000,
    *,
    replicates: int = 6,
    seed: int | None = None,
    engine: str = "ode",
    **where: Unpack[RunOptions],
) -> Result:
    """Published figures beside the twin's. An agent engine adds its averages and intervals."""
    papers = jobs.as_list(paper) or list(PAPERS)
    for name in papers:
        if name not in PAPERS:
            raise unknown("paper", name, PAPERS)
    jobs.check_engine(engine, with_twin=True)
    jobs.at_least(3, replicates)
    largest = find_scenario("vanska2013" if "vanska2013" in papers else papers[0])
    options = jobs.sizes(largest, [engine], where, population=population, replicates=replicates)
    options |= {"papers": papers, "engine": engine}
    with job("reproduce", None, options, seed, where, is_random=engine != "ode") as work:
        task = Task(largest, engine, options["population"], 0, work.seed)
        people = None if engine == "ode" else PeopleSource(work.runner, task, options["replicates"])
        result = work.result
        result.tables["ledger"] = table = ledger(papers, people)
        for name, rows in table.groupby("paper", sort=False):
            counts = rows.verdict[rows.ours.notna()].value_counts()
            said = ", ".join(f"{counts.get(word, 0)} {word}" for word in ("exact", "close", "miss"))
            result.summary.append(f"{name}: {said}, and {rows.ours.isna().sum()} not computable.")
    return result
