"""The twin's course over time, with a progress bar."""

from hpv_core import progress
from hpv_core.outputs.measures import Outputs
from hpv_core.tables import Tables
from ode_reference.twin import time_course


def twin_course(tables: Tables, years: int, population: float = 1.0) -> Outputs:
    with progress.track("The twin", years + 1) as count_one_done:
        return time_course(tables, range(years + 1), population, on_census=count_one_done)
