"""A published figure, and the two sources from which ours can be computed."""

import copy
import dataclasses
import functools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from abm.ensemble.runner import Runner
from abm.ensemble.task import Task
from hpv_core.outputs.measures import Outputs
from hpv_core.settings.apply import with_settings
from hpv_core.settings.catalogue import find_scenario
from hpv_core.tables import Tables, compile_scenario
from ode_reference.twin import steady_state, time_course

Basis = Literal["printed", "fitted", "stand-in", "erratum"]  # what our figure rests on

YEARS = 100
_POPULATION = 100_000  # that totals are given for
_STEADY_YEARS = 20  # the last ones, whose mean stands for people's steady state


class TwinOnly(Exception):
    """People are not run for this figure."""


def tables_of(name: str, **settings: object) -> Tables:
    return compile_scenario(with_settings(find_scenario(name), settings))


class TwinSource:
    """Runs are named as on the command line, and kept for the next figure."""

    def __init__(self) -> None:
        self.course = functools.cache(self._course)
        self.steady = functools.cache(self._steady)
        self.cached_call = functools.cache(self._call)

    def _course(self, name: str) -> Outputs:
        """Every year to year 100, for 100,000 people."""
        return time_course(tables_of(name), range(YEARS + 1), _POPULATION)

    def _steady(self, name: str, vaccination: bool, every_band: bool = False) -> Outputs:
        return steady_state(tables_of(name), vaccination, every_band=every_band)

    def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Any other result, which only the twin has."""
        return function(*arguments)


class PeopleSource(TwinSource):
    """The mean of replicates. Of steady states it has those of the papers' base cases."""

    def __init__(self, runner: Runner, task: Task, replicates: int) -> None:
        super().__init__()
        self.runner, self.task, self.replicates = runner, task, replicates
        self._runs: dict[str, list[Outputs]] = {}
        self._left_out: int | None = None

    def without(self, replicate: int) -> "PeopleSource":
        fewer = copy.copy(self)
        TwinSource.__init__(fewer)
        fewer._left_out = replicate
        return fewer

    def _course(self, name: str) -> Outputs:
        if name not in self._runs:
            task = dataclasses.replace(self.task, scenario=find_scenario(name), years=YEARS)
            outcomes = self.runner.run(task, self.replicates)
            self._runs[name] = [outcome.outputs for outcome in outcomes]
        runs = [run for i, run in enumerate(self._runs[name]) if i != self._left_out]
        series = np.mean([run.series for run in runs], axis=0)
        is_total = [name.startswith(("total_", "population")) for name, _ in runs[0].keys]
        series[..., is_total] *= _POPULATION / self.task.population
        return dataclasses.replace(runs[0], series=series)

    def _steady(self, name: str, vaccination: bool, every_band: bool = False) -> Outputs:
        if every_band or ":" in name:
            raise TwinOnly
        course = self.course(name)
        span = slice(-_STEADY_YEARS, None) if vaccination else slice(1)
        return dataclasses.replace(course, series=course.series[span].mean(axis=0, keepdims=True))

    def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        raise TwinOnly


class Figure(NamedTuple):
    """One published number, and how to compute ours."""

    quantity: str
    published: str  # with the printed digits
    compute: Callable[[TwinSource], float] | None  # None if it cannot be, which `note` explains
    basis: Basis
    if_missed: str = ""  # the likely cause
    note: str = ""
