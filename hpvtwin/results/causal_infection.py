"""The ages at which women caught the infections that caused their cancers, as two long tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hpv_core.scenario.quantities import ANY
from hpv_core.scenario.type_groups import names_of_types, types_in
from hpv_core.tables import Tables
from hpv_core.tables.cancer import NONE
from hpvtwin.results.long_tables import Run

BEFORE_VACCINATION, DURING_RUN = "before_vaccination", "during_run"
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def causal_infection_frames(
    tables: Tables, runs: Sequence[Run], population: float
) -> dict[str, pd.DataFrame]:
    """`causal_infection` by age band, and `causal_age` with the quartiles; none without cancer.

    The period `before_vaccination` is one year of the twin's steady state, in a population of this
    size. `during_run` has the cancers that began in each run. A run of the twin has those only if
    it was asked for its `causal_ages`.
    """
    if tables.cancer is None:
        return {}
    from ode_reference.twin import steady_causal_infections  # the figures need none of numba

    steady = population * steady_causal_infections(tables)
    parts = list(_by_type(tables, "ode", 0, BEFORE_VACCINATION, tables.ages.edges, steady))
    for engine, replicate, outputs in runs:
        if outputs.causal_infections.size:
            counts = outputs.causal_edges, outputs.causal_infections
            parts += _by_type(tables, engine, replicate, DURING_RUN, *counts)
    by_age = pd.concat(parts, ignore_index=True)
    return {"causal_infection": by_age, "causal_age": _quartiles(by_age)}


def _by_type(
    tables: Tables, engine: str, replicate: int, period: str, edges: np.ndarray, cancers: np.ndarray
) -> Iterator[pd.DataFrame]:
    """`cancers` is by [band, type]. Each type, group and `any` has rows if it can cause cancer."""
    assert tables.cancer
    causes = set(tables.cancer.cancer_type.tolist()) - {NONE}
    for name in (*names_of_types(tables.scenario), ANY):
        numbers = [tables.types.index(own) for own in types_in(tables.scenario, name)]
        if causes.intersection(numbers):
            own = cancers[:, numbers].sum(axis=1)
            labels = {"engine": engine, "replicate": replicate, "period": period, "hpv_type": name}
            values = {"cancers": own, "share": own / own.sum() if own.any() else np.nan}
            yield pd.DataFrame(labels | {"age_from": edges[:-1], "age_to": edges[1:]} | values)


def _quartiles(by_age: pd.DataFrame) -> pd.DataFrame:
    """Of the cancers of all an engine's replicates together, as one may have only a few."""
    labels, rows = ["engine", "period", "hpv_type"], []
    for names, bands in by_age.groupby(labels, sort=False):
        ages = age_quantiles(bands, list(_QUARTILES.values()))
        rows.append((*names, bands.cancers.sum(), *ages))
    return pd.DataFrame(rows, columns=[*labels, "cancers", *_QUARTILES])


def age_quantiles(bands: pd.DataFrame, shares: Sequence[float]) -> np.ndarray:
    """With each row's `cancers` spread evenly from `age_from` to `age_to`. NaN if it has none."""
    if not bands.cancers.any():
        return np.full(len(shares), np.nan)
    ages, share_younger = share_by_age(bands)
    return np.interp(shares, share_younger, ages)


def share_by_age(bands: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the bands, and the share of the cancers whose infection came before each."""
    start, end, cancers = bands[["age_from", "age_to", "cancers"]].to_numpy(float).T
    ages = np.union1d(start, end)  # replicates may differ in their bands, if an age is drawn
    younger = ((ages[:, None] - start) / (end - start)).clip(0, 1) @ cancers
    return ages, younger / cancers.sum()
