"""Azevedo, Esteva and Ferreira 2019: the thresholds of Figures 2 to 5, and Figures 6 and 7."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import brentq

from hpv_core.builtin.azevedo2019 import DAYS, FIGURES
from hpv_core.scenario.quantities import FEMALE, MALE
from ode_reference.reproduction_number import reproduction_numbers
from validation.ledger.sources import Figure, TwinSource, tables_of
from validation.oracles.paper_equations import Azevedo2019
from validation.statistics import latin_hypercube, prcc

NAME = "azevedo2019"
THRESHOLDS = {2: "2.19 1.28 1.67", 3: "2.19 0.98 1.46", 4: "1.26 0.7 0.94", 5: "0.85 0.7 0.77"}
RANGES = {  # section 4; the first is the protected share of both sexes
    "vaccination": (0, 0.9),
    "clearance_rate": (0.0013 * DAYS, 0.0055 * DAYS),
    "infection_rate_male": (0.0053 * DAYS, 0.0097 * DAYS),
    "infection_rate_female": (0.0073 * DAYS, 0.0123 * DAYS),
    "debut_age": (14, 20),
    "dummy": (0, 1),
}


def _reproduction_number(name: str, **settings: float) -> float:
    return reproduction_numbers(tables_of(name, **settings), True)["HPV"]


def _thresholds(figure: int) -> list[float]:
    """Rf and Rm are the paper's own terms; R0 is the twin's."""
    girls, boys, women, men = FIGURES[figure]
    by_sex = Azevedo2019(transmission=(women, men), uptake=(girls, boys)).r_by_sex()
    return [*by_sex, _reproduction_number(f"{NAME}:fig{figure}")]


def _threshold(figure: int, column: int, source: TwinSource) -> float:
    return source.cached_call(_thresholds, figure)[column]


def least_coverage(boys: float) -> float:
    """Of girls, in Figure 7."""
    return brentq(
        lambda g: _reproduction_number(f"{NAME}:fig7", coverage_female=g, coverage_male=boys) - 1,
        0,
        1,
    )


def figure_6(samples: int = 1000) -> dict[str, float]:
    inputs, numbers = latin_hypercube(list(RANGES.values()), samples, seed=0), []
    for share, *rest, _ in inputs:
        settings = dict(zip(list(RANGES)[1:], rest, strict=False))
        numbers.append(
            _reproduction_number(
                NAME, efficacy=1, coverage_female=share, coverage_male=share, **settings
            )
        )
    return dict(zip(RANGES, prcc(inputs, np.array(numbers))[:, 0], strict=True))


def _rank(name: str, source: TwinSource) -> float:
    sizes = {key: abs(value) for key, value in source.cached_call(figure_6).items()}
    return 1 + sum(size > sizes[name] for size in sizes.values())


def _endemic(sex: int, source: TwinSource) -> float:
    return source.steady(f"{NAME}:fig2", True).of("prevalence")[0, sex]


def figures() -> Iterator[Figure]:
    for figure, printed in THRESHOLDS.items():
        for column, (name, value) in enumerate(
            zip(("Rf", "Rm", "R0"), printed.split(), strict=True)
        ):
            row = Figure(
                f"Figure {figure}: {name}", value, partial(_threshold, figure, column), "printed"
            )
            if (figure, name) == (3, "Rm"):
                row = row._replace(basis="erratum", note="The stated inputs give 0.967.")
            yield row
    note = "The value of the printed formula."
    yield Figure("Figure 2: If*", "0.00381869", partial(_endemic, FEMALE), "printed", note=note)
    note += " It has (1 − a_f) for (1 − a_m), and is no fixed point."
    yield Figure("Figure 2: Im*", "0.00277691", partial(_endemic, MALE), "erratum", note=note)
    yield Figure(
        "Figure 7: girls' coverage for elimination with no boys (%)",
        "90",
        lambda source: 100 * source.cached_call(least_coverage, 0.0),
        "printed",
        note="Printed as over 90%.",
    )
    note = "The paper draws its coefficients, and prints only their order."
    for rank, name in enumerate(("vaccination", "clearance_rate"), start=1):
        quantity = f"Figure 6: rank of the PRCC of {name} on R0"
        yield Figure(quantity, str(rank), partial(_rank, name), "printed", note=note)
    yield Figure(
        "Figure 6: rank of the larger PRCC of transmission on R0",
        "3",
        lambda source: min(_rank(f"infection_rate_{sex}", source) for sex in ("female", "male")),
        "printed",
        note=note,
    )
