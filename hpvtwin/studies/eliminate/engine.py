"""What `eliminate` asks of an engine, whether that simulates everyone or the last carriers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from abm.ensemble.task import Task
from hpv_core.outputs.measures import Outputs
from hpvtwin.studies.shared.study import Study

BRANCHING = "branching"


class Run(NamedTuple):
    """What the study needs of one replicate. A time that does not come is infinite."""

    gone: dict[str, float]  # by type and watched group, the first time with no carrier
    all_gone: float  # the same for all the task's types at once
    prevalence: dict[str, np.ndarray]  # by year in both sexes, of those that the task keeps
    carriers_at_end: float = 0.0  # of an introduced case's type
    cancer_rate: np.ndarray | None = None  # by year, if the task keeps it


class Engine(Protocol):
    replicates_at_once: int

    def look_ahead(self, tasks: Sequence[Task]) -> None:
        """Hear of tasks that will be run, so as to prepare for them side by side."""

    def run(self, task: Task, count: int, first: int = 1) -> list[Run]:
        """So many replicates, numbered from `first`."""

    def twin_courses(self, tasks: Sequence[Task], names: list[str]) -> list[list[Outputs]]:
        """For each task that has been run, the twin's courses by draw.

        They have the prevalence of the types and groups named, and any rate of cancer.
        """

    def warnings(self) -> list[str]:
        """On all that it has run."""


@dataclass(kw_only=True)
class Elimination(Study):
    """A study of elimination in progress."""

    engine: Engine


def names_kept(task: Task) -> list[str]:
    """The types and groups whose prevalence a task keeps."""
    return [name for measure, name in task.keep or () if measure == "prevalence"]
