"""What each assumption of the deterministic models changes."""

from typing import Unpack

from abm.replicates import Task
from hpv_scenarios.catalogue import Source, find_scenario
from hpvtwin import job as jobs
from hpvtwin.job import Where, job
from hpvtwin.result import Result
from validation.audit import CONTROL, LARGE, Audit


def audit(
    scenario: Source,
    population: int = 20_000,
    years: int = 30,
    replicates: int = 8,
    seed: int | None = None,
    *,
    engine: str = "compiled",
    **where: Unpack[Where],
) -> Result:
    """What each deterministic assumption does to women's prevalence, and to its fall by `years`."""
    chosen = find_scenario(scenario)
    jobs.check_engine(engine)
    options = jobs.sizes(
        chosen, [engine], population=population, years=years, replicates=replicates
    )
    jobs.at_least(3, replicates)
    if len(chosen.tracks) > 1:
        jobs.sizes(chosen, [engine], population=LARGE * options["population"])
    with job("audit", chosen, options | {"engine": engine}, seed, where) as work:
        task = Task(chosen, engine, options["population"], options["years"], work.seed)
        table = Audit(work.runner, task, options["replicates"]).table()
        result = work.result
        result.tables["audit"] = table.fillna({"transmission": "", "outcome": ""})
        result.summary = [
            f"{chosen.name}: women's prevalence of any type, and its fall by year {years}, with "
            f"95% intervals. {population:,} people, seed {work.seed}."
        ]
        for name, rows in table.groupby("assumption", sort=False):
            if name != CONTROL:
                result.summary += [f"{str(name).capitalize()}:", *(f"  {n}" for n in rows.note)]
    return result
