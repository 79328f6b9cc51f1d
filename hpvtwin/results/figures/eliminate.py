"""The figures and tables of `eliminate`. Those of any further question come first."""

import functools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hpv_core.scenario.schema import ANY
from hpv_core.tables import compile_scenario
from hpvtwin.results.data import ResultData
from hpvtwin.results.disease_words import with_standard
from hpvtwin.results.figures import eliminate_questions as questions
from hpvtwin.results.figures import style
from hpvtwin.results.figures.eliminate_questions import TWIN, arms_of
from hpvtwin.results.figures.plot import Plot, Table
from hpvtwin.results.spread import range_in_words
from hpvtwin.results.words import by_when, counted, number, type_in_words, when

_EXTINCTION, _ABSENT = "extinction", "no_carrier_that_year"
_UNDER_THRESHOLD, _CANCER = "prevalence_under_threshold", "cancer_elimination"
_USUAL_THRESHOLD = 0.001  # its figure is in the report only if another was asked for
_CANCER_LIMIT = 4  # cases a year per 100,000 women
_LOWEST_SHOWN = 1e-3  # of the twin's prevalence, as a share of one person
_ALL_TYPES = "All types together"


def plots(result: ResultData) -> list[Plot]:
    meanings, threshold = set(result.tables["probability"].meaning), result.options["threshold"]
    runs = result.tables["elimination"].replicate.nunique()
    share = (
        f"The share of {counted(runs, 'run')} of {result.options['population']:,} people in which"
    )
    bands = "Bands are 95% confidence intervals."
    found = [
        *questions.plots(result),
        Plot(
            "probability",
            "The chance that HPV has died out",
            f"{share} there has been a time with no carrier. {bands}",
            functools.partial(_chances, _EXTINCTION, "Chance of having died out"),
        ),
    ]
    if _ABSENT in meanings:
        caption = f"{share} no one carries the type in that year, despite imports. {bands}"
        draw = functools.partial(_chances, _ABSENT, "Chance of no carrier")
        found.append(Plot("no_carrier", "The chance that HPV stays out", caption, draw))
    if _CANCER in meanings:
        heading = "Cervical cancer against the WHO's limit"
        found.append(Plot("cancer", heading, _cancer_caption(result), _cancer))
    under = f"under {100 * threshold:g}%"
    return [
        *found,
        Plot(
            "under_threshold",
            f"The chance that prevalence is {under}",
            f"{share} prevalence in both sexes together is {under} in that year. {bands}",
            functools.partial(_chances, _UNDER_THRESHOLD, f"Chance of prevalence {under}"),
            in_report=threshold != _USUAL_THRESHOLD,
        ),
        Plot("twin", "Prevalence in the twin (ODE model)", _twin_caption(result), _twin_prevalence),
    ]


def _rows_of(result: ResultData, meaning: str) -> pd.DataFrame:
    """With those of all types together, which have a table of their own."""
    parts = [result.tables[name] for name in ("probability", "all_types") if name in result.tables]
    return pd.concat([part[part.meaning == meaning] for part in parts], ignore_index=True)


def _panels(result: ResultData, figure: Figure, rows: pd.DataFrame, ylabel: str) -> dict[str, Axes]:
    x, xlabel = style.time_column(rows)
    by_type = style.type_panels(
        figure, list(rows.hpv_type.unique()), xlabel, ylabel, result.scenario
    )
    for axes in by_type.values():
        axes.set_xlim(rows[x].min(), rows[x].max())
        axes.locator_params("x", integer=True)
    return by_type


def _type_in_words(name: str, result: ResultData) -> str:
    """`any` dies out when all types have."""
    are_several = result.scenario is None or len(result.scenario.hpv_types) > 1
    return _ALL_TYPES if name == ANY and are_several else type_in_words(name, result.scenario)


def _chances(meaning: str, ylabel: str, result: ResultData, figure: Figure) -> pd.DataFrame:
    rows = _rows_of(result, meaning)
    x, _ = style.time_column(rows)
    for name, axes in _panels(result, figure, rows, ylabel).items():
        own = rows[rows.hpv_type == name]
        for prefix, look in arms_of(result, own).items():
            _curve(axes, own[x], own[f"{prefix}probability"], look)
            _band(axes, own[x], own[f"{prefix}low"], own[f"{prefix}high"], look)
        axes.title.set_text(_type_in_words(name, result))
        axes.set_ylim(-0.03, 1.03)
        style.in_percent(axes)
    style.one_legend(figure)
    return rows.drop(columns=["twin", "twin_low", "twin_high"], errors="ignore")


def _curve(axes: Axes, x: pd.Series, y: pd.Series, look: questions.Look) -> None:
    axes.plot(x, y, color=look.colour, linestyle=look.line, lw=1.4, label=look.label)


def _band(axes: Axes, x: pd.Series, low: pd.Series, high: pd.Series, look: questions.Look) -> None:
    axes.fill_between(x, low, high, color=look.colour, alpha=0.17, lw=0)


def _twin_prevalence(result: ResultData, figure: Figure) -> pd.DataFrame:
    rows, people = _rows_of(result, _EXTINCTION), result.options["population"]
    x, _ = style.time_column(rows)
    levels = [name for name in ("twin", "twin_low", "twin_high") if name in rows]
    one_person, label = 1 / (people * _growth(result)), f"One person in {people:,}"
    if np.ptp(one_person):
        label = "One person in that year's population"
    least, most = one_person.min(), one_person.max()
    lowest = max(min(rows[levels].min(axis=None), least) / 3, _LOWEST_SHOWN * least)
    highest = min(max(rows[levels].max(axis=None), most) * 3, 1)
    for name, axes in _panels(result, figure, rows, "Prevalence in both sexes, log scale").items():
        own = rows[rows.hpv_type == name]
        above_zero = own[levels].clip(lower=lowest / 10)
        _curve(axes, own[x], above_zero.twin, TWIN)
        if "twin_low" in own:
            _band(axes, own[x], above_zero.twin_low, above_zero.twin_high, TWIN)
        axes.plot(own[x], one_person, color="black", lw=0.7, label=label)
        axes.set(yscale="log", ylim=(lowest, highest))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{number(100 * share, 1)}%"))
        axes.minorticks_off()
    style.one_legend(figure)
    return rows[["hpv_type", x, *levels]]


def _growth(result: ResultData) -> np.ndarray:
    """By year, the population as a multiple of that at time 0."""
    years = np.arange(result.options["years"] + 1)
    table = compile_scenario(result.scenario).population if result.scenario else None
    if table is None:
        return np.ones(len(years))
    return table.expected.sum(axis=(1, 2))[years.clip(max=len(table.expected) - 1)]


def _twin_caption(result: ResultData) -> str:
    caption = (
        "The twin has fractions of people, so in it a type fades but never dies out. Among "
        "people it can die out by chance, above all where the twin comes near to one person."
    )
    if draws := result.findings.get("twin_draws"):
        caption += f" The curve is the mean, and the band the {range_in_words(draws, 'draw')}."
    elif result.options.get("draws"):
        caption += " It is for the scenario's own inputs, and not for the draws."
    return caption


def _cancer_rows(result: ResultData) -> pd.DataFrame:
    if "cancer" in result.tables:
        return result.tables["cancer"]
    rows = _rows_of(result, _CANCER)  # a result of version 0.1.0 has only the twin's rate
    return rows[[style.time_column(rows)[0]]].assign(basis="twin", rate=rows.twin)


def _cancer(result: ResultData, figure: Figure) -> pd.DataFrame:
    (axes,) = style.panels(figure, 1)
    table = _cancer_rows(result)
    x, xlabel = style.time_column(table)
    band = "draws_" if "draws_low" in table else ""
    for prefix, look in arms_of(result, table).items():
        _curve(axes, table[x], table[f"{prefix}rate"], look)
        if band or table.basis.iloc[0] == "agents":
            _band(axes, table[x], table[f"{prefix}{band}low"], table[f"{prefix}{band}high"], look)
    axes.axhline(_CANCER_LIMIT, color="black", lw=0.7, label="The WHO's limit")
    ylabel = with_standard("Cases a year per 100,000 women,\nage-standardised", result.scenario)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.set(xlim=(table[x].min(), table[x].max()), ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    style.one_legend(figure)
    return table


def _cancer_caption(result: ResultData) -> str:
    table = _cancer_rows(result)
    source = "It is from the twin (ODE model)."
    if "draws_low" in table:
        spread = range_in_words(result.findings["twin_draws"], "draw")
        source += f" Curves are means, and bands the {spread}."
    elif table.basis.iloc[0] == "agents":
        source = "Curves are means of the agents' runs, and bands their 95% confidence intervals."
    return (
        "The expected incidence of cervical cancer from the modelled types. The WHO's limit is "
        f"for cancer from all types. {source}"
    )


def tables(result: ResultData) -> list[Table]:
    return [*questions.tables(result), _horizon_table(result)]


def _horizon_table(result: ResultData) -> Table:
    assert result.scenario
    years = result.options["years"]
    headings = {
        _EXTINCTION: "Died out",
        _ABSENT: "No carrier",
        _UNDER_THRESHOLD: f"Prevalence under {100 * result.options['threshold']:g}%",
    }
    columns: dict[str, list[str]] = {}
    for meaning, heading in headings.items():
        rows = _rows_of(result, meaning).query("time == @years")
        if rows.empty:
            continue
        columns.setdefault("Type", [_type_in_words(name, result) for name in rows.hpv_type])
        for prefix in arms_of(result, rows):
            name = f"{heading}, without vaccination" if prefix else heading
            columns[name] = questions.chances_as_text(rows, prefix)
    return Table(
        f"The chance of each kind of elimination {when(years, result.scenario)}",
        pd.DataFrame(columns),
        f"A type has died out if it had no carrier at some time {by_when(years, result.scenario)}. "
        "In brackets are 95% confidence intervals.",
    )
