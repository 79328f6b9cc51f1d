"""A result as one HTML page that needs no network."""

import base64
import functools
import io
import math
from importlib import resources
from typing import Any

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hpvtwin.results import describe
from hpvtwin.results.figures import draw, figures_of
from hpvtwin.results.result import Result
from validation.audit.rows import for_reading

_SHOWN = (
    *("effectiveness", "convergence", "ledger", "economics", "increments"),
    *("sensitivity", "calibrate", "introduction"),
)


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0:.4g}"
    )


def render(result: Result) -> str:
    figures = []
    for name, drawing in figures_of(result).items():
        figure = draw(result, name, functools.partial(Figure, dpi=110))
        FigureCanvasAgg(figure).print_png(buffer := io.BytesIO())  # savefig would draw it twice
        caption = " ".join((drawing.__doc__ or name).split())
        figures.append((base64.b64encode(buffer.getvalue()).decode(), caption))
    shown = {f"{name}.csv": table for name, table in result.tables.items() if name in _SHOWN}
    if "audit" in result.tables:
        shown["What each change does (in full in audit.csv)"] = for_reading(result.audit)
    tables = [
        (title, list(table), [map(_cell, row) for row in table.itertuples(index=False)])
        for title, table in shown.items()
    ]
    if scenario := result.scenario:
        tables.append(("Inputs", list(describe.INPUT_COLUMNS), describe.input_rows(scenario)))  # type: ignore[arg-type]
    template = resources.files("hpvtwin.results").joinpath("report.html.jinja").read_text("utf-8")
    return jinja2.Template(template, autoescape=True).render(
        result=result,
        scenario=scenario,
        notes=describe.notes(scenario) if scenario else [],
        figures=figures,
        tables=tables,
    )
