"""This checkout's speed against an earlier commit's, as ratios within one run. For Linux and macOS.

    python benchmarks/against_release.py [COMMIT] [--rounds 5] [--only twin] [--folder FOLDER]

Each job is a process of its own, so its time includes starting Python. The two sides take turns,
and each must have done the same work as the other. Times by the clock need two free cores.
"""

import argparse
import io
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

CHECKOUT = Path(__file__).resolve().parent.parent
RELEASE = "545ab19"
STANDARD_ERRORS_APART = 4  # from which two sides' runs are not of one process
TWINS_APART = 1e-3  # likewise, as a share of the value
TWIN = """
import json, time, hpvtwin
from ode_reference.twin import time_course
from {package}.tables import compile_scenario

start = time.process_time()
course = time_course(compile_scenario(hpvtwin.scenario("vanska2013")), range({years} + 1))
seconds = time.process_time() - start
women = course.of("prevalence", "16")[:, 0].tolist()
with open("twin.json", "w") as file:
    json.dump(dict(seconds=seconds, prevalence=women), file)
"""


class Amount(NamedTuple):
    """A sign of the work that was done, and how far the other side's may be from it."""

    value: float
    margin: float = 0.0


class Measurement(NamedTuple):
    seconds: dict[str, float]  # by the kind of time
    work: dict[str, Amount]


class Side(NamedTuple):
    sources: Path
    environment: dict[str, str]

    def python(self, folder: Path, *words: str) -> dict[str, float]:
        """Run Python on these sources, and give the seconds that it and its workers took."""
        own = {"PYTHONPATH": str(self.sources), "HPVTWIN_QUIET": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment = os.environ | own | self.environment
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        cpu, clock = cpu_of_children(), time.monotonic()
        command = [sys.executable, *words]
        subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
        return {"clock": time.monotonic() - clock, "CPU": cpu_of_children() - cpu}

    def command(self, folder: Path, line: str) -> dict[str, float]:
        return self.python(folder, "-m", "hpvtwin", *line.split(), "--seed", "1", "--out", "out")

    def has_control(self) -> bool:
        options = self.sources / "hpvtwin/cli/commands/eliminate.py"
        return options.exists() and "control:" in options.read_text("utf-8")


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def mean_of(runs: pd.Series) -> Amount:
    return Amount(runs.mean(), STANDARD_ERRORS_APART * runs.sem())


def eliminate(side: Side, folder: Path, is_warm_up: bool) -> Measurement:
    line = "eliminate ribassin2010 --population 10000 --years 100 --workers 1 --no-report"
    line += f" --replicates {2 if is_warm_up else 1000}"
    if side.has_control():
        line += " --no-control"
    seconds = side.command(folder, line)
    ends = pd.read_csv(folder / "out/elimination.csv")
    years = ends.groupby("replicate").time.max()  # a run goes on until its last type is gone
    work = {"runs": Amount(len(years)), "years a run": mean_of(years)}
    for hpv_type, own in ends.groupby("hpv_type"):
        work[f"years with HPV{hpv_type}"] = mean_of(own.time)
    return Measurement({"CPU": seconds["CPU"]}, work)


def twin(side: Side, folder: Path, is_warm_up: bool) -> Measurement:
    package = "hpv_core" if (side.sources / "hpv_core").exists() else "hpv_scenarios"
    seconds = side.python(
        folder, "-c", TWIN.format(package=package, years=1 if is_warm_up else 100)
    )
    found = json.loads((folder / "twin.json").read_text("utf-8"))
    women = found["prevalence"]
    work = {"censuses": Amount(len(women))}
    for name, value in (("first", women[0]), ("mean", statistics.mean(women))):
        work[f"{name} prevalence of HPV16 in women"] = Amount(value, TWINS_APART * value)
    return Measurement({"CPU": seconds["CPU"], "CPU after the imports": found["seconds"]}, work)


def small_run(side: Side, folder: Path, is_warm_up: bool) -> Measurement:
    seconds = side.command(folder, "run ribassin2010 --population 1000 --years 10")
    series = pd.read_csv(folder / "out/series.csv")
    women = series.query("measure == 'prevalence' and sex == 'female' and hpv_type == '16/18'")
    last = women[(women.time == women.time.max()) & (women.engine == "compiled")]
    work = {
        "censuses": Amount(len(women)),
        "last prevalence of HPV16/18 in women": mean_of(last.value),
        "reports": Amount(len(list(folder.glob("out/report.html")))),
    }
    return Measurement(seconds, work)


Job = Callable[[Side, Path, bool], Measurement]
JOBS: dict[str, Job] = {"eliminate": eliminate, "twin": twin, "small_run": small_run}


def unpacked(commit: str, folder: Path) -> Side:
    """A folder that already has the commit keeps its sources and compiled kernels."""
    git = ["git", "-C", str(CHECKOUT)]
    name = subprocess.check_output(
        [*git, "rev-parse", "--verify", f"{commit}^{{commit}}"], text=True
    )
    home = folder.resolve() / name.strip()
    if not (home / "ready").exists():
        archive = subprocess.check_output([*git, "archive", name.strip()])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(home / "sources", filter="data")
        (home / "ready").touch()
    return Side(home / "sources", {"NUMBA_CACHE_DIR": str(home / "kernels")})


def measure(job: Job, side: Side, is_warm_up: bool = False) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        return job(side, Path(folder), is_warm_up)


def check_same_work(name: str, then: Measurement, now: Measurement) -> None:
    for sign, old in then.work.items():
        new = now.work[sign]
        if not abs(old.value - new.value) <= math.hypot(old.margin, new.margin):
            raise SystemExit(
                f"The two sides of {name} did different work. Their {sign}: {old.value:.6g} at the "
                f"earlier commit, and {new.value:.6g} now."
            )


def compare(name: str, earlier: Side, current: Side, rounds: int) -> None:
    """Print a row for each kind of time."""
    job, then, now = JOBS[name], [], []
    turns = [(earlier, then), (current, now)]
    for side, _ in turns:
        measure(job, side, is_warm_up=True)  # compiles its kernels and its bytecode
    for _ in range(rounds):
        for side, measurements in turns:
            measurements.append(measure(job, side))
        check_same_work(name, then[-1], now[-1])
        turns.reverse()  # so that neither side always goes first
    for kind in now[0].seconds:
        old, new = (statistics.median(own.seconds[kind] for own in side) for side in (then, now))
        print(f"| {name} | {kind} | {old:.2f} s | {new:.2f} s | {old / new:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("commit", nargs="?", default=RELEASE, help=f"by default {RELEASE}")
    parser.add_argument("--rounds", type=int, default=3, help="the median is given")
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS, help="these rows")
    parser.add_argument("--folder", type=Path, help="keep the commit here, compiled, for next time")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be 1 or more")
    with tempfile.TemporaryDirectory() as temporary:
        earlier = unpacked(options.commit, options.folder or Path(temporary))
        print(f"| Work | Time | {options.commit} | Now | Ratio |\n" + "|---" * 5 + "|", flush=True)
        for name in options.only:
            compare(name, earlier, Side(CHECKOUT, {}), options.rounds)


if __name__ == "__main__":
    main()
