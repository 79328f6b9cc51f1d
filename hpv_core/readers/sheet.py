"""Turn a sheet in any layout into records: one for each figure, with all that labels it."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from hpv_core.errors import InputError
from hpv_core.readers.cells import Cell, decimal_mark_of, is_figure, period_in, sexes_in, tidy
from hpv_core.readers.columns import Column, TableKind
from hpv_core.readers.containers import Grid, Rows
from hpv_core.readers.counts import take_apart
from hpv_core.readers.footers import labels_in_footer
from hpv_core.readers.layout import (
    SAMPLE_ROWS,
    Layout,
    Series,
    is_remark,
    layout_at,
    shown,
    wording_of_title,
)
from hpv_core.readers.selection import Selection, country_columns
from hpv_core.readers.wording import has

MOST_FIGURES = 500_000  # after rows are chosen
HEADER_WITHIN = 50  # rows that are not empty
_ROWS_TO_JUDGE_BY = 300
_FIGURES_LEFT_OUT_TO_KEEP = 1000
_MOST_REMARKS = 2000
_NEVER_FILLED_DOWN = ("code", "age_from", "age_to")

Numbered = tuple[int, list[Any]]


@dataclass(eq=False)
class Block:
    """Rows under one header and one set of titles."""

    location: str
    layout: Layout
    titles: list[str]  # the nearest first
    labels: dict[str, str]  # that the titles and the sheet's name give
    footers: list[str] = field(default_factory=list)  # shared by the blocks of a sheet


class Record(NamedTuple):
    """One figure."""

    value: Cell
    figures: dict[str, Cell]  # by quantity: the figure itself, its errors and its counts
    labels: dict[str, Cell]  # from its row, its heading and its titles
    series: Series
    block: Block


class Header(NamedTuple):
    """Where a sheet's first table starts."""

    grid: Grid
    rows: Callable[[], Rows]
    layout: Layout
    at: int  # among the rows that are not empty
    has_data: bool


def filled_rows(rows: Rows) -> Iterator[Numbered]:
    """The rows that have a letter, digit or unit, and so are neither empty nor a ruled line."""
    for number, row in rows:
        if any(value is not None and re.search(r"[^\W_]|[%‰]", str(value)) for value in row):
            yield number, row


def first_rows(rows: Callable[[], Rows], count: int) -> list[list[Any]]:
    with contextlib.closing(rows()) as opened:
        return [row for _, row in itertools.islice(filled_rows(opened), count)]


def find_header(grid: Grid, kind: TableKind, chosen: tuple[str, ...]) -> Header | None:
    """The last header before the first data. Text is split in the first way that gives one."""
    empty = None
    for rows in grid.splittings:
        try:
            head = first_rows(rows, HEADER_WITHIN + SAMPLE_ROWS)
        except InputError as error:
            if "not a readable table" not in str(error) or rows is grid.splittings[-1]:
                raise
            continue  # an open quote, which may be no quote under another delimiter
        header = _header_in(head, grid, rows, kind, chosen)
        if header and header.has_data:
            return header
        if header and not any("," in column.heading for column in header.layout.columns):
            empty = empty or header
    return empty


def _header_in(
    head: list[list[Any]],
    grid: Grid,
    rows: Callable[[], Rows],
    kind: TableKind,
    chosen: tuple[str, ...],
) -> Header | None:
    header = None
    for at, row in enumerate(head):
        if header and at <= header.at + header.layout.rows_below:
            continue
        if header and header.layout.is_data(row):
            return header._replace(has_data=True)
        if at <= HEADER_WITHIN and (layout := layout_at(kind, head, at, chosen)):
            header = Header(grid, rows, layout, at, False)
    return header


class SheetReader:
    """Reads a sheet from top to bottom. A new header or a new title starts a new block."""

    def __init__(self, header: Header, kind: TableKind, selection: Selection) -> None:
        self.header, self.kind, self.selection = header, kind, selection
        self.records: list[Record] = []
        self.left_out: list[Cell] = []  # some figures of other countries, which show the scale
        self.filled_down: set[str] = set()  # headings whose blanks were filled from above
        self._footers: list[str] = []
        self._lines: list[Numbered] = []  # since the last row of data
        self._above: dict[int, Any] = {}

    def read(self) -> None:
        with contextlib.closing(self.header.rows()) as opened:
            rows = filled_rows(opened)
            head = list(itertools.islice(rows, self.header.at + _ROWS_TO_JUDGE_BY))
            layout, at = self.header.layout, self.header.at
            body = head[at + layout.rows_below + 1 :]
            self._sample = [row for _, row in body if layout.is_data(row)]
            self._decimal_mark = decimal_mark_of(value for row in self._sample for value in row)
            self._start(layout, head[: at - layout.rows_above], None)
            for number, row in itertools.chain(body, rows):
                self._read_row(number, row)
        self._footers += [_line(row) for _, row in self._lines]
        said = [labels_in_footer(self.kind, footer) for footer in self._footers]
        for name, text in (label for labels in said for label in labels.items()):
            if all(labels.get(name, text) == text for labels in said):
                for record in self.records:
                    record.labels.setdefault(name, Cell(text, record.block.location, ""))

    def _start(self, layout: Layout, lines: list[Numbered], before: Block | None) -> None:
        titles = [_line(row) for _, row in reversed(lines)]
        if before is None:
            name = re.sub(r"\.[a-z]{3,4}$", "", PurePosixPath(self.header.grid.name).name)
            labels = self._labels_in([name]) | {"sheet": self.header.grid.name}
            inherited = [name] if name else []
        else:
            labels, inherited = dict(before.labels), before.titles[:HEADER_WITHIN]
        own = self._labels_in([t for t in titles if before is None or not is_remark(tidy(t))])
        if own.get("sex") == "both" and before is None and "sex" in labels:
            del own["sex"]  # a title for the whole workbook
        labels |= own | {"block": titles[0] if titles else labels.get("block", "")}
        self.block = Block(
            self.header.grid.location, layout, titles + inherited, labels, self._footers
        )
        if before is None or layout is not before.layout:
            self._above = {}
            self._countries = country_columns(layout.columns)
            self._filled_down = self._columns_to_fill_down(layout)
        for column in layout.columns:
            if column.label in own:
                self._above[column.index] = own[column.label]
        self._choices = [
            self.selection.choices_for(series.labels, [*series.main.in_heading, *labels])
            for series in layout.series
        ]

    def _labels_in(self, titles: list[str]) -> dict[str, str]:
        """What titles agree on. One that is just a sex or a year overrules the others."""
        found: dict[str, set[str]] = {}
        for title in titles:
            if not re.match(r"(data )?sources?\b", tidy(title)):
                for label, text in wording_of_title(self.kind, title).items():
                    found.setdefault(label, set()).add(text)
        labels = {label: texts.pop() for label, texts in found.items() if len(texts) == 1}
        if "sex" in found:
            labels.setdefault("sex", "both")
        for title in reversed(titles):
            if sexes_in(tidy(title)) or period_in(tidy(title)):
                labels |= wording_of_title(self.kind, title)
        return labels

    def _columns_to_fill_down(self, layout: Layout) -> list[Column]:
        """Columns where a blank means "as above": the labels, and any that tell rows apart."""
        labels = [c for c in layout.columns if c.label and c.label not in _NEVER_FILLED_DOWN]
        filled_down = [c for c in labels if c.label not in self.kind.may_be_blank]
        first_figure = min(series.main.index for series in layout.series)
        others = [c for c in layout.columns[:first_figure] if not (c.label or c.quantity)]
        keys = [c for c in layout.columns if c.label or c in others]

        def distinct(filled: list[Column]) -> int:
            above: dict[int, Any] = {}
            rows = (_fill(_padded(row, layout), filled, above) for row in self._sample)
            return len({tuple(tidy(row[c.index]) for c in keys) for row in rows})

        for column in [c for c in labels if c not in filled_down] + others:
            if distinct([*filled_down, column]) > distinct(filled_down):
                filled_down.append(column)
        return filled_down

    def _read_row(self, number: int, row: list[Any]) -> None:
        layout = self.block.layout
        if not self._lines and self._is_surely_another_country(row):
            return
        if _is_a_sum(row, layout) or _is_commented_out(row):
            return
        if not layout.is_data(row) or _repeats_a_heading(row, layout):
            self._lines.append((number, row))
            if len(self._lines) > _MOST_REMARKS:
                raise InputError(
                    f"{self.block.location}, row {self._lines[0][0]}: the rows from here do not "
                    "fit the header. Remove them, or give them the same columns."
                )
            return
        if self._lines:
            self._start_after_lines(row)
        self._add(number, row)

    def _is_surely_another_country(self, row: list[Any]) -> bool:
        """The short way past another country's rows, which are most of a large file."""
        indices = self._countries
        if (
            not indices
            or len(self.left_out) < _FIGURES_LEFT_OUT_TO_KEEP
            or len(row) <= max(indices)
        ):
            return False
        is_as_above = row[indices[0]] == self._above.get(indices[0])
        return is_as_above and not self.selection.is_in_country(tuple(row[i] for i in indices))

    def _start_after_lines(self, data: list[Any]) -> None:
        lines, self._lines = self._lines[-HEADER_WITHIN:], []
        rows = [*(row for _, row in lines), data]
        for at in reversed(range(len(lines))):
            if layout := layout_at(self.kind, rows, at, self.selection.options.column):
                self._start(layout, lines[: at - layout.rows_above], self.block)
                return
        for number, row in lines:
            if _repeats_a_heading(row, self.block.layout):
                raise InputError(
                    f"{self.block.location}, row {number}: a second table starts here, and does "
                    f"not hold {self.kind.holds}. Move it to another sheet or file."
                )
        self._start(self.block.layout, lines, self.block)

    def _add(self, number: int, given: list[Any]) -> None:
        layout, location = self.block.layout, self.block.location
        if any(tidy(value) for value in given[len(layout.columns) :]):
            raise InputError(
                f"{location}, row {number}: there are more values than headings. With decimal "
                "commas, separate the columns by semicolons."
            )
        unfilled = _padded(given, layout)
        row = _fill(unfilled, self._filled_down, self._above)

        def cell(column: Column) -> Cell:
            heading = column.heading or column.index + 1
            cell_location = f"{location}, row {number}, column {heading!r}"
            return Cell(row[column.index], cell_location, column.heading, self._decimal_mark)

        if not self.selection.is_in_country(tuple(row[i] for i in self._countries)):
            if len(self.left_out) < _FIGURES_LEFT_OUT_TO_KEEP:
                self.left_out += [cell(series.main) for series in layout.series]
            return
        self.filled_down |= {
            c.heading for c in self._filled_down if row[c.index] != unfilled[c.index]
        }
        cells = {column: cell(column) for column in layout.columns}
        for series, choices in zip(layout.series, self._choices, strict=True):
            value = cells[series.main]
            labels = {name: Cell(text, location, "") for name, text in self.block.labels.items()}
            labels |= {n: value._replace(value=text) for n, text in series.main.in_heading.items()}
            labels |= {name: cells[column] for name, column in series.labels.items()}
            chosen = [self.selection.is_chosen(c, n, labels[n].value) for c, n in choices.items()]
            if all(chosen) and len(chosen) == len(self.selection.options.rows):
                if self._countries:
                    self.selection.keep_country(row[self._countries[0]])
                figures = {quantity: cells[column] for quantity, column in series.figures.items()}
                if self.kind.count:
                    value, figures = take_apart(value, figures, self._names_a_share(series.main))
                self.records.append(Record(value, figures, labels, series, self.block))
        if len(self.records) > MOST_FIGURES:
            raise InputError(
                f"{location} has over {MOST_FIGURES:,} figures. Choose some rows, as in "
                + self.selection.options.to_type({"rows.COLUMN": "VALUE"})
            )

    def _names_a_share(self, column: Column) -> bool:
        """Under "Women n (%)" or "Deaths n (%)", the percentage may be of the column's total."""
        kind, words = self.kind, column.wording.all_words
        says_what = has(f"{kind.value}|{kind.count}", words) or "hpv_type" in column.in_heading
        return says_what and not kind.probability


def _line(row: list[Any]) -> str:
    """A title as one text. The delimiter may have cut a number such as 100,000 in two."""
    return re.sub(r"(?<=\d), (?=000)", ",", ", ".join(filter(None, map(shown, row))))


def _padded(row: list[Any], layout: Layout) -> list[Any]:
    return [*row, *[None] * (len(layout.columns) - len(row))]


def _fill(row: list[Any], columns: list[Column], above: dict[int, Any]) -> list[Any]:
    row = list(row)
    for column in columns:
        if tidy(row[column.index]) in ("", "ditto"):
            row[column.index] = above.get(column.index, row[column.index])
        above[column.index] = row[column.index]
    return row


def _is_a_sum(row: list[Any], layout: Layout) -> bool:
    """A row that says Total, and has no other label, is no part of the rows above it."""
    first = tidy(row[0])
    if first not in ("total", "totals", "grand total", "sum") or layout.columns[0].label == "sex":
        return False
    labels = [tidy(_padded(row, layout)[c.index]) for c in layout.columns[1:] if c.label]
    return bool(labels) and not any(labels)


def _is_commented_out(row: list[Any]) -> bool:
    return tidy(row[0]).startswith("#") and any(is_figure(tidy(value)) for value in row[1:])


def _repeats_a_heading(row: list[Any], layout: Layout) -> bool:
    keys = [c for c in layout.columns if c.label in ("age", "year", "sex") and c.index < len(row)]
    return any(c.heading and tidy(row[c.index]) == tidy(c.heading) for c in keys)
