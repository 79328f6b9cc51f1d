"""Strategies' discounted costs and QALYs, and the efficiency frontier."""

from itertools import pairwise

import numpy as np
import pandas as pd

from hpv_core.outputs.measures import Outputs

TOTALS = (("total_cost", ""), ("total_qalys", ""))


def totals(outputs: Outputs) -> np.ndarray:
    """The discounted cost and QALYs of both sexes at the last census."""
    return np.array([outputs.of(*key)[-1].sum() for key in TOTALS])


def frontier(names: list[str], cost: np.ndarray, qalys: np.ndarray) -> pd.DataFrame:
    """Strategies by rising QALYs, each against the efficient one before it.

    Strong dominance: another gives no less for no more. Weak: a mix of two others does.
    """

    def icer(cheaper: int, dearer: int) -> float:
        """The incremental cost-effectiveness ratio."""
        return float((cost[dearer] - cost[cheaper]) / (qalys[dearer] - qalys[cheaper]))

    dominance = dict.fromkeys(range(len(names)), "none")
    by_cost = sorted(dominance, key=lambda i: (cost[i], -qalys[i]))
    efficient: list[int] = []
    for rank, strategy in enumerate(by_cost):
        if any(qalys[cheaper] >= qalys[strategy] for cheaper in by_cost[:rank]):
            dominance[strategy] = "strong"
            continue
        # Along the frontier the ratios must rise.
        while len(efficient) > 1 and icer(*efficient[-2:]) > icer(efficient[-1], strategy):
            dominance[efficient.pop()] = "weak"
        efficient.append(strategy)
    against = {dearer: cheaper for cheaper, dearer in pairwise(efficient)}
    rows = [
        {
            "strategy": names[i],
            "cost": cost[i],
            "qalys": qalys[i],
            "icer": icer(against[i], i) if i in against else np.nan,
            "dominated": dominance[i] != "none",
            "dominance": dominance[i],
            "against": names[against[i]] if i in against else "",
        }
        for i in sorted(dominance, key=lambda i: (qalys[i], cost[i]))
    ]
    return pd.DataFrame(rows)
