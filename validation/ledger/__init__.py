"""Published figures beside ours, computed on the spot."""

import importlib
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hpv_core import progress
from validation.ledger.sources import Figure, PeopleSource, TwinOnly, TwinSource
from validation.statistics import mean_interval

COLUMNS = ["paper", "quantity", "published", "ours", "basis", "verdict", "note"]
CLOSE = 0.1  # as a share of the published figure
_ROUNDING = 1e-9


def verdict(published: str, ours: float) -> str:
    """One rule for every row. A figure that cannot be computed is a miss."""
    distance, decimals = abs(ours - float(published)), len(published.partition(".")[2])
    half_a_last_digit = 0.5 * 10.0**-decimals
    if distance <= half_a_last_digit * (1 + _ROUNDING):
        return "exact"
    return "close" if distance <= CLOSE * abs(float(published)) else "miss"


def figures_of(paper: str) -> list[Figure]:
    return list(importlib.import_module(f"validation.ledger.{paper}").figures())


def ledger(papers: Sequence[str], people: PeopleSource | None = None) -> pd.DataFrame:
    figures = [(paper, figure) for paper in papers for figure in figures_of(paper)]
    twin, rows = TwinSource(), []
    with progress.track("Published figures", len(figures)) as tick:
        for paper, figure in figures:
            ours = float(figure.compute(twin)) if figure.compute else math.nan
            found = verdict(figure.published, ours)
            notes = [figure.note, figure.if_missed] if found == "miss" else [figure.note]
            note = " ".join(filter(None, notes))
            row = [paper, figure.quantity, float(figure.published), ours, figure.basis, found, note]
            if people:
                row += _in_people(figure, people)
            rows.append(row)
            tick()
    agent_columns = ["agents", "agents_low", "agents_high"] if people else []
    return pd.DataFrame(rows, columns=COLUMNS + agent_columns)


def _in_people(figure: Figure, people: PeopleSource) -> list[float]:
    """The figure from the replicates' mean, with a jackknife interval."""
    if figure.compute is None:
        return [math.nan] * 3
    try:
        with np.errstate(all="ignore"):
            whole = float(figure.compute(people))
            with_one_left_out = np.array(
                [figure.compute(people.without(i)) for i in range(people.replicates)]
            )
            half_width = float(mean_interval((people.replicates - 1) * with_one_left_out)[1])
    except TwinOnly:
        return [math.nan] * 3
    return [whole, whole - half_width, whole + half_width]
