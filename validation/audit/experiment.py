"""What relaxing each assumption does to prevalence before vaccination and to vaccine impact.

An ensemble's outcomes are held as a sample [replicate, (prevalence, impact)] of jackknife values.
The twin's are a sample of one row, which is taken as exact.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.ensemble.runner import Runner
from abm.ensemble.task import Task
from hpv_core import progress
from hpv_core.errors import InputError
from hpv_core.scenario.quantities import FEMALE
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.settings.apply import with_fields
from hpv_core.tables import compile_scenario
from ode_reference.effectiveness import any_type_measure
from ode_reference.twin import time_course
from validation.audit import refit
from validation.audit import rows as audit_rows
from validation.audit.assumptions import ASSUMPTIONS, INDEPENDENT, INFINITE, Assumption
from validation.audit.rows import CONTROL, IMPACT, PREVALENCE, TOGETHER, Comparison, Row
from validation.audit.settling import SHORTEST
from validation.statistics import (
    Slope,
    adjusted_difference,
    difference_interval,
    mean_interval,
    pseudo_values,
    slope_between,
)

LARGE = 8  # times the population, where the twin cannot stand for an infinite one
_NEAR = 0.03  # of the target; a refit's search stops this close, or within its noise
_SLOPE_SPAN = 0.15  # the share by which prevalence is moved each way, to find impact's slope
_WIDEST_STEP, _LEAST_LASTING_STEP = 0.4, 0.05  # in the logarithm of the factor, for that slope
_FEWEST_REPLICATES = 3
_UNSEEN_CARRIERS = 3  # the "rule of three": so many may be expected where none were seen


class _LargeRuns(NamedTuple):
    """The outcomes of the same runs, by two ways of finding the prevalence of any type."""

    counted: np.ndarray
    independent: np.ndarray


def as_audited(scenario: Scenario) -> Scenario:
    """Draws would differ between the people and the twin, and pass for an assumption's effect."""
    return with_fields(scenario, start="steady", draws=None)


def needs_large_runs(scenario: Scenario) -> bool:
    """The twin cannot count types together across tracks, and has no lasting partnerships."""
    return len(scenario.tracks) > 1 or bool(scenario.contacts.partnerships)


def _outcomes(prevalence: np.ndarray) -> np.ndarray:
    """From women's prevalence at time 0 and at the horizon."""
    before, after = prevalence
    return np.array([before, 1 - after / before if before > 0 else np.nan])


class Audit:
    """Each row compares a relaxed scenario with the nearest one that keeps the assumption."""

    def __init__(
        self, runner: Runner, task: Task, replicates: int, burn_in: int = SHORTEST
    ) -> None:
        """`burn_in` is the years in which a relaxed scenario finds its own level."""
        self.burn_in = burn_in
        self.runner, self.task, self.replicates = runner, task, replicates
        self.fewer_replicates = max(
            replicates // 2, _FEWEST_REPLICATES
        )  # for searches, slopes and large runs
        self.scenario = as_audited(task.scenario)
        self._first_replicates = itertools.count(
            1, 10 * replicates
        )  # no two ensembles share a stream

    def table(self, assumptions: Sequence[Assumption] = ASSUMPTIONS) -> pd.DataFrame:
        rows, together = self.control(), self.scenario
        with progress.track("Assumptions", len(assumptions) + 1) as tick:
            for assumption in assumptions:
                if reason := self._why_skip(assumption):
                    rows.append(audit_rows.skipped(assumption.name, reason))
                else:
                    rows += self.relax(assumption)
                    together = assumption.relax(together)
                tick()
            rows += self._unchanged_and_refitted(
                TOGETHER, together, self._run_agents(together), self._with_all_assumptions
            )
        return pd.DataFrame(rows, columns=audit_rows.COLUMNS)

    def control(self) -> list[Row]:
        """The same people with other random numbers."""
        comparison = self._compare(self._run_agents(self.scenario), self._baseline)
        return audit_rows.compared(CONTROL, "unchanged", comparison, 1.0)

    def relax(self, assumption: Assumption) -> list[Row]:
        """One assumption's rows: with transmission unchanged, and refitted."""
        name = assumption.name
        if assumption is INDEPENDENT:
            return self._count_types_in_agents()
        if assumption is INFINITE:
            infinite = (
                self._large_baseline.counted
                if needs_large_runs(self.scenario)
                else self._twin_baseline
            )
            return self._unchanged_and_refitted(name, self.scenario, self._baseline, infinite)
        relaxed = assumption.relax(self.scenario)
        agents = self._run_agents(relaxed)
        return self._unchanged_and_refitted(
            name, relaxed, agents, self._baseline, assumption.has_twin
        )

    def _why_skip(self, assumption: Assumption) -> str:
        if reason := assumption.why_not_made(self.scenario):
            return reason
        try:
            assumption.relax(self.scenario)
        except InputError as error:
            return f"this scenario cannot take {assumption.put_in}. {error}"
        return ""

    @functools.cached_property
    def _twin_baseline(self) -> np.ndarray:
        return self._solve_twin(self.scenario)

    @functools.cached_property
    def _baseline(self) -> np.ndarray:
        return self._run_agents(self.scenario)

    @functools.cached_property
    def _large_baseline(self) -> _LargeRuns:
        return self._large_runs(self.scenario)

    @property
    def _with_all_assumptions(self) -> np.ndarray:
        """The outcomes with every assumption that the scenario makes, and no other."""
        return (
            self._large_baseline.independent
            if self.scenario.contacts.partnerships
            else self._twin_baseline
        )

    @functools.cached_property
    def _agents_follow_twin(self) -> bool:
        if needs_large_runs(self.scenario):
            return False
        return not _prevalence_differs(self._compare(self._baseline, self._twin_baseline))

    @functools.cached_property
    def _elasticity(self) -> float:
        return refit.twin_elasticity(self.scenario)

    @functools.cached_property
    def _slope(self) -> Slope:
        """How the baseline's impact moves with its prevalence, as transmission varies."""
        step = min(_SLOPE_SPAN / self._elasticity, _WIDEST_STEP)
        if self._agents_follow_twin:
            step = refit.SMALL_STEP
        elif self.scenario.contacts.partnerships:  # the twin may be far nearer its threshold
            step = max(step, _LEAST_LASTING_STEP)
        factors = (math.exp(-step), min(math.exp(step), refit.highest_factor(self.scenario)))
        sides = [refit.runnable(self.scenario, factor) for factor in factors]
        if self._agents_follow_twin:
            return slope_between(*map(self._solve_twin, sides))
        return slope_between(*(self._run_agents(side, self.fewer_replicates) for side in sides))

    def _solve_twin(self, scenario: Scenario) -> np.ndarray:
        tables = compile_scenario(scenario)
        outputs = time_course(tables, [0, self.task.years])
        return _outcomes(outputs.of(any_type_measure(tables))[:, FEMALE])[None]

    def _prevalence(
        self,
        scenario: Scenario,
        years: int,
        count: int,
        times_population: int = 1,
        measures: Sequence[str] = ("prevalence",),
    ) -> np.ndarray:
        """Women's prevalence by [replicate, (start, end), measure]."""
        burn_in = max(compile_scenario(scenario).burn_in, self.burn_in)
        task = dataclasses.replace(
            self.task,
            scenario=with_fields(scenario, burn_in=burn_in),
            population=self.task.population * times_population,
            years=years,
            keep=tuple((name, ANY) for name in measures),
        )
        outcomes = self.runner.run(task, count, next(self._first_replicates))
        return np.nan_to_num([outcome.outputs.series[[0, -1], FEMALE] for outcome in outcomes])

    def _run_agents(self, scenario: Scenario, count: int | None = None) -> np.ndarray:
        prevalence = self._prevalence(scenario, self.task.years, count or self.replicates)
        return pseudo_values(_outcomes, prevalence.squeeze(axis=-1))

    def _large_runs(self, scenario: Scenario) -> _LargeRuns:
        measures = ["prevalence"]
        if len(scenario.tracks) > 1:
            measures.append("prevalence_independent")
        both = self._prevalence(scenario, self.task.years, self.fewer_replicates, LARGE, measures)
        counted, independent = both[..., 0], both[..., -1]  # with one track they are the same
        return _LargeRuns(pseudo_values(_outcomes, counted), pseudo_values(_outcomes, independent))

    def _unchanged_and_refitted(
        self,
        name: str,
        relaxed: Scenario,
        agents: np.ndarray,
        baseline: np.ndarray,
        has_twin: bool = False,
    ) -> list[Row]:
        """The rows for a relaxed scenario, whose outcomes as it stands are `agents`."""
        unchanged = self._compare(agents, baseline)
        rows = audit_rows.compared(name, "unchanged", unchanged, 1.0)
        if not unchanged.baseline[PREVALENCE] > 0:
            return [*rows, audit_rows.not_refitted(name, "the baseline has no infection")]
        if has_twin and self._agents_follow_twin:
            return rows + self._refit_twin(name, relaxed, agents, baseline)
        if _prevalence_differs(unchanged):
            return rows + self._refit_agents(name, relaxed, agents, baseline)
        comparison = self._compare_at_equal_prevalence(agents, baseline)
        return rows + audit_rows.compared(name, "refitted", comparison, 1.0)

    def _refit_twin(
        self, name: str, relaxed: Scenario, agents: np.ndarray, baseline: np.ndarray
    ) -> list[Row]:
        """One twin is fitted to the other, so neither the target nor the factor has any noise."""
        factor = refit.refit_twin(relaxed, self._twin_baseline[0, PREVALENCE])
        if factor is None:
            return [audit_rows.not_refitted(name, _out_of_reach(relaxed))]
        if factor != 1:
            agents = self._run_agents(refit.runnable(relaxed, factor))
        return audit_rows.compared(name, "refitted", self._compare(agents, baseline), factor)

    def _refit_agents(
        self, name: str, relaxed: Scenario, agents: np.ndarray, baseline: np.ndarray
    ) -> list[Row]:
        """Where the twin is no guide, search for the factor with runs of agents."""

        def prevalence_at(factor: float) -> float:
            scenario = refit.runnable(relaxed, factor)
            return float(self._prevalence(scenario, 0, self.fewer_replicates).mean())

        target, unchanged = baseline[:, PREVALENCE].mean(), agents[:, PREVALENCE].mean()
        noise_ratio = self.replicates / self.fewer_replicates  # a try's variance to an ensemble's
        noise = mean_interval(self._baseline)[1][PREVALENCE] * math.sqrt(noise_ratio)
        near, highest = max(noise, _NEAR * target), refit.highest_factor(relaxed)
        factor = refit.refit_people(
            prevalence_at, unchanged, target, near, self._elasticity, highest
        )
        if factor is None:
            return [audit_rows.not_refitted(name, _out_of_reach(relaxed))]
        refitted = self._run_agents(refit.runnable(relaxed, factor))
        comparison = self._compare_at_equal_prevalence(refitted, baseline)
        # The search aimed at the baseline's estimate, so the gap left is its error and this run's.
        gap_margin = mean_interval(refitted)[1][PREVALENCE] * math.sqrt(1 + noise_ratio)
        comparison.margin[PREVALENCE] = max(gap_margin, self._least_margin(baseline)[PREVALENCE])
        return audit_rows.compared(name, "refitted", comparison, factor)

    def _count_types_in_agents(self) -> list[Row]:
        """The rows for independence between types, from two counts in the same runs."""
        name, (counted, independent) = INDEPENDENT.name, self._large_baseline
        least = self._least_margin(independent, LARGE * self.fewer_replicates)
        margin = np.maximum(mean_interval(counted - independent)[1], least)  # the same runs
        unchanged = Comparison(independent.mean(axis=0), counted.mean(axis=0), margin)
        rows = audit_rows.compared(name, "unchanged", unchanged, 1.0)
        if not unchanged.relaxed[PREVALENCE] > 0:
            return [*rows, audit_rows.not_refitted(name, "the baseline has no infection")]
        shortfall = unchanged.baseline[PREVALENCE] / unchanged.relaxed[PREVALENCE]
        factor = shortfall ** (1 / self._elasticity)
        if factor > refit.highest_factor(self.scenario):
            return [*rows, audit_rows.not_refitted(name, _out_of_reach(self.scenario))]
        refitted = self._large_runs(refit.runnable(self.scenario, factor)).counted
        comparison = self._compare_at_equal_prevalence(refitted, independent, least)
        return rows + audit_rows.compared(name, "refitted", comparison, factor)

    def _least_margin(self, baseline: np.ndarray, populations: int | None = None) -> np.ndarray:
        """What a few carriers would change. Runs that all agree prove nothing finer than that."""
        people = self.task.population * (populations or self.replicates)
        prevalence = _UNSEEN_CARRIERS / (people * self.scenario.demography.share_female)
        return np.array([prevalence, prevalence / max(baseline[:, PREVALENCE].mean(), prevalence)])

    def _compare(
        self, relaxed: np.ndarray, baseline: np.ndarray, least: np.ndarray | None = None
    ) -> Comparison:
        least = self._least_margin(baseline) if least is None else least
        margin = np.maximum(difference_interval(relaxed, baseline)[1], least)
        return Comparison(baseline.mean(axis=0), relaxed.mean(axis=0), margin)

    def _compare_at_equal_prevalence(
        self, relaxed: np.ndarray, baseline: np.ndarray, least: np.ndarray | None = None
    ) -> Comparison:
        """Take out of impact's change the part that the gap left in prevalence explains."""
        least = self._least_margin(baseline) if least is None else least
        comparison = self._compare(relaxed, baseline, least)
        if not np.isfinite(self._slope.value):
            comparison.margin[IMPACT] = np.nan
            return comparison
        change, margin = adjusted_difference(relaxed, baseline, self._slope)
        adjustment = comparison.baseline[IMPACT] + change - comparison.relaxed[IMPACT]
        comparison.relaxed[IMPACT] += adjustment
        comparison.margin[IMPACT] = np.maximum(margin, least[IMPACT])
        return comparison._replace(adjustment=(0.0, adjustment))


def _prevalence_differs(comparison: Comparison) -> bool:
    return bool(
        abs(comparison.relaxed - comparison.baseline)[PREVALENCE] > comparison.margin[PREVALENCE]
    )


def _out_of_reach(scenario: Scenario) -> str:
    highest = refit.highest_factor(scenario) * refit.highest_probability(scenario)
    return f"none was found with transmission probabilities up to {highest:.2f}"
