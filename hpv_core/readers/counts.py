"""Cells that give a count beside its percentage or its denominator, as 80 (20.0) and 80/400 do."""

import re

from hpv_core.readers.cells import Cell, tidy
from hpv_core.readers.wording import has, spelt_out, words_of

_COUNT = r"\d+(?:[,.' ]\d{3})*"
_DECIMAL = r"\d*[.,]?\d+"
_FRACTION = rf"(?P<count>{_COUNT}) ?(?:/|of|out of) ?(?P<size>{_COUNT})"
_THEN_PERCENT = rf" ?[(\[](?P<percent>{_DECIMAL}) ?%?[)\]]"
_FRACTIONS = (
    rf"{_FRACTION}(?:{_THEN_PERCENT})?",
    rf"(?P<percent>{_DECIMAL}) ?%? ?[(\[]{_FRACTION}[)\]]",
)
_COUNT_FIRST = rf"(?P<count>{_COUNT}){_THEN_PERCENT}"
_PERCENT_FIRST = rf"(?P<percent>{_DECIMAL}) ?%? ?[(\[](?:n ?= ?)?(?P<count>{_COUNT})[)\]]"
_NUMBER_WORD = r"\b(n|no|num|numbers?|counts?)\b"
_PERCENT_WORD = r"(%|per ?cent(age)?)"
_ERROR_WORDS = "s ?e|sd|standard error"

Figures = dict[str, Cell]  # by quantity


def is_count_first(heading: str) -> bool:
    """Whether a heading is like "n (%)" or "No. positive (%)"."""
    pattern = rf"{_NUMBER_WORD}(?! ?=)([^%()]*[(\[] ?(\w+ )?|\W*){_PERCENT_WORD}(?! ?ci)"
    return bool(re.search(pattern, spelt_out(heading)))


def is_percent_first(heading: str) -> bool:
    """Whether a heading is like "% (n)"."""
    pattern = rf"{_PERCENT_WORD}[^(\[]*[(\[] ?{_NUMBER_WORD}(?! ?=)"
    return bool(re.search(pattern, spelt_out(heading)))


def needs_no_denominator(text: str) -> bool:
    """Whether a cell gives a share by itself, as 80/400 and 80 (20%) do."""
    return bool(_fraction_in(text) or ("%" in text and re.fullmatch(_COUNT_FIRST, text)))


def _fraction_in(text: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(form, text) for form in _FRACTIONS)), None)


def take_apart(value: Cell, figures: Figures, may_stand_alone: bool) -> tuple[Cell, Figures]:
    """A figure and its companions, with one number in each cell.

    `may_stand_alone` says whether a percentage is to be believed with no denominator to check it.
    """
    figures = _with_denominator(value, figures)
    text = re.sub(r"[ *†‡§]+$", "", value.text)
    if value.is_blank:
        return value, figures
    if match := _fraction_in(text):
        figures = figures | {"denominator": value._replace(value=match["size"])}
        return _checked(value, figures, match, may_stand_alone)
    if has(_ERROR_WORDS, words_of(spelt_out(value.heading))) and not is_count_first(value.heading):
        return value, figures
    if is_percent_first(value.heading):
        match = re.fullmatch(_PERCENT_FIRST, text)
        is_count = match and _has_size(figures) and _agrees(value, figures, match)
        return _checked(value, figures, match, True) if match and is_count else (value, figures)
    match = re.fullmatch(_COUNT_FIRST, text)
    is_announced = is_count_first(value.heading)
    if match and "count" in figures and "%" not in text:
        return _as_count(value, figures, match["count"])
    if match and (
        is_announced or "%" in text or (_has_size(figures) and _agrees(value, figures, match))
    ):
        return _checked(value, figures, match, may_stand_alone)
    if is_announced and len(value.parts()) > 1:
        raise value.refuse(f"{value.shown!r} is not a count and its %. Write it like 80 (20.0).")
    if is_announced and not value.per and text != "0":
        raise value.refuse(
            f"{value.shown!r} could be the count or the percentage. Write both, like 80 (20.0), "
            "or leave only one of them in the heading."
        )
    return value, figures


def _has_size(figures: Figures) -> bool:
    return "denominator" in figures and not figures["denominator"].is_blank


def _with_denominator(value: Cell, figures: Figures) -> Figures:
    """With no column of the tested, they are the positive and the negative together."""
    others = {quantity: cell for quantity, cell in figures.items() if quantity != "negative"}
    is_counted = "count" in figures or is_count_first(value.heading)
    if "negative" not in figures or "denominator" in figures or value.is_blank or not is_counted:
        return others
    negative = figures["negative"]
    size = value.parts()[0].people() + negative.parts()[0].people()
    return figures | {"denominator": negative._replace(value=size)}


def _agrees(value: Cell, figures: Figures, match: re.Match[str]) -> bool:
    """Whether the count over its denominator is the percentage, to its last digit."""
    size = figures["denominator"].parts()[0].people()
    count = value._replace(value=match["count"]).people()
    whole, _, decimals = match["percent"].replace(",", ".").partition(".")
    percent = float(f"{whole}.{decimals}")
    return size > 0 and abs(100 * count / size - percent) <= 10.0 ** -len(decimals)


def _checked(
    value: Cell, figures: Figures, match: re.Match[str], may_stand_alone: bool
) -> tuple[Cell, Figures]:
    if match["percent"] is None:
        return _as_count(value, figures, match["count"])
    is_weighted = has("weighted|adjusted|standardi[sz]ed", tidy(value.heading))
    if _has_size(figures) and not is_weighted:
        if not _agrees(value, figures, match):
            raise value.refuse(
                f"in {value.shown!r}, {match['count']} of {figures['denominator'].shown} is not "
                f"{match['percent']}%. Keep only the count or only the percentage, and head the "
                "column so."
            )
        if "standard_error" not in figures:  # which would be in the unit of the percentage
            return _as_count(value, figures, match["count"])
    elif not may_stand_alone:
        raise value.refuse(
            f"nothing shows what {value.shown!r} is a percentage of. Add its denominator."
        )
    percent = value._replace(value=f"{match['percent']}%")
    return percent, _companions(figures) | {"value": percent}


def _as_count(value: Cell, figures: Figures, count: str) -> tuple[Cell, Figures]:
    cell = value._replace(value=count)
    return cell, _companions(figures) | {"count": cell}


def _companions(figures: Figures) -> Figures:
    return {name: cell for name, cell in figures.items() if name not in ("value", "count")}
