"""Refuse a run's options before any work starts."""

import math
import numbers
import secrets
from typing import Any

from hpv_core.errors import InputError

_SEED_BITS = 48  # few enough for a spreadsheet or JSON to keep a seed exactly


def whole_number(name: str, value: Any, lowest: int, highest: float = math.inf) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and lowest <= value <= highest and value % 1 == 0):
        limits = (
            f"from {lowest} to {highest:,.0f}" if highest < math.inf else f"of {lowest} or more"
        )
        raise InputError(f"{name} must be a whole number {limits}; got {value!r}.")
    return int(value)


def seed_or_new(seed: Any) -> int:
    return secrets.randbits(_SEED_BITS) if seed is None else whole_number("seed", seed, 0)
