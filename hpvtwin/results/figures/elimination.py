"""Figures of an elimination study."""

import itertools
from typing import TYPE_CHECKING

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpvtwin.results.figures import style
from hpvtwin.results.figures.style import BLUE, COLOURS, GREY, in_percent, panels

if TYPE_CHECKING:
    from hpvtwin.results.result import Result


def probability(result: "Result", figure: Figure) -> None:
    """The chance of each kind of elimination, with 95% intervals, beside the twin's curve.

    Dotted curves are the same without vaccination, where a control was run.
    """
    table, threshold = result.probability, result.options["threshold"]
    x, label = style.time_column(table)
    titles = {
        "extinction": "Extinction: no carrier left",
        "no_carrier_that_year": "No carrier in that year",
        "prevalence_under_threshold": f"Prevalence under {threshold:g}",
    }
    cancer = table[table.meaning == "cancer_elimination"]
    table = table.drop(cancer.index)
    names, meanings = list(table.hpv_type.unique()), table.groupby("meaning", sort=False)
    palette = COLOURS if len(names) <= len(COLOURS) else matplotlib.color_sequences["tab20"]
    colours = dict(zip(names, itertools.cycle(palette), strict=False))
    free = iter(panels(figure, len(meanings) + (2 if len(cancer) else 1)))
    for meaning, rows in meanings:
        axes = next(free)
        for name, own in rows.groupby("hpv_type", sort=False):
            axes.fill_between(own[x], own.low, own.high, color=colours[name], alpha=0.2, lw=0)
            axes.plot(own[x], own.probability, color=colours[name], label=name)
            if "control_probability" in own:
                axes.plot(own[x], own.control_probability, ":", color=colours[name])
        if "control_probability" in rows:
            axes.plot([], [], ":", color="black", label="without vaccination")
        axes.set(title=titles[meaning], xlabel=label, ylim=(-0.02, 1.02))
        in_percent(axes)
    axes, people = next(free), result.options["population"]
    for name, own in meanings.get_group("extinction").groupby("hpv_type", sort=False):
        axes.plot(own[x], own.twin.clip(lower=1e-30), "--", color=colours[name])
    axes.axhline(1 / people, color=GREY, lw=0.7, label="one person")
    style.log_axis(axes, "y", "{x:g}")
    lowest = max(min(table.twin.min(), 1 / people) / 3, 1e-13)
    axes.set(title="The twin's prevalence", xlabel=label, ylim=(lowest, 1))
    if len(cancer):
        # A result of version 0.1.0 has no table `cancer`, only the twin's rate.
        _cancer(next(free), result.tables.get("cancer", cancer.assign(rate=cancer.twin)))
    style.one_legend(figure)


def _cancer(axes: Axes, table: pd.DataFrame) -> None:
    x, label = style.time_column(table)
    axes.plot(table[x], table.rate, color="black")
    if "basis" in table:
        axes.fill_between(table[x], table.low, table.high, color="black", alpha=0.15, lw=0)
    if "control_rate" in table:
        axes.plot(table[x], table.control_rate, ":", color="black")
    axes.axhline(4, color=style.GREEN, lw=0.9, label="cancer eliminated")
    axes.set(title="Expected cancer rate, standardised", xlabel=label, ylim=(0, None))
    axes.set_ylabel("Cases a year per 100,000 women")


def _search(figure: Figure, table: pd.DataFrame, target: float) -> Axes:
    (axes,) = panels(figure, 1)
    reach = [table.probability - table.low, table.high - table.probability]
    axes.errorbar(table.iloc[:, 0], table.probability, reach, fmt="o", ms=4, color=BLUE)
    axes.axhline(target, color=GREY, lw=0.7)
    axes.set_ylim(-0.02, 1.02)
    in_percent(axes)
    return axes


def least_coverage(result: "Result", figure: Figure) -> None:
    """The chance of extinction by the horizon at each coverage of girls that the search tried."""
    axes = _search(figure, result.least_coverage, result.options["least_coverage"])
    if (threshold := result.findings["deterministic_threshold"]) is not None:
        axes.axvline(threshold, color="black", ls="--", label="the twin's threshold")
        axes.legend()
    axes.set(xlabel="Coverage of girls", ylabel="Chance of extinction", xlim=(-0.02, 1.02))
    in_percent(axes, "x")


def community_size(result: "Result", figure: Figure) -> None:
    """The chance that infection lasts to the horizon with no vaccination, by population."""
    axes = _search(figure, result.community_size, 0.5)
    axes.set(xlabel="Population", ylabel="Chance of lasting")
    style.log_axis(axes, "x", "{x:,.0f}")
    axes.xaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))


def coverage_map(result: "Result", figure: Figure) -> None:
    """The chance of extinction by the horizon. On the dashed line, the twin's R is 1."""
    (axes,) = panels(figure, 1)
    grid = result.coverage_map.pivot(index="coverage_male", columns="coverage_female")
    chance, number = grid["probability"], grid["r_vaccinated"]
    mesh = axes.pcolormesh(chance.columns, chance.index, chance, vmin=0, vmax=1, cmap="Blues")
    figure.colorbar(mesh, label="Chance of extinction")
    for row in result.coverage_map.itertuples():
        colour = "white" if row.probability > 0.55 else "black"
        text = f"{row.probability:.0%}" if row.probability else f"<{row.high:.0%}"
        axes.text(
            row.coverage_female, row.coverage_male, text, ha="center", va="center", color=colour
        )
    if number.min(axis=None) < 1 < number.max(axis=None):
        axes.contour(
            number.columns, number.index, number, [1], colors=style.ORANGE, linestyles="--"
        )
    axes.set(
        xlabel="Coverage of girls",
        ylabel="Coverage of boys",
        xticks=chance.columns,
        yticks=chance.index,
    )
    in_percent(axes, "x")
    in_percent(axes)
