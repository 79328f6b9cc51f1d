"""The figures of each command, in a module named after it. They use only a result's data.

Such a module has `plots(result)`, which lists the figures with the main one first. It may have
`tables(result)` too, which lists the tables that the report shows.
"""

import importlib
import io
from collections.abc import Callable
from types import ModuleType
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from hpvtwin.results.data import ResultData
from hpvtwin.results.figures.plot import Plot, Table
from hpvtwin.results.figures.quick_layout import measure_only_once
from hpvtwin.results.figures.style import STYLE

_SVG_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text, which a journal or a drawing program can edit
    "svg.hashsalt": "hpvtwin",  # or the ids in the file would be random
    "svg.image_inline": True,
}
_DOTS_PER_INCH = 200  # of the parts that are drawn as pixels


def _module_of(result: ResultData) -> ModuleType:
    return importlib.import_module(f"{__name__}.{result.command}")


def figures_of(result: ResultData) -> dict[str, Plot]:
    """By name, in the report's order."""
    return {plot.name: plot for plot in _module_of(result).plots(result)}


def tables_of(result: ResultData) -> list[Table]:
    """In the report's order."""
    tables = getattr(_module_of(result), "tables", None)
    return tables(result) if tables else []


def draw(result: ResultData, name: str, new_figure: Callable[..., Figure] = Figure) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = new_figure(layout="constrained")
        figures_of(result)[name].draw(result, figure)
    return figure


def as_svg(result: ResultData, plot: Plot) -> tuple[str, pd.DataFrame]:
    """The figure as an SVG file, which is the same each time, and the numbers that it shows."""
    svg = io.StringIO()
    with matplotlib.rc_context(STYLE | _SVG_STYLE):
        figure = Figure(layout="constrained", dpi=_DOTS_PER_INCH)
        data = plot.draw(result, figure)
        measure_only_once(figure)
        metadata = {"Title": plot.heading, "Creator": "hpvtwin", "Date": None}
        FigureCanvasSVG(figure).print_svg(svg, metadata=metadata)  # savefig would draw it twice
    return svg.getvalue(), data
