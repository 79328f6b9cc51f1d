"""Refit the stand-in inputs of ribassin2012 to figures from before vaccination.

python scripts/refit/ribassin2012.py
"""

from typing import Any

import numpy as np
from scipy.optimize import fsolve

import hpvtwin
from hpv_core.builtin.ribassin2012 import AGES
from hpv_core.scenario.quantities import FEMALE
from hpv_core.settings.apply import with_settings
from hpv_core.tables import compile_scenario
from ode_reference.twin import steady_state

PREVALENCE = (0.202, 0.194)  # Tables 2 and 3
CANCER_INCIDENCE = 9.6  # Table 4, per 100,000 women
DEATHS_PER_CASE = 1067 / 3068
# An assumed shape by age; only its peak near 40 has a source (Duport 2009).
CANCER_SHAPE = np.array([0.1, 1.5, 6, 13, 18, 20, 19.5, 18, 17, 16.5, 16.5, 17, 17, 17])


def as_inputs(logs: np.ndarray) -> dict[str, Any]:
    women, men, death, *invasion = np.exp(logs).tolist()
    return {
        "contact_factor_female": women,
        "contact_factor_male": men,
        "cancer_death_rate": death,
        "invasion_rate": {"starts": AGES, "values": invasion},
    }


def misfits(logs: np.ndarray) -> np.ndarray:
    steady = steady_state(
        compile_scenario(with_settings(hpvtwin.scenario("ribassin2012"), as_inputs(logs))), False
    )
    women = steady.of_age("population")[0, FEMALE]
    wanted = CANCER_SHAPE * CANCER_INCIDENCE / np.average(CANCER_SHAPE, weights=women)
    deaths = (
        steady.of("cancer_death_incidence")[0, FEMALE] / steady.of("cancer_incidence")[0, FEMALE]
    )
    ours = [*steady.of("prevalence")[0], deaths, *steady.of_age("cancer_incidence")[0, FEMALE]]
    return np.log(np.divide(ours, [*PREVALENCE, DEATHS_PER_CASE, *wanted]))


def refit() -> dict[str, Any]:
    """As many figures as inputs, so the fit is exact. It starts from round numbers."""
    return as_inputs(fsolve(misfits, np.log([6, 6, 0.01, *[0.005] * len(AGES)]), epsfcn=1e-10))


if __name__ == "__main__":
    shipped = hpvtwin.scenario("ribassin2012").inputs
    for name, value in refit().items():
        if isinstance(value, dict):
            print(f"{name}, per 1,000:", *(f"{1000 * rate:.2f}" for rate in value["values"]))
            print("  shipped:", *(f"{1000 * rate:.2f}" for rate in shipped[name].value.values))
        else:
            print(f"{name}: {value:.4g} (shipped: {shipped[name].value:g})")
