"""Ribassin-Majed, Lounes and Clémençon 2010: Results, Figure 2 and Table 4."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import brentq

from hpv_core.builtin.ribassin2010 import PARAMETER_SETS
from hpv_core.scenario.quantities import FEMALE, SEXES
from ode_reference.reproduction_number import reproduction_numbers
from ode_reference.twin import steady_state
from validation.ledger.sources import Figure, TwinSource, tables_of
from validation.statistics import latin_hypercube, prcc

NAME = "ribassin2010"
RANGES = {
    "infection_rate_female": (0, 5),
    "infection_rate_male": (0, 5),
    "clearance_rate_6_11": (0.6, 2),
    "clearance_rate_16_18": (0.6, 2),
}
TYPES = ("6/11", "16/18")
COMPARTMENTS = ("susceptible", "6/11 only", "16/18 only", "both")
TABLE_4 = """
-0.77 -0.44 0.66 0.67
0.64 0.39 -0.86 0.41
0.57 0.36 0.47 -0.85
0.4 0.26 -0.36 -0.45
-0.7 -0.62 0.66 0.67
0.61 0.46 -0.86 0.41
0.53 0.44 0.46 -0.85
0.4 0.27 -0.36 -0.44
"""
DURATIONS = ("18.8 19.4", "18.5 19.0", "13.8 14.3", "13.2 13.6", "7.7 8.0", "8.2 8.4")


def _reproduction_number(vaccination: bool, **settings: float) -> float:
    return max(reproduction_numbers(tables_of(NAME, **settings), vaccination).values())


def _threshold(r0: float | None) -> float:
    factor = r0 / _reproduction_number(False) if r0 else 1.0
    rates = {"infection_rate_female": 1.49 * factor, "infection_rate_male": 0.9 * factor}
    settings = {"partner_rate": 3.0, **rates}
    return 100 * brentq(
        lambda share: _reproduction_number(True, coverage_female=share, **settings) - 1, 0, 1
    )


def _years(scenario: int, source: TwinSource) -> float:
    """Until 10,000 of 500,000 women carry 16/18."""
    carriers = 500_000 * source.course(f"{NAME}:scenario{scenario}").of("prevalence", "16/18")
    year = int(np.argmax(carriers[:, FEMALE] < 10_000))
    above, below = np.log(carriers[[year - 1, year], FEMALE] / 10_000)
    return year - 1 + above / (above - below)


def table_4(samples: int = 500) -> np.ndarray:
    """PRCC by [sex and compartment, input], in the steady state over Table 2's ranges."""
    inputs, shares = latin_hypercube(list(RANGES.values()), samples, seed=0), []
    for row in inputs:
        tables = tables_of(NAME, partner_rate=5, **dict(zip(RANGES, row, strict=True)))
        steady = steady_state(tables, False)
        low, high, either = (steady.of("prevalence", t)[0] for t in ("6/11", "16/18", "any"))
        both = steady.of("prevalence_multiple")[0]
        shares.append(np.transpose([1 - either, low - both, high - both, both]).ravel().round(9))
    return np.array([prcc(inputs, share)[:, 0] for share in np.transpose(shares)])


def _coefficient(row: int, column: int, source: TwinSource) -> float:
    return source.cached_call(table_4)[row, column]


def _months(number: int, column: int, source: TwinSource) -> float:
    return source.cached_call(lambda: 12 / PARAMETER_SETS[number][2 + column])


def figures() -> Iterator[Figure]:
    misprint = "The paper's own formula gives 1.287 for set 3."
    yield Figure(
        "R0, set 3",
        "1.73",
        lambda s: s.cached_call(_reproduction_number, False),
        "erratum",
        note=misprint,
    )
    girls = "Girls' coverage for elimination (%)"
    yield Figure(
        f"{girls}, R0² = 2.99", "74", lambda s: s.cached_call(_threshold, 2.99**0.5), "printed"
    )
    note = "74% follows from the misprinted R0."
    yield Figure(
        f"{girls}, set 3", "74", lambda s: s.cached_call(_threshold, None), "erratum", note=note
    )
    until = "Years until under 10,000 women carry 16/18"
    yield Figure(f"{until}, scenario 1", "50", partial(_years, 1), "printed")
    for scenario, words in ((2, "half of scenario 1's"), (3, "the same as scenario 2's")):
        cause = "The paper's words round a reading of its Figure 3."
        note = f"Printed only as {words}."
        yield Figure(
            f"{until}, scenario {scenario}", "25", partial(_years, scenario), "printed", cause, note
        )
    note = "The compartment sizes that the sets were fitted to are not printed."
    yield Figure("Sets accepted of a million", "6", None, "stand-in", note=note)
    for number, rates in PARAMETER_SETS.items():
        for name, rate in zip(RANGES, rates, strict=True):
            yield Figure(
                f"Table 3: {name}, set {number}", f"{rate:.2f}", None, "stand-in", note=note
            )
        for column, months in enumerate(DURATIONS[number - 1].split()):
            quantity = f"Table 3: months of infection with {TYPES[column]}, set {number}"
            yield Figure(quantity, months, partial(_months, number, column), "printed")
    cause = (
        "The paper gives neither its sample nor its time horizon, so only signs can be compared."
    )
    for row, line in enumerate(TABLE_4.strip().splitlines()):
        sex, compartment = divmod(row, len(COMPARTMENTS))
        people = f"{SEXES[sex]}s {COMPARTMENTS[compartment]}"
        for column, (name, value) in enumerate(zip(RANGES, line.split(), strict=True)):
            compute = partial(_coefficient, row, column)
            yield Figure(f"Table 4: PRCC of {people} on {name}", value, compute, "stand-in", cause)
