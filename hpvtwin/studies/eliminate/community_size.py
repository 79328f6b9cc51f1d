"""The critical community size: how many people an infection needs in order to last."""

import dataclasses

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core.settings.apply import without_vaccination
from hpvtwin.results.words import counted, listed, type_in_words
from hpvtwin.studies.eliminate.chances import Estimate, Said
from hpvtwin.studies.eliminate.engine import Elimination
from hpvtwin.studies.eliminate.questions import (
    chance_all_die_out,
    one_name_for,
    without_imports,
)
from hpvtwin.studies.eliminate.search import LAST_STEP, find_crossing

SMALLEST_COMMUNITY, LARGEST_COMMUNITY = 32, 2**18
_EVEN_CHANCE = 0.5


def find_community_size(study: Elimination, task: Task, replicates: int) -> Said:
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
    details = (
        f"The search for the community size tried {counted(len(tried), 'population')}, with "
        f"{counted(replicates, 'run')} each."
    )
    return Said([_answer(task, size, low, high)], [details])


def _answer(task: Task, size: int | None, low: int | None, high: int | None) -> str:
    virus = f"at least one of {listed(map(type_in_words, task.until_extinct))}"
    if name := one_name_for(task):
        virus = type_in_words(name, task.scenario)
    needs = f"more than {LARGEST_COMMUNITY:,} people"
    if size == SMALLEST_COMMUNITY:
        needs = f"{size} people or fewer"
    elif size is not None:
        needs = f"about {size:,} people"
    text = (
        f"With no vaccination or imports, {virus} needs {needs} for an even chance of lasting "
        f"{counted(task.years, 'year')}. That is its critical community size"
    )
    if low is None and high is None:
        return f"{text}; the runs are too few to rule out any other."
    if low is None:
        return f"{text}; the runs cannot rule out sizes up to {high:,}."
    if high is None:
        return f"{text}; the runs cannot rule out any size above {low:,}."
    return f"{text}; the runs cannot rule out {low:,} to {high:,}."
