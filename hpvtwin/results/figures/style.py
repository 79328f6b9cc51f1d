"""What all figures share."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, StrMethodFormatter

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "text.parse_math": False,  # names are the user's, and may hold dollar signs
}
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9", GREY)
SEX_COLOURS = {"female": ORANGE, "male": BLUE}
OPEN_BAND_YEARS = 5  # an age band with no upper end is drawn as if it were this wide
_LEGEND_INCHES = 0.3


def panels(figure: Figure, count: int, across: int = 3, height: float = 2.9) -> list[Axes]:
    """Size the figure for a grid of panels, each `height` inches high. A lone one is larger."""
    across = 2 if count == 4 else min(count, across)
    down = math.ceil(count / across)
    width, height = (10, height) if across > 1 else (7, 4)
    figure.set_size_inches(width, height * down + _LEGEND_INCHES)
    return [figure.add_subplot(down, across, i + 1) for i in range(count)]


def in_percent(axes: Axes, which: str = "y") -> None:
    getattr(axes, f"{which}axis").set_major_formatter(
        FuncFormatter(lambda value, _: f"{100 * value:.6g}%")
    )


def log_axis(axes: Axes, which: str, pattern: str = "{x:,g}") -> None:
    getattr(axes, f"set_{which}scale")("log")
    getattr(axes, f"{which}axis").set_major_formatter(StrMethodFormatter(pattern))
    getattr(axes, f"{which}axis").set_minor_formatter(StrMethodFormatter(""))


def one_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=5)


def time_column(table: pd.DataFrame) -> tuple[str, str]:
    """The column to plot against, and its label."""
    return ("year", "Year") if "year" in table else ("time", "Years since vaccination began")


def people_and_twin(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    """For each sex, the replicates' mean and middle 95% over the twin's dashed curve."""
    for (engine, sex), own in rows.groupby(["engine", "sex"], sort=False):
        values, colour = own.groupby(x).value, SEX_COLOURS[sex]
        mean = values.mean()
        if engine == "ode":
            axes.plot(mean, "--", color=colour, lw=1.3, label=f"{sex}, twin", gapcolor="white")
            continue
        low, high = values.quantile(0.025), values.quantile(0.975)
        axes.fill_between(mean.index, low, high, color=colour, alpha=0.22, lw=0)
        marker = "." if engine == "mesa" else None
        axes.plot(
            mean, color=colour, lw=0.9, marker=marker, ms=3, label=f"{sex}, people ({engine})"
        )
    axes.set_ylim(bottom=0)
