"""How far the engine `branching` is from people, in the quartiles of the time to extinction.

    python benchmarks/branching_error.py [NAME ...] [--populations 1000 20000] [--keep FOLDER]

All of it takes about an hour of CPU time. With --keep, the people's runs are made only once.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hpvtwin

QUARTILES = (0.25, 0.5, 0.75)
BRANCHING_RUNS, RESAMPLES, SEED = 4000, 2000, 1


class Case(NamedTuple):
    source: str
    settings: dict[str, Any]
    hpv_types: list[str]
    years: int
    runs_by_population: dict[int, int]  # of people


CASES = {
    "ribassin2010": Case(
        "ribassin2010",
        {"coverage_female": 0.65, "coverage_male": 0.2},
        ["16/18"],
        150,
        {500: 2000, 1500: 2000, 5000: 2000, 20_000: 1000, 1_000_000: 100},
    ),
    "vanska2013": Case("vanska2013:girls90,boys40", {}, ["16"], 200, {20_000: 400, 200_000: 200}),
    "usa": Case("usa", {}, ["6", "11", "16", "18"], 130, {10_000: 200, 100_000: 100}),
}


def study(case: Case, population: int, runs: int, engine: str, out: Path | None) -> hpvtwin.Result:
    if out and (out / "elimination.csv").exists():
        return hpvtwin.load(out)
    scenario = hpvtwin.scenario(case.source, **case.settings)
    options = {"hpv_type": case.hpv_types, "engine": engine, "control": False, "report": False}
    with warnings.catch_warnings(action="ignore"):
        return hpvtwin.eliminate(scenario, population, case.years, runs, SEED, out=out, **options)


def cells(people: np.ndarray, branching: np.ndarray) -> str:
    """Both sets of quartiles, and their differences with 95% bootstrap margins."""
    rng = np.random.default_rng(SEED)
    theirs, ours = (np.quantile(times, QUARTILES) for times in (people, branching))
    variance = sum(
        np.quantile(rng.choice(times, (RESAMPLES, len(times))), QUARTILES, axis=1).var(axis=1)
        for times in (people, branching)
    )
    errors = zip(ours - theirs, 1.96 * np.sqrt(variance), strict=True)
    listed = [", ".join(f"{time:.1f}" for time in own) for own in (theirs, ours)]
    return " | ".join(
        [*listed, ", ".join(f"{error:+.1f} ± {margin:.1f}" for error, margin in errors)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--populations", type=int, nargs="+", help="only these")
    parser.add_argument("--keep", type=Path, help="a folder for the people's results")
    options = parser.parse_args()
    print(
        "| Scenario | Type | People | Runs | Agents | Branching | Error | Warns |\n"
        + "|---" * 8
        + "|"
    )
    for name in options.names:
        case = CASES[name]
        for population, runs in case.runs_by_population.items():
            if population not in (options.populations or [population]):
                continue
            out = options.keep and options.keep / f"{name}-{population}"
            people = study(case, population, runs, "compiled", out)
            branching = study(case, population, BRANCHING_RUNS, "branching", None)
            warns = any("engine branching" in own for own in branching.findings["warnings"])
            for hpv_type in case.hpv_types:
                tables = (own.elimination for own in (people, branching))
                times = (table.time[table.hpv_type == hpv_type].to_numpy() for table in tables)
                row = f"{name} | {hpv_type} | {population:,} | {runs:,} | {cells(*times)}"
                print(f"| {row} | {'yes' if warns else 'no'} |", flush=True)


if __name__ == "__main__":
    main()
