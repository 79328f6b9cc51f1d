"""Vänskä et al. 2013: Tables 1 to 3 and the Results. All values are percentages unless named."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import quad

from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import FEMALE, MALE
from hpv_core.settings.catalogue import find_scenario
from ode_reference.effectiveness import effectiveness
from validation.ledger.sources import Basis, Figure, TwinSource, tables_of

NAME = "vanska2013"
# Infection, its maximum, persistent infection, its maximum: before, after, and effectiveness
TABLE_1 = {
    "any": "9.45 30.93 2.74 4.24  4.29 14.28 0.97 1.42  54.6 53.8 64.5 66.6",
    "16": "3.68 11.66 1.23 1.23  0.82 1.59 0.24 0.36  77.7 86.4 80.6 80.8",
    "18": "1.28 4.75 0.33 0.52  0.05 0.11 0.01 0.02  96.3 97.8 96.6 96.8",
    "31": "1.28 4.75 0.33 0.52  0.24 0.70 0.06 0.08  81.2 85.2 82.4 83.7",
    "33": "1.28 4.75 0.33 0.52  0.62 2.13 0.16 0.24  51.4 55.3 52.5 53.9",
    "45": "0.22 0.99 0.03 0.04  0.00 0.00 0.00 0.00  100 100 100 100",
    "51": "0.22 0.99 0.03 0.04  0.01 0.03 0.00 0.00  96.9 97.3 96.4 96.8",
    "52": "1.28 4.75 0.33 0.52  1.28 4.75 0.33 0.52  0 0 0 0",
    "35": "0.22 0.99 0.03 0.04  0.22 0.99 0.03 0.04  0 0 0 0",
    "men": "7.21 26.38 - -  4.16 13.96 - -  42.3 47.1 - -",
}
# The columns are those of `_table_2_columns`.
TABLE_2 = {
    "base": "4.3 5.9 1.0 37.8 16.8 54.6 64.5",
    "lower_cross_protection": "5.6 6.6 1.3 29.8 11.5 41.3 52.8",
    "no_cross_protection": "6.1 7.0 1.5 25.9 9.4 35.4 46.7",
    "shorter_protection": "6.1 7.1 1.5 24.5 10.5 35.0 44.1",
    "shorter_cross_protection": "4.8 6.2 1.1 34.0 14.9 48.9 59.5",
    "girls60": "5.5 6.8 1.4 28.4 13.1 41.5 49.2",
    "lower_cross_protection_boys40": "5.1 6.6 1.1 29.8 16.2 46.0 58.2",
    "shorter_protection_boys40": "5.6 7.1 1.4 24.5 15.9 40.3 50.4",
    "girls60_boys40": "4.6 6.8 1.1 28.4 23.2 51.5 60.4",
    "girls90": "3.8 5.4 0.8 42.6 17.7 60.2 70.9",
    "boys40": "3.7 5.9 0.8 37.8 23.4 61.3 71.5",
}
# After vaccination as in Table 1; then WSR, and the mean and SD of η_pers, β and w
TABLE_3 = {
    "base": "4.29 14.28 0.97 1.42  3.0 0.026 0.005 0.747 0.012 0.037 0.006",
    "sir": "4.54 15.49 1.35 1.82  19.7 0.007 0.002 0.808 0.012 - -",
    "short_immunity": "2.75 9.84 0.12 0.36  49.8 0.294 0.048 0.623 0.006 - -",
    "no_secondary": "4.17 13.74 0.99 1.45  2.6 0.026 0.004 0.871 0.017 0.044 0.005",
    "double_secondary": "4.35 14.48 0.97 1.40  3.3 0.026 0.005 0.671 0.010 0.034 0.006",
    "more_partners": "4.34 16.28 1.07 1.55  14.8 0.021 0.005 0.658 0.014 0.037 0.008",
    "male_sis": "3.84 12.46 0.97 1.37  6.4 0.020 0.003 0.653 0.008 0.008 0.001",
}
FIT_COLUMNS = ("WSR", "η_pers", "SD of η_pers", "β", "SD of β", "w", "SD of w")
DURATIONS = {"slow": "23 12 4.4", "moderate": "12 6 2.0", "fast": "7 4 0.5"}
_PERSISTENT_AFTER, _PERSISTENCE_RATE = 2, 0.05  # years since infection; per year from then on
_LONGEST_INFECTION = 200  # years
HERD = (
    "The stand-in partner rates give a stronger herd effect than the paper's, which shows most "
    "near a threshold."
)
ONE_WEIBULL = "The printed durations and persistent shares fit no single Weibull distribution."


class Statistic(NamedTuple):
    """One of Table 1's four columns."""

    name: str
    is_persistent: bool
    is_maximum: bool  # over the ages, and not the mean


INFECTION = Statistic("infection", is_persistent=False, is_maximum=False)
PEAK_INFECTION = Statistic("maximum of infection", is_persistent=False, is_maximum=True)
PERSISTENT = Statistic("persistent", is_persistent=True, is_maximum=False)
PEAK_PERSISTENT = Statistic("maximum of persistent", is_persistent=True, is_maximum=True)
STATISTICS = (INFECTION, PEAK_INFECTION, PERSISTENT, PEAK_PERSISTENT)
MISPRINT = ("16", PEAK_PERSISTENT)  # before vaccination


def percentage_in(steady: Outputs, row: str, statistic: Statistic) -> float:
    """A row of Table 1 is a type, `any`, or any type in `men`. A maximum needs every band."""
    hpv_type, sex = ("any", MALE) if row == "men" else (row, FEMALE)
    measure = "prevalence_persistent" if statistic.is_persistent else "prevalence"
    if hpv_type == "any":
        measure += "_independent"
    if statistic.is_maximum:
        return 100 * peak(steady.of_age(measure, hpv_type)[0, sex])
    return 100 * steady.of(measure, hpv_type)[0, sex]


def _level(
    name: str, row: str, statistic: Statistic, vaccination: bool, source: TwinSource
) -> float:
    if statistic.is_maximum:
        return percentage_in(source.steady(name, vaccination, every_band=True), row, statistic)
    return percentage_in(source.steady(name, vaccination), row, statistic)


def peak(curve: np.ndarray) -> float:
    """The top of a smooth curve, from its means over the three highest years."""
    top = int(curve.argmax())
    if not 0 < top < len(curve) - 1:
        return float(curve[top])
    before, middle, after = curve[top - 1 : top + 2]
    bend = 2 * middle - before - after
    return float(middle + (after - before) ** 2 / (8 * bend) + bend / 24)


def _fall(name: str, row: str, statistic: Statistic, source: TwinSource) -> float:
    before = _level(name, row, statistic, False, source)
    after = _level(name, row, statistic, True, source)
    return round(100 * (1 - after / before), 6)


def _effects(name: str) -> pd.Series:
    return effectiveness(tables_of(name)).query("sex == 'female' and hpv_type == 'any'").iloc[0]


def _effect(name: str, effect: str, source: TwinSource) -> float:
    return 100 * source.cached_call(_effects, name)[effect]


def durations(shape: float, scale: float) -> list[float]:
    """The mean and median in months, and the percentage that becomes persistent."""

    def percent_turning_persistent(years: float) -> float:
        hazard = (years / scale) ** shape + _PERSISTENCE_RATE * (years - _PERSISTENT_AFTER)
        return 100 * _PERSISTENCE_RATE * math.exp(-hazard)

    return [
        12 * scale * math.gamma(1 + 1 / shape),
        12 * scale * math.log(2) ** (1 / shape),
        quad(percent_turning_persistent, _PERSISTENT_AFTER, _LONGEST_INFECTION)[0],
    ]


def _duration(group: str, column: int, source: TwinSource) -> float:
    inputs = find_scenario(NAME).inputs
    shape, scale = inputs[f"{group}_shape"].value, inputs[f"{group}_scale"].value
    return source.cached_call(durations, shape, scale)[column]


def multiple_share(source: TwinSource, name: str = NAME) -> float:
    """Among infected women at the age of highest prevalence."""
    steady = source.steady(name, False, every_band=True)
    infected = steady.of_age("prevalence_independent")[0, FEMALE]
    multiple = steady.of_age("prevalence_multiple_independent")[0, FEMALE]
    return 100 * multiple[infected.argmax()] / infected.max()


def _name_of(variant: str) -> str:
    return NAME if variant == "base" else f"{NAME}:{variant}"


def _table_1() -> Iterator[Figure]:
    labels = {"any": "any type", "men": "any type in men", "35": "each other fast type"}
    columns = list(itertools.product(("before", "after", "effectiveness"), STATISTICS))
    for row, line in TABLE_1.items():
        for (when, statistic), value in zip(columns, line.split(), strict=True):
            quantity = f"Table 1: {labels.get(row, f'HPV{row}')}, {statistic.name}, {when}"
            if when == "effectiveness":
                compute = partial(_fall, NAME, row, statistic)
            else:
                compute = partial(_level, NAME, row, statistic, when == "after")
            if when == "before" and (row, statistic) == MISPRINT:
                note = "It repeats the mean; the paper's own effectiveness implies about 1.88."
                yield Figure(quantity, value, compute, "erratum", note=note)
            elif value != "-":
                is_not_prevented = row in ("52", "35")
                is_fitted = when == "before" or (when == "after" and is_not_prevented)
                basis: Basis = "fitted" if is_fitted else "stand-in"
                yield Figure(quantity, value, compute, basis, ONE_WEIBULL if is_fitted else HERD)


def _table_2_columns(name: str) -> dict[str, partial[float]]:
    return {
        "prevalence": partial(_level, name, "any", INFECTION, True),
        "prevalence with direct protection only": partial(_effect, name, "direct_only"),
        "persistent prevalence": partial(_level, name, "any", PERSISTENT, True),
        "direct effect": partial(_effect, name, "direct"),
        "herd effect": partial(_effect, name, "herd"),
        "effectiveness": partial(_fall, name, "any", INFECTION),
        "effectiveness against persistence": partial(_fall, name, "any", PERSISTENT),
    }


def _table_2() -> Iterator[Figure]:
    before = (("prevalence", INFECTION, "9.5"), ("persistent prevalence", PERSISTENT, "2.7"))
    for heading, statistic, value in before:
        compute = partial(_level, NAME, "any", statistic, False)
        yield Figure(f"Table 2: before, {heading}", value, compute, "fitted")
    for variant, line in TABLE_2.items():
        columns = _table_2_columns(_name_of(variant))
        for (heading, compute), value in zip(columns.items(), line.split(), strict=True):
            yield Figure(f"Table 2: {variant}, {heading}", value, compute, "stand-in", HERD)


def _table_3() -> Iterator[Figure]:
    note = "It comes from the paper's fit to survey data, which are in its supplement."
    cause = f"{HERD} The row's parameters were fitted to the paper's own partner rates."
    for variant, line in TABLE_3.items():
        values = line.split()
        levels, fit = values[: len(STATISTICS)], values[len(STATISTICS) :]
        for statistic, value in zip(STATISTICS, levels, strict=True):
            quantity = f"Table 3: {variant}, {statistic.name}, after"
            compute = partial(_level, _name_of(variant), "any", statistic, True)
            yield Figure(quantity, value, compute, "stand-in", cause)
        for heading, value in zip(FIT_COLUMNS, fit, strict=True):
            if value != "-":
                yield Figure(f"Table 3: {variant}, {heading}", value, None, "stand-in", note=note)


def _durations_by_group() -> Iterator[Figure]:
    headings = ("mean duration (months)", "median duration (months)", "share that persists")
    for group, line in DURATIONS.items():
        for column, value in enumerate(line.split()):
            quantity = f"{group.capitalize()} types: {headings[column]}"
            yield Figure(quantity, value, partial(_duration, group, column), "fitted", ONE_WEIBULL)


def figures() -> Iterator[Figure]:
    yield from _table_1()
    yield from _table_2()
    yield from _table_3()
    yield from _durations_by_group()
    yield Figure(
        "Infected women with several types, at the peak",
        "25",
        multiple_share,
        "fitted",
        "The paper's words are a rough reading.",
        "Printed as about one fourth.",
    )
