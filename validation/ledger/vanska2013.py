"""Vänskä et al. 2013: Tables 1 to 3 and the Results. All values are percentages unless named."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import quad

from hpv_core.scenario.quantities import FEMALE, MALE
from hpv_core.settings.catalogue import find_scenario
from ode_reference.effectiveness import effectiveness
from validation.ledger.sources import Figure, TwinSource, tables_of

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
TABLE_2_COLUMNS = (
    *("prevalence", "prevalence with direct protection only", "persistent prevalence"),
    *("direct effect", "herd effect", "effectiveness", "effectiveness against persistence"),
)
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
COLUMNS = ("infection", "maximum of infection", "persistent", "maximum of persistent")
HERD = (
    "The stand-in partner rates give a stronger herd effect than the paper's, which shows most "
    "near a threshold."
)
ONE_WEIBULL = "The printed durations and persistent shares fit no single Weibull distribution."


def level(name: str, row: str, column: int, vaccination: bool, source: TwinSource) -> float:
    """One of Table 1's four columns, for a type, for `any`, or for any type in `men`."""
    hpv_type, sex = ("any", MALE) if row == "men" else (row, FEMALE)
    measure = "prevalence" + "_persistent" * (column > 1) + "_independent" * (hpv_type == "any")
    if column % 2 == 0:
        return 100 * source.steady(name, vaccination).of(measure, hpv_type)[0, sex]
    curve = source.steady(name, vaccination, True).of_age(measure, hpv_type)[0, sex]
    return 100 * peak(curve)


def peak(curve: np.ndarray) -> float:
    """The top of a smooth curve, from its means over the three highest years."""
    top = int(curve.argmax())
    if not 0 < top < len(curve) - 1:
        return float(curve[top])
    before, middle, after = curve[top - 1 : top + 2]
    bend = 2 * middle - before - after
    return float(middle + (after - before) ** 2 / (8 * bend) + bend / 24)


def _fall(name: str, row: str, column: int, source: TwinSource) -> float:
    before, after = (level(name, row, column, when, source) for when in (False, True))
    return round(100 * (1 - after / before), 6)


def _split(name: str) -> pd.Series:
    return effectiveness(tables_of(name)).query("sex == 'female' and hpv_type == 'any'").iloc[0]


def _table_2(name: str, column: int, source: TwinSource) -> float:
    if column in (0, 2):
        return level(name, "any", column, True, source)
    if column in (5, 6):
        return _fall(name, "any", 2 * (column - 5), source)
    return 100 * source.kept(_split, name)[{1: "direct_only", 3: "direct", 4: "herd"}[column]]


def durations(shape: float, scale: float) -> list[float]:
    """The mean and median in months, and the percentage that becomes persistent."""
    persisting = quad(lambda t: 5 * math.exp(-((t / scale) ** shape) - 0.05 * (t - 2)), 2, 200)[0]
    return [
        12 * scale * math.gamma(1 + 1 / shape),
        12 * scale * math.log(2) ** (1 / shape),
        persisting,
    ]


def _duration(group: str, column: int, source: TwinSource) -> float:
    inputs = find_scenario(NAME).inputs
    return source.kept(durations, *(inputs[f"{group}_{p}"].value for p in ("shape", "scale")))[
        column
    ]


def multiple_share(source: TwinSource, name: str = NAME) -> float:
    """Among infected women at the age of highest prevalence."""
    steady = source.steady(name, False, True)
    infected = steady.of_age("prevalence_independent")[0, FEMALE]
    multiple = steady.of_age("prevalence_multiple_independent")[0, FEMALE]
    return 100 * multiple[infected.argmax()] / infected.max()


def _table_1() -> Iterator[Figure]:
    for row, line in TABLE_1.items():
        label = {"any": "any type", "men": "any type in men", "35": "each other fast type"}
        for place, value in enumerate(line.split()):
            part, column = divmod(place, 4)
            when = ("before", "after", "effectiveness")[part]
            quantity = f"Table 1: {label.get(row, f'HPV{row}')}, {COLUMNS[column]}, {when}"
            compute = partial(level, NAME, row, column, part == 1)
            if part == 2:
                compute = partial(_fall, NAME, row, column)
            if (row, place) == ("16", 3):
                note = "It repeats the mean; the paper's own effectiveness implies about 1.88."
                yield Figure(quantity, value, compute, "erratum", note=note)
            elif value != "-":
                is_fitted = part == 0 or (row in ("52", "35") and part == 1)
                basis, cause = ("fitted", ONE_WEIBULL) if is_fitted else ("stand-in", HERD)
                yield Figure(quantity, value, compute, basis, cause)  # type: ignore[arg-type]


def figures() -> Iterator[Figure]:
    yield from _table_1()
    for column, value in ((0, "9.5"), (2, "2.7")):
        compute = partial(level, NAME, "any", column, False)
        yield Figure(f"Table 2: before, {TABLE_2_COLUMNS[column]}", value, compute, "fitted")
    for variant, line in TABLE_2.items():
        for column, value in enumerate(line.split()):
            compute = partial(_table_2, f"{NAME}:{variant}".removesuffix(":base"), column)
            yield Figure(
                f"Table 2: {variant}, {TABLE_2_COLUMNS[column]}", value, compute, "stand-in", HERD
            )
    note = "It comes from the paper's fit to survey data, which are in its supplement."
    for variant, line in TABLE_3.items():
        for column, value in enumerate(line.split()[:4]):
            compute = partial(level, f"{NAME}:{variant}".removesuffix(":base"), "any", column, True)
            cause = f"{HERD} The row's parameters were fitted to the paper's own partner rates."
            yield Figure(
                f"Table 3: {variant}, {COLUMNS[column]}, after", value, compute, "stand-in", cause
            )
        for name, value in zip(FIT_COLUMNS, line.split()[4:], strict=True):
            if value != "-":
                yield Figure(f"Table 3: {variant}, {name}", value, None, "stand-in", note=note)
    names = ("mean duration (months)", "median duration (months)", "share that persists")
    for group, line in DURATIONS.items():
        for column, value in enumerate(line.split()):
            compute = partial(_duration, group, column)
            yield Figure(
                f"{group.capitalize()} types: {names[column]}",
                value,
                compute,
                "fitted",
                ONE_WEIBULL,
            )
    yield Figure(
        "Infected women with several types, at the peak",
        "25",
        multiple_share,
        "fitted",
        "The paper's words are a rough reading.",
        "Printed as about one fourth.",
    )
