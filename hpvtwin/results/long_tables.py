"""The engines' outputs as the long tables of series.csv and by_age.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import SEXES

Run = tuple[str, int, Outputs]  # engine, replicate, outputs


def series_frame(runs: Sequence[Run], start_year: int | None = None) -> pd.DataFrame:
    return _frame(runs, start_year, by_age=False)


def by_age_frame(runs: Sequence[Run], start_year: int | None = None) -> pd.DataFrame:
    return _frame(runs, start_year, by_age=True)


def _frame(runs: Sequence[Run], start_year: int | None, by_age: bool) -> pd.DataFrame:
    parts = [_columns(run, start_year, by_age) for run in runs]
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _columns(run: Run, start_year: int | None, by_age: bool) -> dict[str, np.ndarray]:
    """One run's rows, in order of time, then measure and type, then sex, then age band."""
    engine, replicate, outputs = run
    values = outputs.by_age if by_age else outputs.series[:, :, None]  # [time, sex, band, key]
    values = values.transpose(0, 3, 1, 2)  # [time, key, sex, band]
    time, key, sex, band = np.indices(values.shape).reshape(values.ndim, -1)
    measures, hpv_types = np.array(outputs.keys, object).T
    has_whole_years = not (outputs.times % 1).any()
    columns = {
        "engine": np.array([engine], object).repeat(values.size),
        "replicate": np.full(values.size, replicate),
        "time": outputs.times.astype(int if has_whole_years else float)[time],
        "measure": measures[key],
        "sex": np.array(SEXES, object)[sex],
        "hpv_type": hpv_types[key],
        "value": values.ravel(),
    }
    if by_age:
        columns |= {"age_from": outputs.edges[band], "age_to": outputs.edges[band + 1]}
    if start_year is not None:
        columns["year"] = start_year + columns["time"]
    return columns


def steady_state_frame(outputs: Outputs, by_age: bool) -> pd.DataFrame:
    """A steady state of the twin, which has no replicate and no time."""
    frame = _frame([("ode", 0, outputs)], None, by_age)
    return frame.drop(columns=["engine", "replicate", "time"])
