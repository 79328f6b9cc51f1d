"""Check that headings, titles and other columns agree with what the figures are taken to be."""

from hpv_core.errors import InputError
from hpv_core.readers.cells import Cell, is_figure
from hpv_core.readers.columns import Rank, TableKind
from hpv_core.readers.counts import is_count_first
from hpv_core.readers.options import is_same
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import Table, is_bookkeeping, listing
from hpv_core.readers.wording import has, read_wording, without

_ERROR_WORDS = "s ?e|standard error|n( \\d+)?|tested"


def words_in(kind: TableKind, text: str) -> str:
    """The words of a title or description, less its units and labels."""
    return read_wording(text, kind.in_headings, is_title=True).all_words


def choose_indicator(table: Table) -> None:
    """Of a table that stacks several indicators, keep the rows of the one that is wanted."""
    kind = table.kind

    def merit(record: Record) -> int:
        cells = table.descriptions(record, only=("indicator", "antigen"))
        words = " ".join(words_in(kind, cell.shown) for cell in cells)
        if kind.is_other(words):
            return 0
        return 2 if has(kind.probability, words) else 3 if has(kind.sure, words) else 1

    merits = [merit(record) for record in table.records]
    best = max(merits)
    kept = [record for record, own in zip(table.records, merits, strict=True) if own == best]
    if best > 0 and len(kept) < len(table.records):
        table.records = kept
        for name in {"indicator", "antigen"} & set(kept[0].labels):
            table.chosen.append(listing(table.values_of(name)))
    table.understood |= {"indicator", "antigen"}


def check_wording(table: Table) -> None:
    """Refuse figures that are said to be something else. Doubt words that are not understood."""
    seen = set()
    for record in table.records:
        described = table.descriptions(record)
        state = (id(record.series), id(record.block), *(cell.text for cell in described))
        if state not in seen:
            seen.add(state)
            _check_heading(table, record)
            _check_columns_across(table, record)
            _check_descriptions(table, record, described)
            _check_titles(table, record, described)


def _check_heading(table: Table, record: Record) -> None:
    kind, column = table.kind, record.series.main
    words, location = column.wording.all_words, record.block.location
    if kind.is_other(words):
        raise InputError(
            f"{location}: the column {column.heading!r} does not seem to hold {kind.holds}. Give a "
            "table that does, or rename the column if it is right."
        )
    rest = without(_ERROR_WORDS, kind.unexplained(words))
    if kind.count and ("count" in record.figures or is_count_first(column.heading)):
        rest = without(f"{kind.count}|{kind.denominator}|no|num|counts?", rest)
    names_a_unit = has(r"(per|x|times) \d\w*|(thousands?|millions?|hundreds?|000s?)", words)
    if names_a_unit and table.options.per is None and column.quantity != "count":
        raise InputError(
            f"{location}: the unit of the column {column.heading!r} is not understood. State it: "
            + table.options.to_type({"unit": "per 1000"})
        )
    for label, text in column.in_heading.items():
        cell = record.labels[label]
        is_overruled = label in record.series.labels and not is_same(label, text, cell.value)
        if is_overruled and text not in ("both", "any") and label != "measure":
            table.doubt(
                f"the heading {column.heading!r} says {text}, but the column {cell.heading!r} says "
                "otherwise, and is followed. Check that."
            )
    if rest and column.quantity != "count" and not table.options.column:
        table.doubt(
            f"{rest!r} in the heading {column.heading!r} is not understood. The column is read as "
            f"{kind.holds}. To confirm that: {table.options.to_type({'column': column.heading})}"
        )


def _check_columns_across(table: Table, record: Record) -> None:
    """Where ages, years or types run across, no column of theirs may be lost for its spelling."""
    main = record.series.main
    if main.rank != Rank.BARE or not set(main.in_heading) - {"sex"} or table.options.column:
        return
    for name, column in record.series.labels.items():
        cell = record.labels[name]
        is_numbered = column.label is None and any(map(str.isdigit, column.own_heading))
        is_lost = is_numbered and is_figure(cell.text) and not is_bookkeeping(name)
        if is_lost and not table.is_ignored(name, cell):
            raise cell.refuse(
                f"the heading is not understood. Write it like {main.own_heading!r}, or if it does "
                f"not matter: {table.options.to_type({'ignore': name})}"
            )


def _check_descriptions(table: Table, record: Record, described: list[Cell]) -> None:
    kind = table.kind
    for cell in described:
        words = words_in(kind, cell.shown)
        is_indicator = cell is record.labels.get("indicator")
        is_vague = record.series.main.rank in (Rank.GENERIC, Rank.BARE) or not has(
            f"{kind.value}|{kind.sure}", record.series.main.wording.all_words
        )
        says_what = has("|".join(filter(None, [kind.value, kind.probability])), words)
        is_other = kind.is_other(words)
        if is_other or (is_indicator and is_vague and not says_what):
            raise cell.refuse(
                f"{cell.shown!r} does not seem to describe {kind.holds}. Choose other rows, or if "
                f"these are right: {table.options.to_type({'ignore': cell.heading})}"
            )


def _check_titles(table: Table, record: Record, described: list[Cell]) -> None:
    kind = table.kind
    own = [record.series.main.wording.all_words, *(words_in(kind, c.shown) for c in described)]
    is_sure = any(has(kind.sure, words) for words in own)
    is_sure |= "measure" in record.series.labels
    for title in [] if table.options.column else record.block.titles:
        wording = read_wording(title, kind.in_headings, is_title=True)
        words = wording.all_words
        is_qualified = has(kind.sure, wording.words) and kind.is_other(wording.bracketed)
        is_other = has(kind.other_quantities, words)
        if not is_sure and (is_qualified or (is_other and not has(kind.sure, words))):
            raise InputError(
                f"{record.block.location}: by the title {title!r}, the column "
                f"{record.value.heading!r} does not hold {kind.holds}. Give a table that does, or "
                "remove the title if it is wrong."
            )
        is_of_other = has(kind.other_subjects, words) and has(f"{kind.value}|deaths?", words)
        if is_qualified or is_of_other or (is_other and not is_sure):
            table.doubt(f"it is read as {kind.holds}, but has the title {title!r}. Check that.")


def check_other_columns(table: Table) -> None:
    """Doubt a column of text that differs between the rows that were read, and was not used."""
    first = table.records[0]
    for name in first.series.labels:
        cell, values = first.labels[name], [text for text in table.values_of(name) if text]
        is_text = not all(
            is_figure(Cell(text, "", "").text) or Cell(text, "", "").is_blank for text in values
        )
        is_settled = (
            name in table.understood or is_bookkeeping(name) or name.startswith(("country", "unit"))
        )
        if is_settled or table.is_ignored(name, cell) or table.is_chosen_by(name, cell):
            continue
        is_dose = "dose" in name and all(len(text) <= len("1+") for text in values)
        if len({text.casefold() for text in values}) > 1 and (is_text or is_dose):
            table.doubt(
                f"the rows differ in the column {cell.heading!r} ({listing(values)}), which is "
                f"not used. Choose rows, as in {table.options.to_type({f'rows.{name}': values[0]})}"
                f", or say that it does not matter: {table.options.to_type({'ignore': name})}"
            )
