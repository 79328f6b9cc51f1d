"""hpvtwin's speed against its peers', as ratios within one run.

    python benchmarks/speed.py [--sizes 10000 100000] [--rounds 3] [--only usa] [--peers FOLDER]

Speeds are person-years per CPU second on one thread, with no vaccination and a yearly census, and
with the set-up left out. Both sides run for 200 years, unless --years or --peer-years says
otherwise. The plain engine and its peer are so slow that they run for 100,000 person-years, or two
years if that is more. The table gives the years of each side.

The peers are installed once, into .venv-starsim and .venv-hpvsim.
"""

import argparse
import os
import statistics
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).parent
PEERS = {"starsim": "starsim>=3.7,<3.8", "hpvsim": "hpvsim==2.3.0"}
THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "SCIRIS")
PEER_OF = {
    "ribassin2010": "starsim",
    "lasting": "starsim",
    "vanska2013": "hpvsim",
    "elbasha2008": "hpvsim",
    "ribassin2012": "hpvsim",
    "usa": "hpvsim",
    "plain": "tutorial",
}
SLOW, PERSON_YEARS_OF_THE_SLOW = ("plain", "tutorial"), 100_000


def python_for(name: str, peers: Path) -> str:
    if name not in PEERS:
        return sys.executable
    folder = peers / f".venv-{name}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (folder / "ready").exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", PEERS[name]], check=True)
        (folder / "ready").touch()
    return str(python)


def years_for(name: str, population: int, options: argparse.Namespace) -> int:
    if name in SLOW:
        return max(PERSON_YEARS_OF_THE_SLOW // population, 2)
    return (options.peer_years or options.years) if name in PEERS else options.years


def speed(name: str, population: int, years: int, peers: Path) -> float:
    environment = os.environ | {f"{library}_NUM_THREADS": "1" for library in THREADS}
    words = [python_for(name, peers), HERE / "one.py", name, str(population), str(years)]
    return float(
        subprocess.check_output(words, env=environment | {"MPLBACKEND": "agg"}).split()[-1]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000])
    parser.add_argument("--years", type=int, default=200)
    parser.add_argument("--peer-years", type=int, help="by default the same")
    parser.add_argument("--rounds", type=int, default=1, help="the median is given")
    parser.add_argument("--only", nargs="+", choices=PEER_OF, default=PEER_OF, help="these rows")
    parser.add_argument("--peers", type=Path, default=HERE.parent, help="where they are installed")
    options = parser.parse_args()
    print("| Work | People | Years | Speed | Peer | Its years | Its speed | Ratio |")
    print("|---" * 8 + "|")
    for size in options.sizes:
        names = [name for ours in options.only for name in (PEER_OF[ours], ours)]
        years = {name: years_for(name, size, options) for name in names}
        rounds = [
            {name: speed(name, size, years[name], options.peers) for name in years}
            for _ in range(options.rounds)
        ]
        speeds = {name: statistics.median(each[name] for each in rounds) for name in years}
        for name in options.only:
            peer = PEER_OF[name]
            ours = f"{name} | {size:,} | {years[name]} | {speeds[name]:,.0f}"
            theirs = f"{peer} | {years[peer]} | {speeds[peer]:,.0f}"
            print(f"| {ours} | {theirs} | {speeds[name] / speeds[peer]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
