"""The mean and the range of a measure over runs or draws, and the words for that range."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

# With fewer, under one run is expected beyond each end of the middle 95%, so those are not known.
FEWEST_FOR_95_PERCENT = 40


def without_own_inputs(rows: pd.DataFrame) -> pd.DataFrame:
    """If the twin was run for each draw, leave out its replicate 0, which is no draw."""
    is_twin, is_numbered = rows.engine.isin(["ode"]).to_numpy(), rows.replicate.to_numpy() > 0
    if (is_twin & is_numbered).any():
        return rows[~is_twin | is_numbered]
    return rows


def over_runs(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The columns `by`, `mean`, `low`, `high` and `runs`, for rows as in series.csv.

    `by` has the engine. The range is the one that `range_in_words` names; one run has none.
    """
    values = without_own_inputs(rows).groupby(list(by), sort=False).value
    runs = values.count()  # a run has no value where it has no people
    counts = runs.to_numpy()
    ends = np.array([values.min(), values.max()], float)
    if (are_many := counts >= FEWEST_FOR_95_PERCENT).any():
        ends = np.where(are_many, [values.quantile(0.025), values.quantile(0.975)], ends)
    low, high = np.where(counts > 1, ends, np.nan)
    groups = {name: runs.index.get_level_values(name) for name in by}
    means = values.mean().to_numpy()
    return pd.DataFrame(groups | {"mean": means, "low": low, "high": high, "runs": counts})


def range_in_words(count: int, noun: str = "run") -> str:
    """As in "range of 10 runs" or "middle 95% of 200 draws"."""
    kind = "middle 95%" if count >= FEWEST_FOR_95_PERCENT else "range"
    return f"{kind} of {count:,} {noun}s"
