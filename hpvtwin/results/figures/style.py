"""What all figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, StrMethodFormatter

from hpv_core.scenario.schema import Scenario
from hpvtwin.results import words
from hpvtwin.results.hpv_types import large_and_small as large_and_small
from hpvtwin.results.spread import over_runs

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],  # the first comes with matplotlib
    "axes.titlesize": 10,
    "figure.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.8,  # long enough to tell the line styles apart
    "text.parse_math": False,  # names are the user's, and may hold dollar signs
}
# Okabe and Ito's colours, less their yellow, which is too pale for a line
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
AMBER, SKY_BLUE, GREY = "#E69F00", "#56B4E9", "#555555"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY_BLUE, GREY)
LINE_STYLES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
SEX_COLOURS = {"female": ORANGE, "male": BLUE}
SEX_MARKERS = {"female": "o", "male": "^"}
ENGINE_LINE_STYLES = {"compiled": "-", "mesa": ":", "ode": "--"}
OPEN_BAND_YEARS = 5  # an age band with no upper end is drawn as if it were this wide
PANEL = "panel"  # marks the axes that `panels` makes
_LEGEND_INCHES = 0.3
_LEGEND_LETTERS_PER_INCH = 13
_LEGEND_KEY_LETTERS = 11  # the room that a sample of the line, and the gap, take


def line_look(index: int) -> dict[str, Any]:
    """For `plot`, the colour and the line style of one of several curves. The first 42 differ."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": LINE_STYLES[index % len(LINE_STYLES)],
    }


def panels(figure: Figure, count: int, across: int = 3, height: float = 2.9) -> list[Axes]:
    """Size the figure for a grid of panels, each `height` inches high. A lone one is larger."""
    across = 2 if count == 4 else min(count, across)
    down = math.ceil(count / across)
    width, height = (10, height) if across > 1 else (7, 4)
    figure.set_size_inches(width, height * down + _LEGEND_INCHES)
    return [figure.add_subplot(down, across, i + 1, label=PANEL) for i in range(count)]


def type_panels(
    figure: Figure,
    hpv_types: Sequence[str],
    xlabel: str,
    ylabel: str,
    scenario: Scenario | None = None,
    large: Sequence[str] | None = None,
) -> dict[str, Axes]:
    """Size the figure, and give each type a panel with a title and labelled axes.

    With many types, some are `large`, by default 16, 18 and the total (`any`). The rest are small.
    """
    large, small = _by_size(hpv_types, large)
    if large and small:
        all_axes = _large_over_small(figure, len(large), len(small), xlabel, ylabel)
    else:
        all_axes = panels(figure, len(hpv_types))
        for axes in all_axes:
            axes.set(xlabel=xlabel, ylabel=ylabel)
    by_type = dict(zip(large + small, all_axes, strict=True))
    for name, axes in by_type.items():
        size = STYLE["font.size"] if name in small else STYLE["axes.titlesize"]
        axes.set_title(words.type_in_words(name, scenario), fontsize=size)
    return by_type


def _by_size(hpv_types: Sequence[str], large: Sequence[str] | None) -> tuple[list[str], list[str]]:
    if large is None:
        return large_and_small(hpv_types)
    return list(large), [name for name in hpv_types if name not in large]


def thin_the_small(panels: dict[str, Axes], large: Sequence[str] | None = None) -> None:
    """Lighten the curves in the small ones among the panels of `type_panels`."""
    large, small = _by_size(list(panels), large)
    for name in small if large else ():
        for line in panels[name].lines:
            line.set(markersize=2.2, linewidth=0.75 * line.get_linewidth())


def _large_over_small(
    figure: Figure, large: int, small: int, xlabel: str, ylabel: str
) -> list[Axes]:
    large_across, small_across = min(large, 3), 6
    large_down, small_down = math.ceil(large / large_across), math.ceil(small / small_across)
    heights = [3.0 * large_down, 1.35 * small_down + 0.3]  # inches
    figure.set_size_inches(10, sum(heights) + _LEGEND_INCHES)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights, hspace=0.03).flat
    all_axes = [
        top.add_subplot(large_down, large_across, i + 1, xlabel=xlabel, ylabel=ylabel)
        for i in range(large)
    ]
    for i in range(small):
        axes = bottom.add_subplot(small_down, small_across, i + 1)
        axes.tick_params(labelsize=7.5)
        axes.locator_params(nbins=3)
        all_axes.append(axes)
    bottom.supxlabel(xlabel)
    bottom.supylabel(ylabel)
    return all_axes


def in_percent(axes: Axes, which: str = "y") -> None:
    getattr(axes, f"{which}axis").set_major_formatter(
        FuncFormatter(lambda value, _: f"{100 * value:.6g}%")
    )


def whole_years(axes: Axes) -> None:
    """Keep the ticks of time on whole years, with calendar years written in full."""
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.ticklabel_format(axis="x", useOffset=False)


def log_axis(axes: Axes, which: str, pattern: str = "{x:,g}") -> None:
    getattr(axes, f"set_{which}scale")("log")
    getattr(axes, f"{which}axis").set_major_formatter(StrMethodFormatter(pattern))
    getattr(axes, f"{which}axis").set_minor_formatter(StrMethodFormatter(""))


def one_legend(figure: Figure) -> None:
    """Below the panels, with each label once, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return
    width, height = figure.get_size_inches()
    letters = max(map(len, entries)) + _LEGEND_KEY_LETTERS
    most_across = max(1, int(width * _LEGEND_LETTERS_PER_INCH / letters))
    down = math.ceil(len(entries) / most_across)
    figure.set_size_inches(width, height + 0.2 * (down - 1))
    across = math.ceil(len(entries) / down)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=across)


def time_column(table: pd.DataFrame) -> tuple[str, str]:
    """The column to plot against, and its label."""
    return ("year", "Year") if "year" in table else ("time", "Years since vaccination began")


def with_mid_ages(rows: pd.DataFrame) -> pd.DataFrame:
    """With a column `age`, at which to draw each age band."""
    ends = rows.age_to.where(np.isfinite(rows.age_to), rows.age_from + OPEN_BAND_YEARS)
    return rows.assign(age=(rows.age_from + ends) / 2)


def people_and_twin(axes: Axes, rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """For each engine and sex, the mean over the runs with their range. It gives those numbers.

    The twin has a range if it was run for each draw. Beside agents, that is left unshaded.
    """
    drawn = over_runs(
        rows, [*rows.columns.intersection(["measure", "hpv_type"]), "engine", "sex", x]
    )
    has_agents = (drawn.engine != "ode").any()
    for (engine, sex), own in drawn.groupby(["engine", "sex"], sort=False):
        colour, is_twin = SEX_COLOURS[sex], engine == "ode"
        if own.low.notna().any():
            if is_twin and has_agents:
                axes.plot(own[x], own[["low", "high"]], "--", color=colour, lw=0.5)
            else:
                axes.fill_between(own[x], own.low, own.high, color=colour, alpha=0.2, lw=0)
        axes.plot(
            own[x],
            own["mean"],
            color=colour,
            linestyle=ENGINE_LINE_STYLES[engine],
            lw=1.4 if is_twin else 1.1,
            marker=SEX_MARKERS[sex],
            markersize=3.5,
            markerfacecolor="white" if is_twin else colour,
            markeredgewidth=0.8,
            markevery=(len(own) // 10 if is_twin else 0, max(1, len(own) // 5)),
            label=f"{words.PEOPLE[sex].capitalize()}, {words.engine_in_words(engine)}",
        )
    axes.set_ylim(bottom=0)
    return drawn
