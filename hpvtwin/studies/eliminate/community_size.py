"""The critical community size: how many people an infection needs in order to last."""

import dataclasses

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core.settings.apply import without_vaccination
from hpvtwin.studies.eliminate.chances import Estimate
from hpvtwin.studies.eliminate.questions import (
    chance_all_die_out,
    without_imports,
)
from hpvtwin.studies.eliminate.search import LAST_STEP, find_crossing
from hpvtwin.studies.shared.study import Study

SMALLEST_COMMUNITY, LARGEST_COMMUNITY = 32, 2**18
_EVEN_CHANCE = 0.5


def find_community_size(study: Study, task: Task, replicates: int) -> None:
    """The population in which, unvaccinated, infection lasts to the horizon half the time."""
    grid = np.geomspace(SMALLEST_COMMUNITY, LARGEST_COMMUNITY, LAST_STEP + 1)
    sizes = grid.round().astype(int).tolist()
    alone = dataclasses.replace(task, scenario=without_vaccination(without_imports(task.scenario)))

    def persistence(step: int) -> Estimate:
        gone = chance_all_die_out(study, alone, replicates, sizes[step])
        return Estimate(1 - gone.probability, 1 - gone.high, 1 - gone.low)

    crossing, tried = find_crossing(persistence, _EVEN_CHANCE, start=LAST_STEP // 4)
    size, low, high = (None if step is None else sizes[step] for step in crossing)
    result = study.result
    result.tables["community_size"] = pd.DataFrame(
        [{"population": sizes[step], **found._asdict()} for step, found in tried.items()]
    )
    result.findings |= {
        "community_size": size,
        "community_size_low": low,
        "community_size_high": high,
    }
    text = f"over {LARGEST_COMMUNITY:,}"
    if size is not None:
        least, most = f"{low:,}" if low else "fewer", f"{high:,}" if high else "more"
        text = f"{size:,}; the runs cannot rule out {least} to {most}"
    result.summary.append(
        f"Critical community size, for an even chance of lasting {task.years} years with no "
        f"vaccination or imports: {text}."
    )
