"""The CPU time that the twin of `usa` takes, in the parts that fits and forecasts repeat.

python benchmarks/twin_usa.py [--years N]
"""

import argparse
import functools
import resource
import time
from collections.abc import Callable

import hpvtwin
from hpv_core.settings.apply import with_settings
from hpv_core.tables import Tables, compile_scenario
from ode_reference.effectiveness import effectiveness
from ode_reference.snapshot import steady_snapshot
from ode_reference.twin import time_course

NUDGED, STEP = "transmission_16", 3e-4  # about a finite difference of a fit


def nudged(steps: int) -> Tables:
    """Tables that have not been solved yet, so that no kept solution is used."""
    usa = hpvtwin.scenario("usa")
    value = usa.inputs[NUDGED].value
    assert isinstance(value, float)
    return compile_scenario(with_settings(usa, {NUDGED: value * (1 - STEP * steps)}))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=20)
    years = parser.parse_args().years
    centre = nudged(0)
    steady_snapshot(centre, True, near=centre)  # this also loads the kernels
    times = {"the tables for new inputs": seconds(lambda: nudged(1))}
    tables = nudged(1)
    times["the steady state"] = seconds(lambda: steady_snapshot(tables, True))
    times["the same from nearby inputs"] = seconds(lambda: steady_snapshot(tables, True, centre))
    for causal_ages, words in (False, ""), (True, ", with the causal ages"):
        course = functools.partial(time_course, tables, range(years + 1), causal_ages=causal_ages)
        times[f"a year of {years}{words}"] = seconds(course) / years
    times["effectiveness"] = seconds(lambda: effectiveness(tables))
    for name, value in times.items():
        print(f"{value:6.2f} s  {name}")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:6.0f} MiB at the most")


if __name__ == "__main__":
    main()
