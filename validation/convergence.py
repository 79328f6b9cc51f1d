"""How fast the people's distance from the twin falls as the population grows."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from abm.ensemble.runner import Runner
from abm.ensemble.task import Task
from ode_reference.twin import time_course
from validation.agreement import at_times, bias_allowance, prevalence_keys
from validation.statistics import LEVEL, agreement

SIZES = 4
STEP = 4  # from one size to the next; each smaller size gets twice the replicates
SLOPES = (-0.6, -0.4)
_SLOPE_ERROR = 0.022
_MOST_REPLICATES = 256


class Convergence(NamedTuple):
    table: pd.DataFrame
    slope: float
    low: float
    high: float
    constant: float  # the error times the root of the population
    is_biased: bool  # at the largest size

    @property
    def converges(self) -> bool:
        """The interval must reach the theory's range and rule out half its rate of −1/2."""
        return self.low <= SLOPES[1] and SLOPES[0] <= self.high < -0.25 and not self.is_biased


def measure_convergence(runner: Runner, task: Task, replicates: int | None) -> Convergence:
    """The task's population is the largest. With no `replicates`, go on until the slope is sure."""
    keys = prevalence_keys(task.tables)
    summarise = at_times(keys, range(task.years + 1))
    expected = summarise(time_course(task.tables, range(task.years + 1)))
    sizes = [task.population // STEP**step for step in range(SIZES)]
    rows: list[list[np.ndarray]] = [[] for _ in sizes]
    count = replicates or 8
    while True:
        for step, (size, own) in enumerate(zip(sizes, rows, strict=True)):
            sized = dataclasses.replace(task, population=size, keep=keys, seed=task.seed + step)
            outcomes = runner.run(sized, (count << step) - len(own), first=len(own) + 1)
            own += [np.nan_to_num(summarise(outcome.outputs)) for outcome in outcomes]
        squares = [((np.array(own) - expected) ** 2).mean(axis=(1, 2, 3)) for own in rows]
        error = np.sqrt([square.mean() for square in squares]).clip(min=1e-300)
        log_error = np.array([stats.sem(square) for square in squares]) / (2 * error**2 + 1e-300)
        x = np.log(sizes) - np.mean(np.log(sizes))
        slope, slope_error = x @ np.log(error) / (x @ x), np.linalg.norm(x * log_error) / (x @ x)
        if replicates or slope_error <= _SLOPE_ERROR or count >= _MOST_REPLICATES:
            break
        count *= 2
    reach = stats.t.isf((1 - LEVEL) / 2, count - 1)
    table = pd.DataFrame(
        {
            "population": sizes,
            "replicates": [len(own) for own in rows],
            "error": error,
            "low": error * np.exp(-reach * log_error),
            "high": error * np.exp(reach * log_error),
        }
    )
    # Years are averaged, as single years of a rare type are too skewed for a t test.
    largest, mean = np.array(rows[0]).mean(axis=2), expected.mean(axis=1)
    bias = agreement(largest, mean, np.inf, bias_allowance(largest, mean, task))
    return Convergence(
        table[::-1].reset_index(drop=True),
        float(slope),
        float(slope - reach * slope_error),
        float(slope + reach * slope_error),
        float(stats.gmean(error * np.sqrt(sizes))),
        bias.verdict == "differ",
    )
