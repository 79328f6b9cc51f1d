"""The figures of the further questions of `eliminate`: coverage, community size and one case."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from hpv_core.scenario.schema import ANY
from hpv_core.scenario.type_groups import types_in
from hpv_core.tables import compile_scenario
from hpvtwin.results.chance_words import chance
from hpvtwin.results.data import ResultData
from hpvtwin.results.figures import style
from hpvtwin.results.figures.plot import Plot, Table
from hpvtwin.results.spread import range_in_words
from hpvtwin.results.words import by_when, counted, listed, type_in_words, when

_DARK_CELL = 0.55  # the chance above which a cell of the map needs white text
_CASES = {"female": "Woman", "male": "Man"}
_BARS = "Bars are 95% confidence intervals."


class Look(NamedTuple):
    """Each colour has one meaning in all the figures of `eliminate`."""

    label: str
    colour: str
    line: str
    marker: str


VACCINATED = Look("With vaccination", style.BLUE, "-", "o")
CONTROL = Look("Without vaccination", style.GREY, ":", "s")
TWIN = Look("The twin (ODE model)", style.ORANGE, "--", "")


def arms_of(result: ResultData, table: pd.DataFrame) -> dict[str, Look]:
    """What a table has to draw, by the prefix of its columns."""
    assert result.scenario
    has_draws = result.options.get("draws") or result.scenario.draws
    if not (has_draws or compile_scenario(result.scenario).deliveries):
        return {"": CONTROL._replace(line="-")}  # it is its own control
    has_control = any(name.startswith("control_") for name in table)
    return {"": VACCINATED, "control_": CONTROL} if has_control else {"": VACCINATED}


def plots(result: ResultData) -> list[Plot]:
    makers = {
        "least_coverage": _least_coverage_plot,
        "coverage_map": _map_plot,
        "community_size": _community_size_plot,
        "introduction": _introduction_plot,
    }
    return [make(result) for name, make in makers.items() if name in result.tables]


def _runs(result: ResultData) -> str:
    return counted(result.options["replicates"], "run")


def _types(result: ResultData) -> str:
    """As in "no one carries HPV16"."""
    assert result.scenario
    names = result.options["hpv_type"]
    if ANY in names or set(names) == set(result.scenario.hpv_types):
        return type_in_words(ANY, result.scenario)
    if len(names) == 1 and len(types_in(result.scenario, names[0])) > 1:
        return f"any type of {type_in_words(names[0])}"
    return ("any of " if len(names) > 1 else "") + listed(map(type_in_words, names))


def _dying_out(result: ResultData) -> str:
    assert result.scenario
    return f"Chance of dying out {by_when(result.options['years'], result.scenario)}"


def _share_of_runs(result: ResultData) -> str:
    return (
        f"the share of {_runs(result)} of {result.options['population']:,} people in which there "
        f"comes a time when no one carries {_types(result)}"
    )


def _points(axes: Axes, x: np.ndarray, rows: pd.DataFrame, look: Look, prefix: str = "") -> None:
    y, low, high = (rows[prefix + name].to_numpy() for name in ("probability", "low", "high"))
    bars = [y - low, high - y]
    axes.errorbar(x, y, bars, fmt=look.marker, ms=4, lw=1, color=look.colour, label=look.label)
    axes.set_ylim(-0.03, 1.03)
    style.in_percent(axes)


# The least coverage of girls


def _least_coverage_plot(result: ResultData) -> Plot:
    caption = (
        f"At each coverage that the search tried, {_share_of_runs(result)}. {_BARS} Above the "
        "twin's threshold, infection fades in the long run however large the population."
    )
    if result.findings["deterministic_threshold"] is None:
        caption += " Here no coverage reaches that threshold."
    if draws := result.findings.get("twin_draws"):
        caption += (
            f" That is for the median draw; a band shows the {range_in_words(draws, 'draw')}."
        )
    return Plot("least_coverage", "How many girls must be vaccinated", caption, least_coverage)


def least_coverage(result: ResultData, figure: Figure) -> pd.DataFrame:
    (axes,) = style.panels(figure, 1)
    table, findings = result.tables["least_coverage"], result.findings
    target = result.options["least_coverage"]
    axes.axhline(target, color="black", lw=0.7, label=f"The aim, {100 * target:g}%")
    _points(axes, table.coverage_female.to_numpy(), table, VACCINATED._replace(label="The runs"))
    if (threshold := findings["deterministic_threshold"]) is not None:
        label = "Threshold of the twin (ODE model)"
        axes.axvline(threshold, color=TWIN.colour, ls=TWIN.line, label=label)
    if (low := findings.get("deterministic_threshold_low")) is not None:
        high = findings["deterministic_threshold_high"]
        label = "Its range over the draws"
        axes.axvspan(
            low, 1 if high is None else high, color=TWIN.colour, alpha=0.15, lw=0, label=label
        )
    axes.set(xlabel="Routine coverage of girls", ylabel=_dying_out(result), xlim=(-0.02, 1.02))
    style.in_percent(axes, "x")
    style.one_legend(figure)
    return table


# The map


def _map_plot(result: ResultData) -> Plot:
    caption = (
        f"Each cell gives {_share_of_runs(result)}, over its 95% confidence interval. Above and to "
        "the right of the threshold of the twin (ODE model), its reproduction number is under 1, "
        "so without imports infection fades however large the population."
    )
    numbers = result.tables["coverage_map"].r_vaccinated
    if not numbers.min() < 1 < numbers.max():
        caption += f" That is so {'nowhere' if numbers.min() >= 1 else 'everywhere'} on this map."
    if draws := result.findings.get("twin_draws"):
        caption += (
            f" The reproduction number is the median, and thin lines are for the ends of the "
            f"{range_in_words(draws, 'draw')}."
        )
    heading = "The chance that HPV dies out, by the coverage of girls and of boys"
    return Plot("coverage_map", heading, caption, coverage_map)


def coverage_map(result: ResultData, figure: Figure) -> pd.DataFrame:
    (axes,) = style.panels(figure, 1)
    figure.set_size_inches(7, 5.2)
    table = result.tables["coverage_map"]
    grid = table.pivot(index="coverage_male", columns="coverage_female")
    chances = grid["probability"]
    mesh = axes.pcolormesh(chances.columns, chances.index, chances, vmin=0, vmax=1, cmap="Blues")
    style.in_percent(figure.colorbar(mesh, label=_dying_out(result)).ax)
    for row in table.itertuples():
        text = f"{chance(row.probability)}\n{chance(row.low)} to {chance(row.high)}"
        look: dict[str, Any] = {
            "color": "white" if row.probability > _DARK_CELL else "black",
            "size": 7.5,
        }
        cell = {"color": mesh.cmap(row.probability), "pad": 1}  # hides a line behind the text
        place = (row.coverage_female, row.coverage_male)
        axes.text(*place, text, ha="center", va="center", bbox=cell, **look)
    for column in ("r_vaccinated", "r_vaccinated_low", "r_vaccinated_high"):
        if column in table and table[column].min() < 1 < table[column].max():
            _draw_threshold(axes, grid[column], is_median=column == "r_vaccinated")
    axes.set(xlabel="Routine coverage of girls", ylabel="Routine coverage of boys")
    axes.set(xticks=chances.columns, yticks=chances.index)
    style.in_percent(axes, "x")
    style.in_percent(axes)
    style.one_legend(figure)
    return table


def _draw_threshold(axes: Axes, numbers: pd.DataFrame, is_median: bool) -> None:
    width = 1.8 if is_median else 0.7
    label = "Threshold of the twin (ODE model)" if is_median else "Its range over the draws"
    look: dict[str, Any] = {"colors": TWIN.colour, "linestyles": TWIN.line, "linewidths": width}
    line = axes.contour(numbers.columns, numbers.index, numbers, [1], **look)
    line.set_path_effects([withStroke(linewidth=width + 1.5, foreground="white")])  # on dark cells
    axes.plot([], [], color=TWIN.colour, ls=TWIN.line, lw=width, label=label)


# The community size


def _community_size_plot(result: ResultData) -> Plot:
    caption = (
        f"At each population that the search tried, the share of {_runs(result)} in which someone "
        f"carries {_types(result)} throughout, with no vaccination or imports. {_BARS}"
    )
    heading = "How many people the infection needs in order to last"
    return Plot("community_size", heading, caption, community_size)


def community_size(result: ResultData, figure: Figure) -> pd.DataFrame:
    (axes,) = style.panels(figure, 1)
    table = result.tables["community_size"]
    axes.axhline(0.5, color="black", lw=0.7, label="An even chance")
    _points(axes, table.population.to_numpy(), table, CONTROL)
    lasting = f"Chance of lasting {counted(result.options['years'], 'year')}"
    axes.set(xlabel="Population (people, log scale)", ylabel=lasting)
    style.log_axis(axes, "x", "{x:,.0f}")
    is_wide = table.population.max() > 300 * table.population.min()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if is_wide else (1, 2, 3, 5)))
    style.one_legend(figure)
    return table


# One case


def _introduction_plot(result: ResultData) -> Plot:
    assert result.scenario
    caption = (
        f"The share of {_runs(result)} in which one infected woman or man, brought "
        f"{when(result.options['introduce'], result.scenario)} into "
        f"{result.options['population']:,} people with no infection, starts a lasting spread. "
        f"{_BARS} Their upper ends count the runs that were undecided at the horizon."
    )
    return Plot("introduction", "The chance that one case takes hold", caption, introduction)


def introduction(result: ResultData, figure: Figure) -> pd.DataFrame:
    table = result.tables["introduction"]
    arms, names = arms_of(result, table), list(table.hpv_type.unique())
    labels = ("The first case", "Chance of taking hold")
    highest = table[[f"{prefix}high" for prefix in arms]].max(axis=None)
    for name, axes in style.type_panels(figure, names, *labels, result.scenario).items():
        own = table[table.hpv_type == name]
        places = np.arange(len(own))
        for index, (prefix, look) in enumerate(arms.items()):
            _points(axes, places + 0.2 * (index - (len(arms) - 1) / 2), own, look, prefix)
        axes.set_xticks(places, own.sex.map(_CASES))
        axes.set(xlim=(-0.5, len(own) - 0.5), ylim=(-0.03 * highest, 1.05 * highest))
    style.one_legend(figure)
    return table


def chances_as_text(rows: pd.DataFrame, prefix: str = "") -> list[str]:
    columns = rows[[prefix + name for name in ("probability", "low", "high")]]
    return [
        f"{chance(own)} ({chance(low)} to {chance(high)})" for own, low, high in columns.to_numpy()
    ]


def tables(result: ResultData) -> list[Table]:
    if (table := result.tables.get("introduction")) is None:
        return []
    columns = {"Type": table.hpv_type.map(type_in_words), "The first case": table.sex.map(_CASES)}
    for prefix, look in arms_of(result, table).items():
        columns[look.label] = chances_as_text(table, prefix)
    columns["Runs undecided at the horizon"] = table.undecided
    note = f"Each is from {_runs(result)}. In brackets are 95% confidence intervals."
    return [Table("The chance that one case takes hold", pd.DataFrame(columns), note)]
