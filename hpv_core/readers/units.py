"""The scale of a table's figures, from their cells, headings, a column of units or the titles."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hpv_core.errors import InputError
from hpv_core.readers.cells import Cell, is_figure
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import Table
from hpv_core.readers.wording import has, read_wording

PERCENT = 100.0


class Unit(NamedTuple):
    """A figure is for `per` people. `source` is cell, option, heading, row, title or footer."""

    per: float
    source: str
    text: str = ""


def rounded(number: float) -> float:
    """Without the last digits that a division leaves, so that 7% is exactly 0.07."""
    return float(f"{number:.14g}")


def scale_name(per: float, plain: str) -> str:
    return plain if per == 1 else "percentages" if per == PERCENT else f"per {per:,.0f}"


def range_of(values: Sequence[float], as_percent: bool = False) -> str:
    """The least and the greatest, in words."""
    ends = [min(values), max(values)]
    texts = [f"{100 * end:.3g}%" if as_percent else f"{end:.4g}" for end in ends]
    return " to ".join(dict.fromkeys(texts))


def stated_unit(
    table: Table, record: Record, fits: Callable[[float], bool] = lambda per: True
) -> Unit | None:
    """The unit that is stated nearest to a figure. A shared one counts only if it `fits`."""
    if own := record.value.per:
        return Unit(own, "cell")
    if table.options.per is not None:
        return Unit(table.options.per, "option")
    sources = [
        ("heading", [record.value.heading]),
        ("row", [_as_unit(table, record, cell) for cell in table.descriptions(record)]),
        *(("title", [title]) for title in record.block.titles),
        ("footer", record.block.footers),
    ]
    for source, texts in sources:
        named = {per: text for text in texts for per in read_wording(text).per}
        named = {per: text for per, text in named.items() if source == "row" or fits(per)}
        if len(named) > 1:
            raise InputError(
                f"{record.block.location}: "
                f"{' and '.join(map(repr, dict.fromkeys(named.values())))} "
                f"names more than one unit. State the unit of {record.value.heading!r}, as in "
                + table.options.to_type({"unit": scale_name(min(named), "share")})
            )
        for per, text in named.items():
            table.use(text)
            return Unit(per, source, text)
    return None


def _as_unit(table: Table, record: Record, cell: Cell) -> str:
    if cell is not record.labels.get("unit"):
        return cell.shown
    table.understood.add("unit")
    text = f"per {cell.shown}" if is_figure(cell.text) and cell.text != "1" else cell.shown
    wording = read_wording(text)
    if (
        has(r"\d\d+\w*|thousands?|millions?|numbers?|counts?", wording.all_words)
        and not wording.per
    ):
        raise cell.refuse(f"the unit {cell.shown!r} is not understood. Write it like 'per 1000'.")
    return text


def stated_years(table: Table, record: Record, in_titles: bool = False) -> float | None:
    """The span of time that a rate is said to be for: 0.5 for "in the last 6 months"."""
    texts = [record.value.heading, *(cell.shown for cell in table.descriptions(record))]
    for text in texts + (record.block.titles + record.block.footers if in_titles else []):
        if years := read_wording(text).years:
            table.use(text)
            if years != 1:
                table.remark(f"By {text!r}, the figures are turned into rates per year.")
            return years
    return None


def ratio(table: Table, record: Record) -> float:
    """A count over its denominator."""
    table.understood |= {"denominator", "negative"}
    people = record.figures["denominator"]
    if not (size := people_in(people)):
        raise people.refuse("there must be at least one person. Remove the row, or fill it in.")
    return rounded(people_in(record.value) / size)


def people_in(cell: Cell) -> float:
    """A count, which its heading may give in thousands or millions."""
    words = read_wording(cell.heading).all_words
    if has("thousands?|000s?", words):
        return 1000 * cell.number()
    return 1e6 * cell.number() if has("millions?", words) else cell.parts()[0].people()


class Shares(NamedTuple):
    values: list[float]
    per: list[float]  # of each figure as it is written
    scale: str  # in words


def shares(
    table: Table,
    records: Sequence[Record],
    fits: Callable[[float], bool] = lambda per: True,
    bare_per: float | None = None,
) -> Shares:
    """Shares from 0 to 1. `bare_per` is the scale of bare numbers, where the layout fixes it."""
    units = [stated_unit(table, record, fits) for record in records]
    is_count = ["count" in record.figures for record in records]
    numbers = [
        math.nan if counted else record.value.number(unit.per if unit else PERCENT)
        for record, unit, counted in zip(records, units, is_count, strict=True)
    ]
    units = _without_doubtful_titles(table, records, units, numbers)
    bare = [i for i, unit in enumerate(units) if unit is None and not is_count[i]]
    if bare and bare_per is None:
        bare_per = _scale_of_bare(table, [records[i] for i in bare], [numbers[i] for i in bare])
    values, scales, names = [], [], dict[str, None]()
    for record, unit, number in zip(records, units, numbers, strict=True):
        if "count" in record.figures:
            per, value, name = 1.0, ratio(table, record), "counts over their denominators"
        else:
            per = unit.per if unit else bare_per or 1.0
            value, name = rounded(number / per), scale_name(per, "shares of 1")
        if value > 1:
            hint = "Check its denominator." if "count" in record.figures else "Check its unit."
            if unit is None and per == 1 and value <= PERCENT:
                hint = "Write 80% as 0.8 or with its % sign. If all are percentages: "
                hint += table.options.to_type({"unit": "percent"})
            raise record.value.refuse(f"{record.value.value!r} is no share from 0 to 1. {hint}")
        values.append(value)
        scales.append(per)
        names[name] = None
    return Shares(values, scales, " and ".join(names))


def _without_doubtful_titles(
    table: Table, records: Sequence[Record], units: list[Unit | None], numbers: list[float]
) -> list[Unit | None]:
    """A title or footer may say % of figures that a spreadsheet has saved as shares."""
    distant = [i for i, u in enumerate(units) if u and u.source in ("title", "footer")]
    if not distant or not 0 < max(numbers[i] for i in distant) <= 1:
        return units
    i = max(distant, key=lambda i: numbers[i])
    unit, cell = units[i], records[i].value
    assert unit is not None
    stated = table.options.to_type({"unit": scale_name(unit.per, "share").removesuffix("ages")})
    advice = f"Say which, with {table.options.to_type({'unit': 'share'})} or {stated}"
    if unit.source == "title":
        raise cell.refuse(
            f"by the title {unit.text!r}, {cell.shown} is {numbers[i] / unit.per:.2%}, but it "
            f"looks like {numbers[i]:.0%}. {advice}"
        )
    table.doubt(f"its figures are read as shares of 1, though it says {unit.text!r}. {advice}")
    return [None if i in distant else own for i, own in enumerate(units)]


def _scale_of_bare(table: Table, records: list[Record], numbers: list[float]) -> float:
    """Bare numbers are percentages if none is below 1, or if most of the file's are above it."""
    main = records[0].series.main
    is_unnamed = not has(table.kind.value, main.wording.all_words)
    could_be_counts = "denominator" in records[0].figures and all(n == int(n) for n in numbers)
    if is_unnamed and could_be_counts and any(numbers):
        raise InputError(
            f"{records[0].block.location}: the column {main.heading!r} could hold counts or "
            f"percentages. Head it '{main.heading} positive' for counts, or "
            + table.options.to_type({"unit": "percent"})
        )
    above_zero = [number for number in numbers if number]
    if above_zero and (min(above_zero) > 1 or (min(above_zero) == 1 and max(above_zero) >= 2)):
        return PERCENT
    others = [number for number in map(bare_number, table.left_out) if number]
    return PERCENT if 2 * sum(number > 1 for number in others) > len(others) else 1.0


def bare_number(cell: Cell) -> float:
    """The number in a cell that has no unit of its own, and otherwise 0."""
    try:
        return 0.0 if cell.per else cell.number(PERCENT)
    except InputError:
        return 0.0
