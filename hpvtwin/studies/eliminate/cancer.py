"""When cervical cancer falls under the WHO's limit.

It is judged on the expected rate of the whole population. One census of one run rests on the few
women who have a lesion just then, and so dips under the limit by chance.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpv_core.outputs.census import layout_of
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import FEMALE
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.tables import Tables
from hpv_core.tables.programme_words import time_in_words
from validation.statistics import mean_interval

CANCER_KEY = ("cancer_incidence_standardised", ANY)
CANCER_LIMIT = 4.0  # cases a year per 100,000 women


class CancerRate(NamedTuple):
    """The expected standardised rate by year. The twin's is exact, and is its own interval."""

    basis: str  # "twin" or "agents"
    rate: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of_twin(cls, outputs: Outputs) -> "CancerRate":
        rate = outputs.of(*CANCER_KEY)[:, FEMALE]
        return cls("twin", rate, rate, rate)

    @classmethod
    def of_agents(cls, by_replicate: np.ndarray) -> "CancerRate":
        if len(by_replicate) == 1:
            (rate,) = by_replicate
            return cls("agents", rate, np.zeros_like(rate), np.full_like(rate, np.inf))
        mean, margin = mean_interval(by_replicate)
        return cls("agents", mean, (mean - margin).clip(min=0), mean + margin)

    def verdicts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By year, 1 if under the limit and otherwise 0: as estimated, surely, and possibly."""
        rates = (self.rate, self.high, self.low)
        estimated, surely, possibly = (rate < CANCER_LIMIT for rate in rates)
        return estimated.astype(float), surely.astype(float), possibly.astype(float)


def cancer_table(cancer: CancerRate, control: CancerRate | None) -> pd.DataFrame:
    columns = {"basis": cancer.basis, "time": np.arange(len(cancer.rate))}
    columns |= {"rate": cancer.rate, "low": cancer.low, "high": cancer.high}
    if control is not None:
        columns |= {"control_rate": control.rate}
        columns |= {"control_low": control.low, "control_high": control.high}
    return pd.DataFrame(columns)


def _under_for_good(rate: np.ndarray) -> int | None:
    """The first year from which the rate stays under the limit until the horizon."""
    over = np.flatnonzero(~(rate < CANCER_LIMIT))
    first = int(over[-1]) + 1 if len(over) else 0
    return first if first < len(rate) else None


def cancer_findings(cancer: CancerRate, scenario: Scenario) -> dict[str, Any]:
    """A time is given only if the whole interval is under the limit at the horizon."""
    time = None if _under_for_good(cancer.high) is None else _under_for_good(cancer.rate)
    findings = {"cancer_elimination_time": time, "cancer_elimination_basis": cancer.basis}
    if scenario.start_year is not None:
        findings["cancer_elimination_year"] = None if time is None else scenario.start_year + time
    return findings


def cancer_lines(cancer: CancerRate, control: CancerRate | None, scenario: Scenario) -> list[str]:
    horizon = time_in_words(len(cancer.rate) - 1, scenario)
    basis = "the twin's" if cancer.basis == "twin" else "the mean of the runs"
    rates = f"{_rate_at(cancer, 0)} at the start, and {_rate_at(cancer, -1)} in {horizon}"
    if control is not None:
        rates += f"; without vaccination, {_rate_at(control, -1)}"
    return [
        f"Cancer elimination (under {CANCER_LIMIT:g} cases a year per 100,000 women, "
        "age-standardised, from the modelled types only):",
        f"  {_verdict(cancer, scenario)}",
        f"  The expected rate ({basis}) is {rates}.",
    ]


def _verdict(cancer: CancerRate, scenario: Scenario) -> str:
    def when(time: int | None) -> str:
        return time_in_words(len(cancer.rate) - 1 if time is None else time, scenario)

    first, earliest, latest = map(_under_for_good, (cancer.rate, cancer.low, cancer.high))
    if earliest is None:
        if (under := np.flatnonzero(cancer.high < CANCER_LIMIT)).size:
            return (
                f"Not eliminated: the rate is under the limit in {when(under[0])}, but rises again."
            )
        return f"Not eliminated by {when(None)}."
    if latest is None:
        return f"The runs are too noisy to tell by {when(None)}. Use more people or replicates."
    if latest == 0:
        return "The rate is under the limit before vaccination begins, so this is not its doing."
    interval = "" if cancer.basis == "twin" else f" (95% CI {when(earliest)} to {when(latest)})"
    return f"The rate falls under {CANCER_LIMIT:g} in {when(first)}{interval}."


def _rate_at(cancer: CancerRate, year: int) -> str:
    if cancer.basis == "twin":
        return f"{cancer.rate[year]:.2f}"
    return f"{cancer.rate[year]:.2f} (95% CI {cancer.low[year]:.2f} to {cancer.high[year]:.2f})"


def why_not_assessed(tables: Tables) -> str:
    if "cancer" not in layout_of(tables).event_labels:
        return "Cancer elimination is not assessed, as the scenario has no cancer."
    return (
        "Cancer elimination is not assessed. A standardised rate needs age groups, and a cancer "
        "that comes at a rate rather than after a wait."
    )
