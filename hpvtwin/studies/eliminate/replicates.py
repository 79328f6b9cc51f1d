"""Run one scenario's replicates, and count by year those in which a type is eliminated."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from abm.ensemble.task import Task
from hpv_core.scenario.schema import ANY, Scenario
from hpvtwin.studies.eliminate.chances import Estimate
from hpvtwin.studies.eliminate.engine import Engine, Run

# The meanings of elimination, as probability.csv names them.
EXTINCTION, ABSENT = "extinction", "no_carrier_that_year"
UNDER_THRESHOLD, CANCER = "prevalence_under_threshold", "cancer_elimination"

Counts = dict[tuple[str, str], np.ndarray]  # (meaning, type) -> runs in which it holds, by year


@dataclass
class Replicates:
    """What is kept of one scenario's replicates."""

    task: Task
    names: list[str]  # of the HPV types and groups that are followed; one may be `any`
    threshold: float  # of prevalence
    counts: Counts = field(default_factory=dict)
    times: list[list[float]] = field(default_factory=list)  # [run][name], of extinction
    all_gone: int = 0  # runs in which, at some time, none of the types had a carrier
    cancer_rates: list[np.ndarray] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.times)

    def extend_to(self, engine: Engine, wanted: int) -> None:
        while len(self) < wanted:
            count = min(wanted - len(self), engine.replicates_at_once)
            self._add(engine.run(self.task, count, len(self) + 1))

    def _add(self, runs: list[Run]) -> None:
        years = np.arange(self.task.years + 1)
        times = [
            [run.all_gone if name == ANY else run.gone[name] for name in self.names] for run in runs
        ]
        for name, ended in zip(self.names, np.transpose(times), strict=True):
            prevalence = np.array([run.prevalence[name] for run in runs])
            holds = {
                EXTINCTION: ended[:, None] <= years,
                UNDER_THRESHOLD: prevalence < self.threshold,
            }
            if has_imports(self.task.scenario):
                holds[ABSENT] = prevalence == 0
            for meaning, by_run in holds.items():
                self.counts[meaning, name] = self.counts.get((meaning, name), 0) + by_run.sum(
                    axis=0
                )
        self.times += times
        self.all_gone += sum(run.all_gone <= self.task.years for run in runs)
        self.cancer_rates += [run.cancer_rate for run in runs if run.cancer_rate is not None]

    def times_of(self, name: str) -> np.ndarray:
        return np.array(self.times)[:, self.names.index(name)]

    def median_time(self, name: str) -> float | None:
        return self.time_by_which(0.5, name)

    def range_of_times(self, name: str) -> tuple[float | None, float | None]:
        """The middle 95% of the times. An end that lies beyond the horizon is None."""
        return self.time_by_which(0.025, name), self.time_by_which(0.975, name)

    def time_by_which(self, share: float, name: str) -> float | None:
        """By when the type had died out in a share of all the runs, if it had."""
        time = float(np.sort(self.times_of(name))[math.ceil(round(share * len(self), 9)) - 1])
        return time if time <= self.task.years else None

    def chance_of_extinction(self, name: str) -> Estimate:
        """By the horizon."""
        return Estimate.of(int(self.counts[EXTINCTION, name][-1]), len(self))

    def table(self, names: list[str]) -> pd.DataFrame:
        """As in elimination.csv."""
        ended, horizon = np.column_stack([self.times_of(name) for name in names]), self.task.years
        return pd.DataFrame(
            {
                "replicate": np.arange(1, len(ended) + 1).repeat(len(names)),
                "hpv_type": names * len(ended),
                "extinct": (ended <= horizon).ravel(),
                "time": ended.clip(max=horizon).ravel(),
            }
        )


def has_imports(scenario: Scenario) -> bool:
    """A formula counts, and so do draws, as either may bring imports to some replicates."""
    is_drawn = any("imports" in key for key in (scenario.draws or [{}])[0])
    return is_drawn or any(scenario.contacts.imports.values())
