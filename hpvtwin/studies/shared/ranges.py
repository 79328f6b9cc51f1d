"""The inputs that a study varies, and between which bounds."""

import itertools
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy  # it loads scipy.stats, which is slow, only on first use

from hpv_core.errors import InputError, unknown
from hpv_core.scenario.parts.everyday import EVERYDAY_KEYS
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings

Ranges = Mapping[str, tuple[float, float] | None] | Sequence[str]

_HALVINGS = 24
_DIGITS = 6  # of a limit that halving finds
_NARROWEST = 1e-3  # of a default range, as a share of the present value
_MOST_CORNERS = 64


def check_ranges(scenario: Scenario, given: Ranges, factor: float) -> dict[str, list[float]]:
    """Bounds by name. With none given, they are the present value divided and times `factor`.

    Such a default range ends where the scenario stops being valid. A name of the form "a,b" gives
    several inputs one value.
    """
    given = [given] if isinstance(given, str) else given
    ranges = {}
    for name, bounds in (given if isinstance(given, Mapping) else dict.fromkeys(given)).items():
        for key in name.split(","):
            if key not in scenario.inputs and not (bounds and key in EVERYDAY_KEYS):
                raise unknown("input", key, scenario.inputs)
        if bounds is None:
            bounds = _default_range(scenario, name, factor)
        if not _is_low_and_high(bounds):
            raise InputError(f"The range of {name} needs a low and a higher number; got {bounds}.")
        for end in bounds:
            if error := _refusal(scenario, [name], [end]):
                raise InputError(f"{name} cannot be {end:g}; give another range. {error}")
        ranges[name] = [float(end) for end in bounds]
    if not ranges:
        raise InputError("Name at least one input to vary. `hpvtwin show` lists them.")
    return ranges


def spread_over(ranges: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    """So many sets of values, each uniform in its range and independent of the others.

    They come from a scrambled Halton sequence, so that the first few already cover the ranges.
    The same ranges give the same values, in whatever order they are named.
    """
    if not ranges:
        raise InputError("Give at least one range to draw from, as in efficacy=0.8:1.")
    for name, bounds in ranges.items():
        if not _is_low_and_high(bounds):
            raise InputError(f"The range of {name} needs a low and a higher number; got {bounds}.")
    names = sorted(ranges)
    low, high = np.transpose([ranges[name] for name in names])
    points = scipy.stats.qmc.Halton(len(names), rng=0).random(count)
    return [settings_at(names, low + point * (high - low)) for point in points]


def _is_low_and_high(bounds: Any) -> bool:
    return (
        isinstance(bounds, Sequence)
        and len(bounds) == 2
        and all(isinstance(end, numbers.Real) for end in bounds)
        and bounds[0] < bounds[1] < math.inf
    )


def valid_together(
    scenario: Scenario, ranges: dict[str, list[float]], given: Ranges
) -> dict[str, list[float]]:
    """Narrow the default ranges, if their ends are valid alone but not at once."""
    names = [name for name in ranges if not isinstance(given, Mapping) or given[name] is None]
    if len(names) < 2:
        return ranges
    present = np.array([_present(scenario, name) for name in names])
    ends = np.array([ranges[name] for name in names])  # [input, low or high]
    for sides in _corners(len(names)):
        corner = np.arange(len(names)), list(sides)  # picks one end of each range
        ends[corner] = _furthest_valid(scenario, names, present, ends[corner])
    return ranges | dict(zip(names, ends.tolist(), strict=True))


def _corners(inputs: int) -> list[tuple[int, ...]]:
    """Each way to take every range's low (0) or high (1) end; for many inputs, only two ways."""
    if 2**inputs <= _MOST_CORNERS:
        return list(itertools.product((0, 1), repeat=inputs))
    return [(0,) * inputs, (1,) * inputs]


def _furthest_valid(
    scenario: Scenario, names: list[str], present: np.ndarray, corner: np.ndarray
) -> np.ndarray:
    """The last valid point on the straight line from the present values to a corner."""
    refusal = _refusal(scenario, names, corner)
    if not refusal:
        return corner
    step = corner - present
    share = _last_valid(lambda part: not _refusal(scenario, names, present + part * step), 0.0, 1.0)
    if share < _NARROWEST:
        raise InputError(
            f"Some of {', '.join(names)} cannot move at once. Give their ranges. {refusal}"
        )
    return present + share * step


def _present(scenario: Scenario, name: str) -> float:
    value = scenario.inputs[name.split(",")[0]].value
    if not isinstance(value, float) or not value:
        raise InputError(f"{name} is 0 or a table, so give its range, as in {name}=0:1.")
    return value


def _default_range(scenario: Scenario, name: str, factor: float) -> tuple[float, float]:
    def is_valid(value: float) -> bool:
        return not _refusal(scenario, [name], [value])

    present = _present(scenario, name)
    wanted = sorted((present / factor, present * factor))
    low, high = (end if is_valid(end) else _last_valid(is_valid, present, end) for end in wanted)
    # An age that must start a band can be valid at both ends, and nowhere between.
    between = low + (high - low) / math.e
    if high - low < _NARROWEST * abs(present) or not is_valid(between):
        errors = (_refusal(scenario, [name], [value]) for value in (between, *wanted))
        raise InputError(
            f"{name} cannot vary freely around {present:g}; choose another input, or give its "
            f"range. {next(filter(None, errors))}"
        )
    return low, high


def _last_valid(is_valid: Callable[[float], bool], valid: float, invalid: float) -> float:
    """Where validity ends between two values. A round limit, such as 1, is found exactly."""
    for _ in range(_HALVINGS):
        middle = (valid + invalid) / 2
        valid, invalid = (middle, invalid) if is_valid(middle) else (valid, middle)
    rounded = float(f"{valid:.{_DIGITS}g}")
    return rounded if is_valid(rounded) else valid


def _refusal(
    scenario: Scenario, names: Sequence[str], values: Sequence[float] | np.ndarray
) -> InputError | None:
    try:
        with_settings(scenario, settings_at(names, values))
    except InputError as error:
        return error
    return None


def settings_at(names: Sequence[str], values: Sequence[float] | np.ndarray) -> dict[str, Any]:
    """These values as settings. A name of the form "a,b" gives its value to both."""
    return {
        key: float(value)
        for name, value in zip(names, values, strict=True)
        for key in name.split(",")
    }
