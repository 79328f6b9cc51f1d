"""What a line under a table says of all its figures."""

import re

from hpv_core.readers.cells import tidy
from hpv_core.readers.columns import TableKind
from hpv_core.readers.wording import read_wording, without

_CREDIT = (
    r"\W*((data )?sources?|(suggested )?citation|references?|credits?|copyright|licen[cs]e|"
    r"exported|downloaded|accessed|retrieved|last (modified|updated)|adapted from|https?|doi)\b"
    r"|.*©"
)
_LINKING_WORDS = "notes?|nb|only|figures?|results?|are|is|refers?|shown|here"


def is_credit(line: str) -> bool:
    """Whether a line says where a table came from."""
    return bool(re.match(_CREDIT, tidy(line)))


def labels_in_footer(kind: TableKind, line: str) -> dict[str, str]:
    """The sex, type or ages in a line that says nothing else, such as "Note: HPV 18 only".

    A line that starts with a mark, such as *, is about the marked cells alone.
    """
    wording = read_wording(line, kind.in_headings, is_title=True)
    if not re.match("[A-Za-z]{2}", line) or "year" in wording.labels:
        return {}
    if without(_LINKING_WORDS, kind.unexplained(wording.all_words)):
        return {}
    return {n: text for n, text in wording.labels.items() if n in ("sex", "hpv_type", "age")}
