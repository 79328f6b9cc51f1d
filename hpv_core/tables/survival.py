"""Survival within age groups that people leave at constant rates.

Mortality may change with age inside a group, which has one rate of death and one of ageing. Those
two are chosen to give the right share who survive the group, and the right years lived in it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from hpv_core.scenario.formulas import Evaluator, OpenGroup, of_sex
from hpv_core.scenario.quantities import FEMALE, MALE, SEXES, Quantity

HIGHEST_MORTALITY = 100.0  # per year
_STEP = 0.25  # years
_LAST_AGE = 250.0  # formulas of age are followed this far


class GroupSurvival(NamedTuple):
    """A life table with one row for each group. Arrays are by [sex, group]."""

    varies: np.ndarray  # whether mortality changes within the group
    hazard: np.ndarray  # of death, summed over the group's ages
    years: np.ndarray  # lived in the group by one who enters it
    open_group: OpenGroup | None


def survival_by_group(
    mortality: Quantity, edges: np.ndarray, evaluator: Evaluator
) -> GroupSurvival:
    """Follow mortality in fine steps of age, and sum the steps of each group."""
    step_edges = _step_edges(edges, evaluator)
    first_steps = np.searchsorted(step_edges, edges[:-1])  # [group]
    width = np.diff(step_edges)
    width[np.isinf(width)] = 0.0  # an open end is dealt with below
    rate = np.empty((len(SEXES), len(width)))  # [sex, step], as are the arrays that follow
    for sex in (FEMALE, MALE):
        rate[sex] = evaluator.clipped(
            of_sex(mortality, sex), "demography.mortality", HIGHEST_MORTALITY, step_edges
        )
    hazard = rate * width
    earlier_in_group = [sum_before(group) for group in np.split(hazard, first_steps[1:], axis=1)]
    alive = np.exp(-np.concatenate(earlier_in_group, axis=1))  # of those who entered the group
    years = alive * width * exprel(-hazard)

    open_group = None
    if np.isinf(edges[-1]):
        # All die in the last step, after 1 / rate years on average.
        hazard[:, -1] = years[:, -1] = np.inf
        np.divide(alive[:, -1], rate[:, -1], out=years[:, -1], where=rate[:, -1] > 0)
        open_group = _open_group(step_edges[first_steps[-1] :], years[:, first_steps[-1] :])
    highest_rate = np.maximum.reduceat(rate, first_steps, axis=1)
    lowest_rate = np.minimum.reduceat(rate, first_steps, axis=1)
    return GroupSurvival(
        varies=highest_rate > lowest_rate,
        hazard=np.add.reduceat(hazard, first_steps, axis=1),
        years=np.add.reduceat(years, first_steps, axis=1),
        open_group=open_group,
    )


def _open_group(step_edges: np.ndarray, years: np.ndarray) -> OpenGroup | None:
    """The ages within the last group, from the years[sex, step] lived there, if all die."""
    if not np.isfinite(years).all():
        return None
    return OpenGroup(step_edges, years / years.sum(axis=1, keepdims=True))


def sum_before(hazard: np.ndarray) -> np.ndarray:
    """The hazard of all younger bands, by [sex, band]."""
    return np.concatenate([np.zeros((len(SEXES), 1)), hazard[:, :-1].cumsum(axis=1)], axis=1)


def table_ages(evaluator: Evaluator) -> list[float]:
    """Every age at which one of the inputs steps."""
    tables = (table for name in evaluator.inputs for table in evaluator.tables_in(name).values())
    return [age for table in tables if table.by == "age" for age in table.starts]


def _step_edges(edges: np.ndarray, evaluator: Evaluator) -> np.ndarray:
    ages = np.append(np.arange(0, _LAST_AGE, _STEP), table_ages(evaluator))
    return np.union1d(edges, ages[(edges[0] < ages) & (ages < edges[-1])])
