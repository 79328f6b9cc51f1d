"""Find a table's header, and work out which cells of a row belong to which figure."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hpv_core.readers.cells import age_band_in, is_figure, period_in, sexes_in, tidy
from hpv_core.readers.columns import (
    ANY_NUMBER_OF,
    MAIN_QUANTITIES,
    Column,
    Rank,
    TableKind,
    label_named,
    read_columns,
)
from hpv_core.readers.wording import SEX_LABELS, has, read_wording

SAMPLE_ROWS = 30  # under a header, that show what its columns hold
_MOST_HEADER_ROWS = 3
_FEWEST_AGES_ACROSS = 3
_PARSERS = {"sex": sexes_in, "year": period_in, "birth_year": period_in}
_PARSERS |= {"age": age_band_in, "age_from": age_band_in}  # type: ignore[dict-item]
_UNIT_OF_A_LABEL = r"\(?(in )?(years?|yrs|-)?\)?"
_FRACTION = r"0?[.,]\d+"  # which is data, and never a heading
_SURELY_PEOPLE = "sample size|tested|n"
_REMARK = r"#|\*|†|©|(data )?(sources?|notes?|footnotes?|exported|abbreviations?|nb)( \d)? ?:"

Row = Sequence[Any]


class Series(NamedTuple):
    """A column of figures, with the columns that go with it."""

    main: Column
    figures: dict[str, Column]  # by quantity
    labels: dict[str, Column]  # by name, unknown columns too


@dataclass
class Layout:
    """A header that has been understood."""

    columns: list[Column]
    series: list[Series]
    rows_above: int  # of the header's own, around the row with the labels' headings
    rows_below: int

    @property
    def rank(self) -> int:
        return min(series.main.rank for series in self.series)

    def is_data(self, row: Row) -> bool:
        """Whether a row is meant as data, even if it is faulty, and not as a title or remark."""
        texts = [tidy(value) for value in row]
        texts += [""] * (len(self.columns) - len(texts))
        filled = [text for text in texts if text]
        if not filled or filled[0].startswith("#"):
            return False
        figures = [texts[series.main.index] for series in self.series]
        keys = [(c.label, texts[c.index]) for c in self.columns if c.label in _PARSERS]
        has_key = any(_PARSERS[label](text) for label, text in keys)
        if any(is_figure(text) and not period_in(text) for text in figures):
            return has_key or not is_remark(filled[0])
        if len(filled) == 1:
            return any(label == "age" and age_band_in(text) for label, text in keys)
        return has_key and not is_remark(filled[0])


def is_remark(text: str) -> bool:
    """Whether a line starts as a comment or a footnote does."""
    return bool(re.match(_REMARK, text))


def shown(value: Any) -> str:
    return " ".join(str("" if value is None else value).split())


def layout_at(
    kind: TableKind, rows: Sequence[Row], at: int, chosen: Sequence[str]
) -> Layout | None:
    """The layout, if row `at` is a header. `chosen` names the columns of figures to read."""
    own = _rejoined([shown(value) for value in rows[at]])
    if len([text for text in own if text]) < 2:
        return None
    if any(re.fullmatch(_FRACTION, text) for text in own):
        return None
    own[0] = own[0].lstrip("# ")
    upper: list[list[str]] = []
    while len(upper) < min(at, _MOST_HEADER_ROWS) and _is_upper_header_row(
        kind, rows[at - len(upper) - 1]
    ):
        upper.insert(0, [shown(value) for value in rows[at - len(upper) - 1]])
    stack, below = [*upper, own], 0
    while below < _MOST_HEADER_ROWS and at + below + 1 < len(rows):
        lower = [shown(value) for value in rows[at + below + 1]]
        if not _is_lower_header_row(kind, own, lower):
            break
        stack.append(lower)
        below += 1
    sample = [row for row in rows[at + below + 1 :][:SAMPLE_ROWS] if _has_figure(row)]
    columns = read_columns(kind, *_headings(kind, stack, len(upper)), sample)
    series = _series(columns, chosen)
    if not series or not _has_key(kind, columns, series) or _looks_like_data(columns):
        return None
    return Layout(columns, series, len(upper), below)


def _rejoined(headings: list[str]) -> list[str]:
    """A typed heading such as "per 100,000" is cut in two at its comma."""
    whole = headings[:1]
    for text in headings[1:]:
        if re.match(r"000(?!\d)", text) and whole[-1][-1:].isdigit():
            whole[-1] += f",{text}"
        else:
            whole.append(text)
    return whole


def _looks_like_data(columns: list[Column]) -> bool:
    """Numbers are headings only as years, or as ages that rise across the table."""
    numbers = [
        column
        for column in columns
        if is_figure(text := tidy(column.own_heading)) and not period_in(text)
        if not (column.label or set(column.in_heading) - {"age"})
    ]
    if any(not column.quantity for column in numbers):
        return True
    ages = [age_band_in(tidy(column.own_heading)) for column in numbers]
    bare = [age.start for age in ages if age and age.last is None]
    return bool(bare) and (len(ages) < _FEWEST_AGES_ACROSS or bare[0] != min(bare))


def _has_figure(row: Row) -> bool:
    texts = [text for value in row if (text := tidy(value))]
    return len(texts) > 1 and not is_remark(texts[0]) and any(map(is_figure, texts))


def _is_upper_header_row(kind: TableKind, row: Row) -> bool:
    """Whether a row is headings over groups of columns, and not a title that has commas in it."""
    texts = [tidy(value) for value in row]
    indices = [i for i, text in enumerate(texts) if text]
    filled = [texts[i] for i in indices]
    if len(filled) < 2 or any(is_figure(text) and not period_in(text) for text in filled):
        return False
    if all(map(sexes_in, filled)) or all(map(period_in, filled)):
        return True
    has_gap = indices[-1] - indices[0] >= len(indices)
    is_understood = all(_is_heading(kind, text) for text in filled[1:])
    return is_understood and (has_gap or indices[0] > 0) and not is_remark(filled[0])


def _is_heading(kind: TableKind, text: str) -> bool:
    column = read_columns(kind, [text], [""], [])[0]
    wording = column.wording
    return bool(column.label or column.quantity or not kind.unexplained(wording.words))


def _is_lower_header_row(kind: TableKind, header: list[str], row: list[str]) -> bool:
    """Whether a row holds units or further headings under a header, and no data."""
    texts = [tidy(value) for value in row]
    if not any(texts) or not all(_is_heading(kind, text) for text in texts if text):
        return False
    if any(is_figure(text) and not period_in(text) for text in texts):
        return False
    if any(
        label_named(kind, text)[0] for text in texts if not re.fullmatch(_UNIT_OF_A_LABEL, text)
    ):
        return False
    keys = [text for own, text in zip(header, texts, strict=False) if label_named(kind, own)[0]]
    return bool(keys) and all(re.fullmatch(_UNIT_OF_A_LABEL, text) for text in keys)


def _headings(kind: TableKind, stack: list[list[str]], main: int) -> tuple[list[str], list[str]]:
    """Each column's own heading, and the text that spans it. A blank continues a merged cell."""
    width = max(len(row) for row in stack[main:])
    stack = [row[:width] + [""] * (width - len(row)) for row in stack]
    own, above = [], []
    spanning = [""] * (len(stack) - 1)
    for texts in zip(*stack, strict=True):
        label = next((text for text in texts[main::-1] if label_named(kind, text)[0]), None)
        if label or not any(texts):
            spanning = [""] * len(spanning)
        for level, text in enumerate(texts[:-1]):
            if text and text != label:
                spanning[level:] = [text] + [""] * (len(spanning) - level - 1)
        parts = [*filter(None, [*spanning, texts[-1]])] or [""]
        own.append(label or parts[-1])
        above.append("" if label else " ".join(parts[:-1]))
    return own, above


def _series(columns: list[Column], chosen: Sequence[str]) -> list[Series]:
    if chosen:
        main_columns = [column for column in columns if column.spellings & set(map(tidy, chosen))]
        for column in main_columns:
            column.label = None
            if column.quantity not in ("probability", "count"):
                column.quantity, column.rank = "value", Rank.NAMED
    else:
        main_columns = _surest_columns(columns)
    found = []
    for main in main_columns:
        figures = _errors_and_counts(main, main_columns, columns)
        if main.quantity != "count" or figures.keys() & {"denominator", "negative"}:
            found.append(Series(main, figures, _labels(main, columns)))
    return found


def _surest_columns(columns: list[Column]) -> list[Column]:
    """The columns to read: for each sex, year or age in the headings, the surest."""
    candidates = [column for column in columns if column.quantity in MAIN_QUANTITIES]
    for quantity in MAIN_QUANTITIES:
        if same := [column for column in candidates if column.quantity == quantity]:
            candidates = same
            break
    groups = defaultdict(list)
    for column in candidates:
        groups[frozenset(column.in_heading.items())].append(column)
    best = []
    for group in groups.values():
        best_rank = min(column.rank for column in group)
        best += [column for column in group if column.rank == best_rank]
    plain = [column for column in best if not column.in_heading]
    labelled = [column for column in best if column.in_heading]
    if named := [column for column in labelled if column.rank < Rank.BARE]:
        labelled = [
            c for c in labelled if any(c.in_heading.keys() == n.in_heading.keys() for n in named)
        ]
    if not (plain and labelled):
        return plain or labelled
    if {c.own_heading for c in plain} & {c.own_heading for c in labelled}:
        return best  # one of a set has lost its label, and will be refused for it
    has_sex = any(column.label == "sex" for column in columns)
    is_by_sex = not has_sex and {"female", "male"} <= {c.in_heading.get("sex") for c in labelled}
    is_surer = plain[0].rank <= min(column.rank for column in labelled)
    return plain if is_surer and not is_by_sex else labelled


def _errors_and_counts(
    main: Column, main_columns: list[Column], columns: list[Column]
) -> dict[str, Column]:
    """The figure's own errors and counts, by their headings or else by their positions."""
    figures = {str(main.quantity): main}
    for quantity in ("standard_error", "low", "high", "interval", "denominator"):
        candidates = [c for c in columns if c.quantity == quantity]
        candidates = [c for c in candidates if c.in_heading.items() <= main.in_heading.items()]
        candidates = [
            c for c in candidates if len(c.in_heading) == max(len(o.in_heading) for o in candidates)
        ]
        if not candidates:
            continue
        peers = [
            m for m in main_columns if candidates[0].in_heading.items() <= m.in_heading.items()
        ]
        if len(candidates) == len(peers):
            figures[quantity] = candidates[peers.index(main)]
        elif len(peers) == 1:
            figures[quantity] = min(
                candidates, key=lambda c: not has(_SURELY_PEOPLE, c.wording.words)
            )
        elif quantity == "denominator" and len(candidates) == 1:
            people = {tuple(map(m.in_heading.get, ("sex", "age", "year"))) for m in peers}
            if len(people) == 1:  # the same people, tested for several types
                figures[quantity] = candidates[0]
    negatives = [c for c in columns if c.quantity == "negative" and c.in_heading == main.in_heading]
    if len(negatives) == 1 and "denominator" not in figures:
        figures["negative"] = negatives[0]
    return figures


def _labels(main: Column, columns: list[Column]) -> dict[str, Column]:
    """For each label, the nearest column to the left of the figure, or else the first."""
    labels: dict[str, Column] = {}
    for column in columns:
        if column.quantity or not (column.label or column.heading or column.index == 0):
            continue
        name = column.name
        if name in labels and (column.label in ANY_NUMBER_OF or labels[name].label != column.label):
            name = f"{name}_{column.index + 1}"
        if name not in labels or column.index < main.index:
            labels[name] = column
    for column in columns:
        if column.label and column.label not in ANY_NUMBER_OF and not labels[column.label].label:
            labels[column.label] = column
    return labels


def _has_key(kind: TableKind, columns: list[Column], series: list[Series]) -> bool:
    labels = {column.label for column in columns if column.label}
    across = [own.main.in_heading for own in series]
    if kind.key is None:
        return bool(labels) or len(series) > 1 or len(series[0].figures) > 1
    alike = {"age": {"age", "age_from"}, "year": {"year", "birth_year"}}.get(kind.key, {kind.key})
    if labels & alike:
        return True
    is_across = all(kind.key in own for own in across)
    is_all_keys = len(series) > 1 and all(c.quantity or not c.heading for c in columns)
    return is_across and (bool(labels) or len(series) > 2 or is_all_keys)


def wording_of_title(kind: TableKind, text: str) -> dict[str, str]:
    """The labels that a title gives. A year counts only where the title says little else."""
    wording = read_wording(text, kind.in_headings, is_title=True)
    labels = dict(wording.labels)
    if kind.unexplained(wording.all_words):
        labels.pop("year", None)
    if sexes := sexes_in(tidy(text)):
        labels["sex"] = SEX_LABELS[sexes]
    return labels
