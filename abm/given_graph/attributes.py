"""The attributes of a given graph's nodes and edges: each is understood, or named in a warning."""

import difflib
import math
import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from hpv_core.errors import InputError, warn
from hpv_core.typed_input import has_ambiguous_comma, number_in

FIRST_YEAR = 1900  # a time from this on is a calendar year, as in a programme
_LAST_LIKELY_YEAR = 2200  # a later end, such as 9999, is a way to write "never"
_WORDS_FOR_MISSING = ("", "na", "n/a", "nan", "none", "null")
_SYNONYMS = {"gender": "sex"}
_FOR_DRAWING = (
    *("label", "name", "id", "key", "title", "description", "comment", "note", "notes"),
    *("pos", "position", "x", "y", "z", "color", "colour", "r", "g", "b", "size", "width"),
    *("shape", "style", "viz", "bipartite", "subset"),
)
_ADVICE = {
    "weight": "For edges that transmit at different rates, give each a kind.",
    "duration": "Give each edge a start and an end.",
    "infected": "Use model.infect(ids, hpv_type).",
    "vaccinated": "Use model.vaccinate(ids).",
}


class Attributes:
    """Reads the attributes of nodes or of edges by names in any case, and notes those left over."""

    def __init__(self, graph: "nx.Graph", element: str, known: tuple[str, ...]) -> None:
        self.element, self.known = element, known  # the element is "node" or "edge"
        defaults = graph.graph.get(f"{element}_default")  # networkx leaves GraphML's there
        self.defaults = defaults if isinstance(defaults, Mapping) else {}
        self.unused: dict[Hashable, None] = {}  # in the order met

    def read(self, data: Mapping[Any, Any], expected: tuple[str, ...] = ()) -> dict[str, Any]:
        """The values that are there, by our names. `expected` ones are left out in silence."""
        data, found = {**self.defaults, **data}, dict[str, Any]()
        for key in sorted(data, key=lambda key: key not in self.known):  # exact names first
            name, value = _plain_name(key), data[key]
            if name in _FOR_DRAWING or name in expected or _is_missing(value):
                continue
            if name in self.known:
                found.setdefault(name, value)
                is_used = str(found[name]) == str(value)  # or it is given twice, and differs
            else:
                is_used = name == "weight" and number(value) == 1  # networkx's own default
            if not is_used:
                self.unused[key] = None
        return found

    def warn_of_unused(self) -> None:
        if not self.unused:
            return
        advice = []
        for key in self.unused:
            if _plain_name(key) in _ADVICE:
                advice.append(_ADVICE[_plain_name(key)])
            elif close := difflib.get_close_matches(_plain_name(key), self.known, n=1):
                advice.append(f"Did you mean {close[0]!r} for {key!r}?")
        warn(
            f"The graph's {self.element}s have {', '.join(map(repr, self.unused))}, which the "
            f"model does not use. It reads {', '.join(self.known)}. {' '.join(advice)}".strip()
        )


class Calendar:
    """Turns a graph's times, which may be calendar years, into years from time 0."""

    def __init__(self, start_year: int | None) -> None:
        self.start_year = start_year
        self.doubtful_end: float | None = None

    def time(self, value: Any, owner: str, name: str) -> float:
        time = number(value)
        if math.isnan(time):
            raise InputError(
                f"{owner} has {name}={value!r}. Write a number: years from time 0, or a calendar "
                "year such as 2021.5."
            )
        if not FIRST_YEAR <= time < math.inf:
            return time
        if self.start_year is not None:
            return time - self.start_year
        if name in ("start", "entered"):
            raise InputError(
                f"{owner} has {name}={time:g}, which is a calendar year, so the scenario needs a "
                "start_year. Set it to the year of time 0."
            )
        if time <= _LAST_LIKELY_YEAR:
            self.doubtful_end = time
        return time

    def warn_of_doubts(self) -> None:
        if self.doubtful_end is not None:
            warn(
                f"The graph's time {self.doubtful_end:g} is taken as so many years from time 0. "
                "If it is a calendar year, set the scenario's start_year."
            )


def number(value: Any) -> float:
    """A number, which GraphML may give as text, or else NaN."""
    if isinstance(value, str) and not has_ambiguous_comma(value):
        value = number_in(value)
    return float(value) if isinstance(value, numbers.Real) else math.nan


def _plain_name(key: Hashable) -> str:
    name = str(key).strip().lower().replace(" ", "_")
    return _SYNONYMS.get(name, name)


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _WORDS_FOR_MISSING
    return pd.api.types.is_scalar(value) and pd.isna(value)
