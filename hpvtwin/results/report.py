"""A result as one HTML page that needs no network."""

import base64
import functools
import math
import re
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from hpvtwin.results import describe, words
from hpvtwin.results.data import ResultData
from hpvtwin.results.figures import as_svg, figures_of, tables_of
from hpvtwin.results.figures.plot import Plot, Table
from hpvtwin.results.forks import map_on_cores
from hpvtwin.results.spreadsheet import table_as_text

_NO_DECIMALS_FROM = 1000
_WARNING = "Warning: "
_LONGEST_UNBROKEN_CELL = 28  # characters
_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?")


class _Summary(NamedTuple):
    answer: list[str]
    warnings: list[str]
    details: list[str]


class _Figure(NamedTuple):
    plot: Plot
    svg: str  # the address of each file, which holds the file itself
    csv: str


class _Table(NamedTuple):
    heading: str
    note: str
    columns: list[tuple[str, str]]  # each one's heading, and its kind: number, short or long
    rows: list[list[str]]


def render(result: ResultData) -> str:
    return page(result, list(figures_of(result).values()), tables_of(result))


def page(
    result: ResultData, plots: Sequence[Plot], tables: Sequence[Table], has_folder: bool = True
) -> str:
    """A report with these figures and tables. It `has_folder` if the result is saved beside it."""
    return all_but_the_summary(result, plots, tables, has_folder)(result.summary)


def all_but_the_summary(
    result: ResultData,
    plots: Sequence[Plot],
    tables: Sequence[Table],
    has_folder: bool = True,
    cores: int = 1,
) -> Callable[[Sequence[str]], str]:
    """Do the slow part of a report, and give a function from the summary to the page."""
    scenario, shown = result.scenario, [plot for plot in plots if plot.in_report]
    downloads = map_on_cores(functools.partial(_downloads, result), shown, cores)
    parts = {
        "result": result,
        "scenario": scenario,
        "figures": [_Figure(plot, *own) for plot, own in zip(shown, downloads, strict=True)],
        "plots_left_out": [plot for plot in plots if not plot.in_report],
        "tables": [_as_text(table) for table in tables],
        "has_folder": has_folder,
        "inputs": _inputs(result),
        "notes": describe.notes(scenario) if scenario else [],
    }
    return lambda summary: template().render(parts, summary=_parts_of(summary))


@functools.cache
def template() -> jinja2.Template:
    text = resources.files("hpvtwin.results").joinpath("report.html.jinja").read_text("utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True)


def _parts_of(summary: Sequence[str]) -> _Summary:
    """The answer ends at the first empty line. A summary that has none is all answer."""
    warnings = [line.removeprefix(_WARNING) for line in summary if line.startswith(_WARNING)]
    lines = [line for line in summary if not line.startswith(_WARNING)]
    end = lines.index("") if "" in lines else len(lines)
    return _Summary(lines[:end], warnings, [line for line in lines[end:] if line])


def _downloads(result: ResultData, plot: Plot) -> tuple[str, str]:
    svg, data = as_svg(result, plot)
    return _data_address("image/svg+xml", svg), _data_address("text/csv", table_as_text(data))


def _data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}"


def _inputs(result: ResultData) -> _Table | None:
    if not (result.scenario and result.scenario.inputs):
        return None
    columns = [words.capitalised(name) for name in describe.INPUT_COLUMNS]
    rows = describe.input_rows(result.scenario)
    return _as_text(Table("Inputs", pd.DataFrame(rows, columns=columns)))


def _as_text(table: Table) -> _Table:
    rows = [[_formatted(value) for value in row] for row in table.frame.itertuples(index=False)]
    columns = [
        (str(name), _kind_of([row[i] for row in rows])) for i, name in enumerate(table.frame)
    ]
    return _Table(table.heading, table.note, columns, rows)


def _kind_of(cells: Sequence[str]) -> str:
    if all(_NUMBER.fullmatch(cell) for cell in cells if cell):
        return "number"
    return "short" if max(map(len, cells)) <= _LONGEST_UNBROKEN_CELL else "long"


def _formatted(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA:
        return ""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    if abs(value) >= _NO_DECIMALS_FROM:
        return f"{value:,.0f}"
    return f"{value + 0:.4g}"  # adding 0 turns -0.0 into 0.0
