"""Survival within age groups that people leave at constant rates.

Mortality may change with age inside a group, which has one rate of death and one of ageing. Those
two are chosen to give the right share who survive the group, and the right years lived in it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from hpv_core.scenario.formulas import Evaluator, OpenGroup, of_sex
from hpv_core.scenario.quantities import Quantity

HIGHEST_MORTALITY = 100.0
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
    fine = _fine_edges(edges, evaluator)
    rate, width = np.empty((2, len(fine) - 1)), np.diff(fine)
    for sex in range(2):
        formula = of_sex(mortality, sex)
        rate[sex] = evaluator.clipped(formula, "demography.mortality", HIGHEST_MORTALITY, fine)
    width[np.isinf(width)] = 0.0  # an open end is dealt with below
    hazard = rate * width
    first = np.searchsorted(fine, edges[:-1])
    before = [sum_before(part) for part in np.split(hazard, first[1:], axis=1)]
    alive = np.exp(-np.concatenate(before, axis=1))  # of those who entered the group
    lived = alive * width * exprel(-hazard)
    open_group = None
    if np.isinf(edges[-1]):
        hazard[:, -1] = lived[:, -1] = np.inf
        np.divide(alive[:, -1], rate[:, -1], out=lived[:, -1], where=rate[:, -1] > 0)
        if np.isfinite(oldest := lived[:, first[-1] :]).all():
            open_group = OpenGroup(fine[first[-1] :], oldest / oldest.sum(axis=1, keepdims=True))
    return GroupSurvival(
        varies=np.maximum.reduceat(rate, first, axis=1) > np.minimum.reduceat(rate, first, axis=1),
        hazard=np.add.reduceat(hazard, first, axis=1),
        years=np.add.reduceat(lived, first, axis=1),
        open_group=open_group,
    )


def sum_before(hazard: np.ndarray) -> np.ndarray:
    """The hazard of all younger bands, by [sex, band]."""
    return np.concatenate([np.zeros((2, 1)), hazard[:, :-1].cumsum(axis=1)], axis=1)


def table_ages(evaluator: Evaluator) -> list[float]:
    """Every age at which one of the inputs steps."""
    tables = (table for name in evaluator.inputs for table in evaluator.tables_in(name).values())
    return [age for table in tables if table.by == "age" for age in table.starts]


def _fine_edges(edges: np.ndarray, evaluator: Evaluator) -> np.ndarray:
    ages = np.append(np.arange(0, _LAST_AGE, _STEP), table_ages(evaluator))
    return np.union1d(edges, ages[(edges[0] < ages) & (ages < edges[-1])])
