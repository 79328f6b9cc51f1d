"""Refit the stand-in inputs of vanska2013 to figures from before vaccination.

    python scripts/refit/vanska2013.py

Seventeen inputs are more than these figures can pin down, so each is held loosely to a starting
value. Those come from an independent implementation's fit to the same figures. No figure from
after vaccination enters.
"""

import numpy as np
from scipy.optimize import least_squares

import hpvtwin
from hpv_core.scenario.quantities import FEMALE
from hpv_core.settings.apply import with_settings
from hpv_core.tables import compile_scenario
from ode_reference.twin import Twin, steady_state
from validation.ledger.vanska2013 import (
    DURATIONS,
    MISPRINT,
    STATISTICS,
    TABLE_1,
    durations,
    percentage_in,
)

START = {
    "slow_shape": 0.7638,
    "slow_scale": 1.703,
    "moderate_shape": 0.6762,
    "moderate_scale": 0.8376,
    "fast_shape": 0.7214,
    "fast_scale": 0.4789,
    "partner_rate_female": 3.812,
    "partner_rate_male": 3.0,
    "settling_age_female": 22.04,
    "settling_age_male": 23.5,
    "settling_width": 2.368,
    "settled_level_female": 0.1393,
    "settled_level_male": 0.2369,
    "late_decline_years": 16.67,
    "experience_power": 0.6371,
    "experience_power_rise": 0.5259,
    "age_gap_sd": 2.832,
}
LOOSENESS = 0.05  # of each input, on the log scale
_SLOPE_STEP = 2e-3  # on the same scale
# Table 3 refitted its parameters to the same data, so these rows have the base prevalence too.
SAME_PREVALENCE = ("no_secondary", "double_secondary", "male_sis")
ONE_PARTNER = (0.15, 0.10)  # of middle-aged women and men, in the FINSEX surveys


def misfits(inputs: dict[str, float]) -> list[float]:
    """Each figure's distance, in units of the error that we allow it."""

    def misfit(ours: float, printed: str | float, relative: float, rounding: float = 0.0) -> float:
        return (ours - float(printed)) / np.hypot(relative * float(printed), rounding)

    tables = compile_scenario(with_settings(hpvtwin.scenario("vanska2013"), inputs))
    steady, found = steady_state(tables, False, every_band=True), []
    for row in ("any", "16", "18", "35", "men"):
        before_vaccination = TABLE_1[row].split()[: len(STATISTICS)]
        for statistic, printed in zip(STATISTICS, before_vaccination, strict=True):
            if printed != "-" and (row, statistic) != MISPRINT:
                found.append(misfit(percentage_in(steady, row, statistic), printed, 0.01, 0.005))
    for group, line in DURATIONS.items():
        ours = durations(inputs[f"{group}_shape"], inputs[f"{group}_scale"])
        pairs = zip(ours, line.split(), (0.5, 0.5, 0.3), strict=True)
        found += [misfit(value, printed, 0.1, rounding) for value, printed, rounding in pairs]
    infected = steady.of_age("prevalence_independent")[0, FEMALE]
    multiple = steady.of_age("prevalence_multiple_independent")[0, FEMALE]
    found.append(misfit(multiple[infected.argmax()] / infected.max(), 0.25, 0.15))
    for variant in SAME_PREVALENCE:
        other = compile_scenario(with_settings(hpvtwin.scenario(f"vanska2013:{variant}"), inputs))
        found.append(
            misfit(
                100 * steady_state(other, False).of("prevalence_independent")[0, FEMALE], 9.45, 0.03
            )
        )
    twin = Twin.steady(tables, False)
    at_40_to_50 = twin.everyone_by_band()[30:40].sum(axis=0)
    shares = at_40_to_50[:, 1] / at_40_to_50.sum(axis=1)
    return found + [misfit(*pair, 0.5) for pair in zip(shares, ONE_PARTNER, strict=True)]


def refit(start: dict[str, float] = START, rounds: int = 8) -> dict[str, float]:
    centre = np.log(list(START.values()))

    def residuals(shift: np.ndarray) -> np.ndarray:
        inputs = dict(zip(START, np.exp(centre + shift).tolist(), strict=True))
        return np.append(misfits(inputs), shift / LOOSENESS)

    def slopes(shift: np.ndarray) -> np.ndarray:
        steps = _SLOPE_STEP * np.eye(len(shift))
        return (
            np.transpose([residuals(shift + step) for step in steps] - residuals(shift))
            / _SLOPE_STEP
        )

    first = np.log([start[name] for name in START]) - centre
    found = least_squares(residuals, first, slopes, x_scale=LOOSENESS, ftol=1e-4, max_nfev=rounds)
    return dict(zip(START, np.exp(centre + found.x).tolist(), strict=True))


if __name__ == "__main__":
    shipped = hpvtwin.scenario("vanska2013").inputs
    for name, value in refit().items():
        print(f"{name}: {value:.4g} (shipped: {shipped[name].value:g})")
