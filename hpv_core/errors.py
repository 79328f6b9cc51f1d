"""The error and the warning for input that a user can mend."""

import datetime
import difflib
import inspect
import warnings
from collections.abc import Iterable

from pydantic import ValidationError

_OUR_PACKAGES = ("hpv_core", "ode_reference", "abm", "validation", "hpvtwin", "contextlib")


DATE_ADVICE = "Write a year with its fraction, as in 2035.75 for 1 October 2035."


class InputError(ValueError):
    """Input that hpvtwin refuses. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """Input that hpvtwin runs, but that may not do what was meant. The message says why."""


def warn(message: str) -> None:
    """Give an `InputWarning` that points at the line of the user's script which led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OUR_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    choices = list(known)
    message = f"Unknown {what} {name!r}."
    if close := difflib.get_close_matches(str(name), choices, n=1):
        message += f" Did you mean {close[0]!r}?"
    if not choices:
        return InputError(f"{message} There is none to choose from.")
    more = f" and {len(choices) - 40} more" if len(choices) > 40 else ""
    return InputError(f"{message} Choose from: {', '.join(choices[:40])}{more}.")


def explain(error: ValidationError) -> str:
    """pydantic's findings, one line for each place in the input."""
    lines: dict[str, str] = {}
    findings = error.errors()
    for finding in findings:
        depth = len(finding["loc"])
        if finding["type"] == "too_short" and any(
            other is not finding and other["loc"][:depth] == finding["loc"] for other in findings
        ):
            continue  # the list is short only because pydantic left out its faulty items
        place = ".".join(str(step) for step in finding["loc"] if not str(step).startswith("<"))
        text = finding["msg"].removeprefix("Value error, ")
        if isinstance(finding["input"], datetime.date):
            text = f"{finding['input']} is a date, which is no number. {DATE_ADVICE}"
        elif isinstance(finding["input"], str | int | float):
            text += f" (got {finding['input']!r})"
        lines.setdefault(place, f"{place}: {text}" if place else text)
    return "\n".join(list(lines.values())[:10])
