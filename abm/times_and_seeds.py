"""A model's times and seeds, in whatever form a script gives them."""

import itertools
import math
import numbers
from collections.abc import Iterable, Iterator, Set
from typing import Any

import numpy as np
import pandas as pd

from hpv_core import checks
from hpv_core.errors import InputError, warn

Times = float | Iterable[float]
_MOST_CENSUSES = 1_000_000  # from a generator, which might never end


def census_times(times: Any, now: float) -> np.ndarray:
    """One time or several, as an array that rises from now on."""
    times = _as_number_or_sequence(times)
    is_one = isinstance(times, str) or not np.iterable(times)
    values = [np.asarray(times)[()]] if is_one else list(times)  # [()] unwraps a 0-d array
    if wrong := [own for own in values if not _is_number(own)]:
        raise InputError(
            "Census times are numbers of years, such as 5, [1, 2, 3] or one column of a table; "
            f"got {times if is_one else wrong[0]!r}."
        )
    years = np.array(sorted(values) if isinstance(times, Set) else values, float)
    if np.any(np.diff(years, prepend=now) < 0) or not np.isfinite(years).all():
        raise InputError(
            f"Census times must rise, from now ({now:g}) on. They count from time 0, not from now."
        )
    if is_one and 0 < now == years[0]:
        warn(f"It is time {now:g} already. To go on by {now:g} years, advance to {2 * now:g}.")
    return years


def _as_number_or_sequence(times: Any) -> Any:
    """Unwrap a generator, or a table of one column."""
    if isinstance(times, Iterator):
        times = list(itertools.islice(times, _MOST_CENSUSES + 1))
        if len(times) > _MOST_CENSUSES:
            raise InputError(f"Give {_MOST_CENSUSES:,} census times at most.")
    if isinstance(times, pd.DataFrame):  # it would iterate over its headings
        times = times.to_numpy()
    if getattr(times, "ndim", 1) == 2 and times.shape[1] == 1:
        times = times.ravel()
    return times


def census_interval(years: Any) -> float:
    if not (_is_number(years) and 0 < years < math.inf):
        raise InputError(f"census_interval must be a number of years above 0; got {years!r}.")
    return float(str(years)) if isinstance(years, np.floating) else float(years)  # 0.1 stays 0.1


def seed_and_generator(
    seed: int | None, replicate: int, rng: int | np.random.Generator | None
) -> tuple[int | None, np.random.Generator]:
    """Mesa's tools pass `rng` for what we call `seed`."""
    if seed is not None and rng is not None:
        raise InputError("Give a seed or an rng, not both.")
    if isinstance(rng, np.random.Generator):
        return None, rng
    seed = checks.seed_or_new(rng if seed is None else seed)
    replicate = checks.whole_number("replicate", replicate, 0)
    return seed, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate]))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64)
