"""Ribassin-Majed, Lounes and Clémençon 2012: Tables 2 to 5 and the sensitivity analyses."""

from collections.abc import Iterator
from functools import partial

from hpv_core.scenario.quantities import FEMALE, MALE
from ode_reference.twin import steady_state, time_course
from validation.ledger.sources import Figure, TwinSource, tables_of

NAME = "ribassin2012"
WOMEN, MEN = ("prevalence", FEMALE, 100), ("prevalence", MALE, 100)
CANCER, DEATHS = ("cancer_incidence", FEMALE, 1), ("cancer_death_incidence", FEMALE, 1)
Measure = tuple[str, int, int]  # its name, the sex, and the factor to the paper's unit

# For each scenario and year: the level, then its fall in %
TABLES = {
    "Table 2: women's prevalence (%)": (WOMEN, "20.2", (10, 20, 50), """
        14.4 28.7 9.8 51.7 2.6 87.2
        13.7 32.2 8.31 58.9 0.85 95.8
        11.0 45.5 6.05 70.0 0.6 97.0
        10.1 50 4.69 76.8 0.09 99.6
        12.2 39.6 6.96 65.6 0.9 95.6"""),
    "Table 3: men's prevalence (%)": (MEN, "19.4", (10, 20, 50), """
        15.1 22.2 10.9 43.8 3.7 80.9
        13.1 32.5 7.8 59.8 0.8 95.9
        12.2 37.1 7.3 62.4 1.1 94.3
        9.6 50.5 4.3 77.8 0.1 99.5
        13.3 31.4 8.2 57.7 1.5 92.3"""),
    "Table 4: cancer incidence": (CANCER, "9.6", (10, 20, 50, 100), """
        8.9 7.3 6.5 32.3 1.6 83 0.5 94.8
        8.7 9.4 6.0 37.5 0.8 91.7 0.02 99.8
        8.1 15.6 4.8 50 0.5 94.8 0.05 99.5
        7.9 17.7 4.2 56.3 0.2 97.9 0.00001 100
        8.5 11.5 5.3 44.8 0.7 92.7 0.07 99.3"""),
    "Table 5: cancer deaths": (DEATHS, "-", (20, 50, 100), """
        - 5 - 47 - 88
        - 6 - 56 - 97.5
        - 8.84 - 64 - 97.2
        - 10.58 - 71 - 99.4
        - 7.16 - 59 - 96.17"""),
}  # fmt: skip
STAND_INS = (
    "The mixing and progression inputs are stand-ins. With them the long-run herd effect is weaker "
    "than the paper's, men respond faster, and deaths fall later."
)


def _level(measure: Measure, scenario: int, year: int, source: TwinSource) -> float:
    name, sex, factor = measure
    return factor * source.course(f"{NAME}:scenario{scenario}").of(name)[year, sex]


def _fall(measure: Measure, scenario: int, year: int, source: TwinSource) -> float:
    return 100 * (
        1 - _level(measure, scenario, year, source) / _level(measure, scenario, 0, source)
    )


def _with_lower_efficacy(name: str) -> float:
    low, high = (time_course(tables_of(NAME, efficacy=e), [50]).of(name) for e in (0.6, 0.9))
    return float(low[0, FEMALE] / high[0, FEMALE])


def _with_random_mixing() -> float:
    more, base = (steady_state(tables_of(NAME, random_mixing=e), False) for e in (0.8, 0.4))
    return float(100 * (more.of("prevalence") - base.of("prevalence")).mean())


def _vaccinated_girls() -> float:
    return float(100 * time_course(tables_of(NAME), [6]).of_age("vaccinated")[0, FEMALE, 0])


def figures() -> Iterator[Figure]:
    for title, (measure, before, years, text) in TABLES.items():
        if before != "-":
            yield Figure(
                f"{title}, no vaccination", before, partial(_level, measure, 1, 0), "fitted"
            )
        for scenario, line in enumerate(text.strip().splitlines(), start=1):
            values = line.split()
            for year, level, fall in zip(years, values[::2], values[1::2], strict=True):
                quantity = f"{title}, scenario {scenario}, year {year}"
                arguments = (measure, scenario, year)
                if level != "-":
                    note = "Printed as an upper bound." if level == "0.00001" else ""
                    yield Figure(
                        quantity, level, partial(_level, *arguments), "stand-in", STAND_INS, note
                    )
                yield Figure(
                    f"{quantity}, fall (%)", fall, partial(_fall, *arguments), "stand-in", STAND_INS
                )
    yield Figure(
        "Fall in deaths by year 20, scenario 1 (%)",
        "50",
        partial(_fall, DEATHS, 1, 20),
        "erratum",
        note="The Discussion halves deaths at 20 years; Table 5 has 5% then, and 47% at 50.",
    )
    yield Figure(
        "Girls aged 14-19 vaccinated by year 6, scenario 1 (%)",
        "60",
        lambda source: source.cached_call(_vaccinated_girls),
        "erratum",
        note="From the authors' 2015 note: Table 1's coverage is a yearly rate.",
    )
    lower = "at 60% against 90% efficacy, year 50 (ratio)"
    yield Figure(
        f"Cancer incidence {lower}",
        "2",
        lambda source: source.cached_call(_with_lower_efficacy, "cancer_incidence"),
        "stand-in",
        STAND_INS,
    )
    yield Figure(
        f"Women's prevalence {lower}",
        "1.25",
        lambda source: source.cached_call(_with_lower_efficacy, "prevalence"),
        "stand-in",
        "The printed 25% may mean points of reduction.",
    )
    yield Figure(
        "Change in prevalence with ε = 0.8 (points)",
        "-2",
        lambda source: source.cached_call(_with_random_mixing),
        "stand-in",
        "At so high a prevalence, more random mixing spreads infection further with our stand-ins.",
    )
