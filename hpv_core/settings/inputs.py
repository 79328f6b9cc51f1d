"""Settings that give a named input a new value."""

import datetime
import graphlib
import numbers
from typing import Any

from pydantic import ValidationError

from hpv_core.errors import DATE_ADVICE, InputError, explain
from hpv_core.scenario.formulas import Evaluator, names_in
from hpv_core.scenario.quantities import Input, Provenance, out_of_range
from hpv_core.settings.description import Description, Settings
from hpv_core.settings.vaccination import SHARE_KEYS
from hpv_core.typed_input import has_ambiguous_comma, number_in


def set_inputs(inputs: Description, values: Settings, provenance: Provenance | None) -> None:
    """A formula reads the other inputs as the same call leaves them, and its own as it was."""
    values = {key: _parsed(key, value, inputs) for key, value in values.items()}
    needs = {
        key: names_in(value) & (values.keys() - {key}) if isinstance(value, str) else set()
        for key, value in values.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " and ".join(sorted(set(error.args[1])))
        raise InputError(f"{circle} are set from each other. Give one a number.") from None
    for key in order:
        value = values[key]
        if isinstance(value, str):
            value = _evaluated(value, key, inputs)
        if key in SHARE_KEYS and not isinstance(value, dict) and not 0 <= value <= 1:
            raise InputError(f"{key} {out_of_range(float(value), 0, 1)}.")
        inputs[key] = _as_entry(inputs[key]) | {"value": value}
        if provenance:
            inputs[key]["provenance"] = provenance


def _as_entry(entry: Any) -> Description:
    """An input as a table with a `value`, though it may have been given as a bare one."""
    return entry if isinstance(entry, dict) and "value" in entry else {"value": entry}


def _parsed(key: str, value: Any, inputs: Description) -> Any:
    """A number, a table, or a formula of inputs."""
    if isinstance(value, datetime.date):
        raise InputError(f"{key} must be a number; got the date {value}. {DATE_ADVICE}")
    if not isinstance(value, str):
        if isinstance(value, bool) or not isinstance(value, numbers.Real | dict):
            raise InputError(f"{key} must be a number or a table; got {value!r}.")
        return value
    if has_ambiguous_comma(value):
        whole, fraction = value.replace(",", ""), value.replace(",", ".")
        raise InputError(f"{key}={value} could be {whole} or {fraction}. Write one of those.")
    if (number := number_in(value)) is not None:
        return number
    reason = ""
    try:
        if names_in(value) <= set(inputs):
            return value
    except InputError as error:
        reason = f" {error}"
    raise InputError(f"{key} must be a number, such as 0.8; got {value!r}.{reason}")


def _evaluated(formula: str, key: str, inputs: Description) -> Any:
    if formula.strip() in inputs:
        return _as_entry(inputs[formula.strip()])["value"]  # it may be a table
    try:
        read = {name: Input.model_validate(inputs[name]) for name in names_in(formula)}
    except ValidationError as error:
        raise InputError(f"In an input that {key} is set from: {explain(error)}") from None
    return Evaluator(read).number(formula, key)
