"""The engine `branching` against the compiled one, and its time and memory by population.

python benchmarks/branching_speed.py [--only ratio sizes usa]
"""

import argparse
import time

from limits import command

import hpvtwin

SETTINGS = {"coverage_female": 0.65, "coverage_male": 0.2}
PEOPLE, YEARS, RUNS, RUNS_OF_AGENTS = 5_000_000, 150, 1000, 3


def cpu_seconds(engine: str, population: int, runs: int) -> float:
    """Of a study of HPV16/18 with no control. Agents stop once it has died out."""
    scenario, start = hpvtwin.scenario("ribassin2010", **SETTINGS), time.process_time()
    options = {"hpv_type": "16/18", "engine": engine, "control": False, "workers": 1}
    hpvtwin.eliminate(scenario, population, YEARS, runs, seed=1, **options)
    return time.process_time() - start


def ratio() -> None:
    for engine in ("compiled", "branching"):  # load the kernels
        cpu_seconds(engine, 100_000, 1)
    agents = cpu_seconds("compiled", PEOPLE, RUNS_OF_AGENTS) * RUNS / RUNS_OF_AGENTS
    ours = cpu_seconds("branching", PEOPLE, RUNS)
    print(f"{RUNS:,} runs: agents {agents:,.0f} CPU s, branching {ours:.2f}: {agents / ours:,.0f}×")


def sizes() -> None:
    """Whole commands, with both types, the control and the report."""
    settings = " ".join(f"--set {key}={value}" for key, value in SETTINGS.items())
    for population in (10**6, PEOPLE, 330 * 10**6, 8 * 10**9):
        line = f"eliminate ribassin2010 {settings} --engine branching --population {population}"
        print(
            f"{population:,}: {command(f'{line} --years {YEARS} --replicates {RUNS}')}", flush=True
        )


def usa() -> None:
    line = (
        f"eliminate usa --engine branching --hpv-type 16,18,6,11 --years 2200 --replicates {RUNS}"
    )
    print(f"usa: {command(line)}")


if __name__ == "__main__":
    parts = {own.__name__: own for own in (ratio, sizes, usa)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        parts[name]()
