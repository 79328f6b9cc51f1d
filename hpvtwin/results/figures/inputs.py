"""Figures of the studies that vary inputs: strategies, sensitivity and calibration."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from hpvtwin.results.figures.style import BLUE, GREY, ORANGE, in_percent, one_legend, panels

if TYPE_CHECKING:
    from hpvtwin.results.result import Result


def plane(result: "Result", figure: Figure) -> None:
    """The cost-effectiveness plane. The line is the frontier; hollow points are dominated."""
    (axes,), table = panels(figure, 1), result.increments
    efficient = table[table.dominance == "none"]
    axes.plot(efficient.extra_qalys, efficient.extra_cost, color=BLUE)
    for row in table.itertuples():
        point, is_efficient = (row.extra_qalys, row.extra_cost), row.dominance == "none"
        if "extra_cost_high" in table:
            reach = (row.extra_cost_high - point[1], row.extra_qalys_high - point[0])
            axes.errorbar(*point, *reach, color=GREY, lw=0.7)
        axes.plot(*point, "o", color=BLUE, mfc=BLUE if is_efficient else "white")
        offset, side = ((7, -6), "left") if is_efficient else ((-7, 3), "right")
        axes.annotate(row.strategy, point, offset, textcoords="offset points", ha=side, size=8)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    left, right = axes.get_xlim()
    axes.set(xlabel="QALYs gained", ylabel="Extra cost", xlim=(left, right + 0.2 * (right - left)))


def tornado(result: "Result", figure: Figure) -> None:
    """Partial rank correlations with 95% intervals. The dummy input has no effect."""
    (axes,), table = panels(figure, 1), result.sensitivity[::-1]
    colours = np.where(table.input == "dummy", GREY, np.where(table.prcc > 0, ORANGE, BLUE))
    axes.barh(
        table.input,
        table.prcc,
        xerr=[table.prcc - table.low, table.high - table.prcc],
        color=colours,
    )
    axes.axvline(0, color="black", lw=0.6)
    axes.set(xlim=(-1, 1), xlabel=f"PRCC with {result.options['outcome']}")
    figure.set_size_inches(7, 1.2 + 0.35 * len(table))


def fit(result: "Result", figure: Figure) -> None:
    """The targets with 95% intervals, and the twin before and after fitting."""
    groups = result.fit.groupby(["measure", "hpv_type", "sex"], sort=False)
    for axes, (key, rows) in zip(panels(figure, len(groups)), groups, strict=True):
        rows = rows.sort_values("age_from")
        age = ((rows.age_from + rows.age_to.fillna(rows.age_from + 5)) / 2).fillna(0)
        axes.errorbar(
            age,
            rows.value,
            1.96 * rows.standard_error,
            fmt="o",
            color="black",
            ms=4,
            label="target",
        )
        axes.plot(age, rows.before, ":s", ms=3, color=GREY, label="before")
        axes.plot(age, rows.fitted, "-x", color=ORANGE, label="fitted", zorder=3)
        axes.set(title=", ".join(key), xlabel="Age", ylim=(0, None))
        axes.set_xlim(age.min() - 5, age.max() + 5)
        axes.set_ylim(top=1.08 * axes.get_ylim()[1])
        if not age.any():
            axes.set(xticks=[], xlabel="All ages")
        if key[0].startswith("prevalence"):
            in_percent(axes)
    one_legend(figure)


def draws(result: "Result", figure: Figure) -> None:
    """The draws of each fitted input."""
    table = result.draws
    for axes, name in zip(panels(figure, table.shape[1]), table, strict=True):
        axes.hist(table[name], bins=25, color=BLUE)
        axes.set(xlabel=name, ylabel="Draws")
