"""Readings as the long tables of series.csv and by_age.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import SEXES

Run = tuple[str, int, Outputs]  # engine, replicate, readings


def series_frame(runs: Sequence[Run], start_year: int | None = None) -> pd.DataFrame:
    return _frame(runs, start_year, by_age=False)


def by_age_frame(runs: Sequence[Run], start_year: int | None = None) -> pd.DataFrame:
    return _frame(runs, start_year, by_age=True)


def _frame(runs: Sequence[Run], start_year: int | None, by_age: bool) -> pd.DataFrame:
    parts = []
    for engine, replicate, outputs in runs:
        values = outputs.by_age if by_age else outputs.series[:, :, None]
        values = values.transpose(0, 3, 1, 2)
        time, key, sex, band = np.indices(values.shape).reshape(4, -1)
        names, types = np.array(outputs.keys, object).T
        is_whole = not (outputs.times % 1).any()
        columns = {
            "engine": np.array([engine], object).repeat(len(time)),
            "replicate": np.full(len(time), replicate),
            "time": outputs.times.astype(int if is_whole else float)[time],
            "measure": names[key],
            "sex": np.array(SEXES, object)[sex],
            "hpv_type": types[key],
            "value": values.ravel(),
        }
        if by_age:
            columns |= {"age_from": outputs.edges[band], "age_to": outputs.edges[band + 1]}
        if start_year is not None:
            columns["year"] = start_year + columns["time"]
        parts.append(columns)
    return pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
