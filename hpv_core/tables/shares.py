"""Shares of a whole."""

import numpy as np

from hpv_core.errors import InputError
from hpv_core.scenario.formulas import Evaluator
from hpv_core.scenario.quantities import FEMALE, MALE, Quantity

_ROUNDING = 1e-6


def checked_shares(
    quantities: list[Quantity], what: str, evaluator: Evaluator, may_fall_short: bool = False
) -> np.ndarray:
    """Shares [sex, item] that sum to 1 for each sex, or to 1 at most if they `may_fall_short`."""
    values = np.stack([evaluator.by_sex(share, what, 1) for share in quantities], axis=1)
    total = values.sum(axis=1)
    if (total > 1 + _ROUNDING).any() or (not may_fall_short and (total < 1 - _ROUNDING).any()):
        raise InputError(
            f"{what} must sum to 1, but sum to {total[FEMALE]:g} for women and "
            f"{total[MALE]:g} for men."
        )
    if may_fall_short:
        total = np.maximum(total, 1)
    return values / total[:, None]


def ratio_or_zero(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return numerator / np.where(denominator > 0, denominator, np.inf)


def normalised_rows(matrix: np.ndarray) -> np.ndarray:
    """Each row as shares of its sum. A row of zeros stays as it is."""
    return ratio_or_zero(matrix, matrix.sum(axis=1, keepdims=True))
