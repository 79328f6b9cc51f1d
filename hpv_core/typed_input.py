"""Numbers and HPV types as people type them on a command line or in a script."""

import contextlib
import re
from collections.abc import Iterable

from hpv_core.errors import InputError, unknown

_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '\u00a0\u202f])\d{3}(\1\d{3})*")
_WITH_MULTIPLE = re.compile(r"(\d+(?:\.\d+)?) ?(k|m|thousand|million)", re.IGNORECASE)
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6}
_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,(\d{1,2}|\d{4,})")


def number_in(text: str) -> float | None:
    """The number that 0.8, 0,8, 80%, 1e6 or 50,000 stands for, or None for other text."""
    text = text.strip()
    if text.endswith("%"):
        percent = number_in(text.removesuffix("%"))
        return None if percent is None else float(f"{percent / 100:.14g}")
    if _IN_THOUSANDS.fullmatch(text):
        return float(re.sub(r"\D", "", text))
    with contextlib.suppress(ValueError):
        return float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    return None


def count_in(text: str) -> float | None:
    """The same for a count, which may also be 50k or 5m. Elsewhere 5m could be months."""
    if match := _WITH_MULTIPLE.fullmatch(text.strip()):
        return float(f"{float(match[1]) * _MULTIPLES[match[2].lower()]:.14g}")
    return number_in(text)


def has_ambiguous_comma(text: str) -> bool:
    """Whether text such as 1,250 could be a fraction as well as a whole number."""
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3} ?%?", text.strip()))


def hpv_type_named(text: object, known: Iterable[str]) -> str:
    """The scenario's own name for a type that may be typed as 16, HPV16, hpv-16 or Type 16."""
    names = list(known)
    if (name := _match(str(text), names)) is not None:
        return name
    typed = _members(str(text))
    if groups := [name for name in names if typed and typed < _members(name)]:
        raise InputError(
            f"This scenario does not follow {text} alone, only as part of {groups[0]}. "
            f"Ask for {groups[0]}."
        )
    raise unknown("HPV type", text, names)


def hpv_types_named(texts: Iterable[object], known: Iterable[str]) -> list[str]:
    """The same for several, without repeats. One text may list them, as in 16,18."""
    names, found = list(known), list[str]()
    for text in map(str, texts):
        is_one = _match(text, names) is not None
        parts = [text] if is_one else re.split(r"\s*(?:[,;+&]|\band\b)\s*", text.strip(" ,"))
        found += [hpv_type_named(part, names) for part in parts]
    return list(dict.fromkeys(found))


def _match(text: str, names: list[str]) -> str | None:
    if text in names:
        return text
    typed = _members(text)
    same = [name for name in names if typed and _members(name) == typed]
    same = same or [name for name in names if name.casefold() == text.strip().casefold()]
    return same[0] if len(same) == 1 else None


def _members(name: str) -> frozenset[str]:
    """The types that a name lists: 16 and 18 for "HPV 16/18"."""
    bare = re.sub(r"hpv|types?", " ", name.casefold())
    return frozenset(re.findall(r"[^\s,;/+&_-]+", bare)) - {"and"}
