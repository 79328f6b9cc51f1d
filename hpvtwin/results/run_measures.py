"""What the summary and the figures of `run` both read from its tables."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit  # the quantiles of Student's t; scipy.stats is slow to load

from hpv_core.scenario.schema import ANY
from hpv_core.scenario.type_groups import spans_tracks, types_in
from hpvtwin.results import words
from hpvtwin.results.data import ResultData
from hpvtwin.results.hpv_types import types_shown

INDEPENDENT = "prevalence_independent"

# A type is taken to suffer from the population's size if the twin has so many carriers of it,
_FEWEST_CARRIERS = 3  # as with fewer, a run may well have none while the mean is right
_MOST_CARRIERS = 1000
# and the agents have under this share of those, beyond chance or because it died out.
_CLEARLY_UNDER = 0.9
_SIGNIFICANCE = 0.01  # one-sided


def rows_of(table: pd.DataFrame, measure: str, hpv_type: str = ANY) -> pd.DataFrame:
    rows = np.flatnonzero(table.measure.isin([measure]))  # on text, thrice as quick as ==
    return table.iloc[rows[table.hpv_type.iloc[rows].isin([hpv_type, ""])]]


def prevalence_measure(result: ResultData, hpv_type: str) -> str:
    """The one that every engine of this run has. The twin cannot count types across tracks."""
    assert result.scenario
    has_twin = "ode" in result.options["engine"]
    return INDEPENDENT if has_twin and spans_tracks(result.scenario, hpv_type) else "prevalence"


def draws_of(result: ResultData) -> int:
    """How many draws of the inputs there are."""
    assert result.scenario
    return len(result.options.get("draws") or result.scenario.draws or ())


def twin_draws(result: ResultData) -> int:
    """For how many draws the twin was run, beside the scenario's own inputs."""
    series = result.tables["series"]
    replicates = series.replicate[series.engine.isin(["ode"])]
    return int(replicates.max()) if len(replicates) else 0


def types_under_the_twin(result: ResultData) -> list[str]:
    """The types shown, or part of a total shown, that lie under the twin for want of carriers."""
    assert result.scenario
    engines = result.options["engine"]
    has_other_rules = result.scenario.contacts.partnerships or "person_class" in result.options
    if "ode" not in engines or len(engines) == 1 or has_other_rules:
        return []
    series = result.tables["series"]
    shown = {own for name in types_shown(result) for own in types_in(result.scenario, name)}
    is_needed = series.measure.isin(["population", "prevalence"])
    late = series[is_needed & (series.time >= result.options["years"] / 2)]
    run_and_time = ["engine", "replicate", "time"]
    people = rows_of(late, "population").set_index([*run_and_time, "sex"]).value
    prevalences = late[late.measure == "prevalence"].set_index([*run_and_time, "sex"])
    found = []
    for name in result.scenario.hpv_types:
        if name in shown:
            by_sex = prevalences.value[prevalences.hpv_type == name] * people
            carriers = by_sex.groupby(run_and_time).sum().unstack("time")
            if _lie_under(*_paired_with_twin(carriers, draws_of(result))):
                found.append(name)
    return found


def _paired_with_twin(carriers: pd.DataFrame, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """By [run, time], the agents' carriers, and the twin's under the same inputs."""
    pairs = [
        ((engine, replicate), ("ode", (replicate - 1) % draws + 1 if draws else 0))
        for engine, replicate in carriers.index
        if engine != "ode"
    ]
    pairs = [(run, twin) for run, twin in pairs if twin in carriers.index]
    agents = carriers.loc[[run for run, _ in pairs]].to_numpy()
    return agents, carriers.loc[[twin for _, twin in pairs]].to_numpy()


def _lie_under(agents: np.ndarray, twin: np.ndarray) -> bool:
    if not len(agents) or not _FEWEST_CARRIERS <= twin.mean() < _MOST_CARRIERS:
        return False
    if agents.mean() >= _CLEARLY_UNDER * twin.mean():
        return False
    if ((agents[:, -1] == 0) & (twin[:, -1] >= _FEWEST_CARRIERS)).any():
        return True
    gaps = (twin - agents).mean(axis=1)  # runs are independent, and the years of one are not
    if len(gaps) == 1:
        return False
    standard_error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    return bool(gaps.mean() > stdtrit(len(gaps) - 1, 1 - _SIGNIFICANCE) * standard_error)


def small_population_sentences(result: ResultData) -> list[str]:
    """Why the agents lie under the twin, if they do so for want of carriers."""
    if not (names := types_under_the_twin(result)):
        return []
    assert result.scenario
    viruses = words.listed(words.type_in_words(name) for name in names)
    is_one = len(names) == 1
    has_total = ANY in types_shown(result) and len(result.scenario.hpv_types) > 1
    return [
        f"The agents lie under the twin for {viruses} because the population is small: among "
        f"{result.options['population']:,} people {'it has' if is_one else 'each has'} few "
        "carriers, and can dwindle or die out by chance, which the twin does not allow for."
        + (" That lowers their total for any type too." if has_total else "")
        + " A larger population narrows the gap."
    ]
