"""A run's measures by age."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpvtwin.results.figures import style
from hpvtwin.results.figures.style import COLOURS, SEX_COLOURS, in_percent, panels

if TYPE_CHECKING:
    from hpvtwin.results.result import Result


def _with_middles(rows: pd.DataFrame) -> pd.DataFrame:
    ends = rows.age_to.where(np.isfinite(rows.age_to), rows.age_from + 5)
    return rows.assign(age=(rows.age_from + ends) / 2)


def _any_type(table: pd.DataFrame, measure: str = "prevalence") -> str:
    return (
        f"{measure}_independent"
        if "prevalence_independent" in set(table.measure.unique())
        else measure
    )


def by_age(result: "Result", figure: Figure) -> None:
    """Any-type prevalence and lifetime partners by age: the people's band, and the twin."""
    table, last = result.by_age, result.options["years"]
    measure = _any_type(table)
    title = "Any type" + ", if independent" * (measure != "prevalence")
    wanted = [
        (measure, 0, title),
        (measure, last, title),
        ("lifetime_partners", last, "Lifetime partners"),
    ]
    for axes, (name, time, words) in zip(panels(figure, 3), wanted, strict=True):
        rows = table[table.time == time]
        rows = rows[(rows.measure == name) & rows.hpv_type.isin(["any", ""])]
        style.people_and_twin(axes, _with_middles(rows), "age")
        axes.set(title=f"{words}, time {time}", xlabel="Age")
        if name == measure:
            in_percent(axes)
            axes.set_ylim(figure.axes[0].get_ylim())
    style.one_legend(figure)


class _Curves:
    def __init__(self, table: pd.DataFrame) -> None:
        self.table = _with_middles(table)
        self.groups = self.table.groupby(["variant", "vaccination", "measure", "hpv_type", "sex"])

    def draw(
        self, axes: Axes, label: str, colour: str, after: bool, hpv_type: str = "any", **key: str
    ) -> None:
        measure = key.get("measure", "prevalence")
        measure = _any_type(self.table, measure) if hpv_type == "any" else measure
        wanted = (key.get("variant", ""), after, measure, hpv_type, key.get("sex", "female"))
        if wanted in self.groups.groups:
            rows = self.groups.get_group(wanted)
            axes.plot(rows.age, rows.value, "--" if after else "-", color=colour, label=label)

    def both(self, axes: Axes, label: str, colour: str, hpv_type: str = "any", **key: str) -> None:
        self.draw(axes, label, colour, False, hpv_type, **key)
        self.draw(axes, "", colour, True, hpv_type, **key)


def steady_by_age(result: "Result", figure: Figure) -> None:
    """The twin's prevalence by age, in women unless stated: solid before vaccination, and dashed
    in the steady state under it. For vanska2013 these are the panels of the paper's Figure 4."""
    assert result.scenario
    curves, comparisons = _Curves(result.steady_by_age), result.scenario.comparisons
    types, persistent, over_time, sexes, *more = all_axes = panels(figure, 4 + len(comparisons))
    before = curves.table.query(
        "variant == '' and ~vaccination and measure == 'prevalence' and sex == 'female'"
    )
    levels = before[before.hpv_type != "any"].groupby("hpv_type", sort=False).value.sum().round(9)
    curves.draw(types, "any type", "black", False)
    for name, colour in zip(levels.drop_duplicates().index, COLOURS, strict=False):
        alike = int((levels == levels[name]).sum()) - 1
        curves.draw(types, name + f" and {alike} like it" * (alike > 0), colour, False, name)
    curves.both(persistent, "any type", "black")
    for label, colour in zip(("persistent", "cin1", "cin23"), COLOURS, strict=False):
        curves.both(persistent, label, colour, measure=f"prevalence_{label}")
    _over_time(result, over_time)
    for sex, colour in SEX_COLOURS.items():
        curves.both(sexes, sex, colour, sex=sex)
    for axes, comparison in zip(more, comparisons, strict=True):
        for variant, colour in zip(("", *comparison.variants), ("black", *COLOURS), strict=False):
            curves.both(axes, variant or "as run", colour, comparison.hpv_type, variant=variant)
    titles = ["Types", "Before and after", "Years since vaccination began", "Sexes"]
    titles += [f"{c.title}, type {c.hpv_type}".removesuffix(", type any") for c in comparisons]
    for i, (axes, title) in enumerate(zip(all_axes, titles, strict=True)):
        axes.set(title=f"{chr(ord('A') + i)}. {title}", xlabel="Age", ylim=(0, None))
        axes.legend()
        in_percent(axes)


def _over_time(result: "Result", axes: Axes) -> None:
    rows = result.by_age.query("replicate == 0 and sex == 'female' and hpv_type == 'any'")
    rows = _with_middles(rows[rows.measure == _any_type(rows)])
    times = sorted({min(time, result.options["years"]) for time in (0, 5, 10, 20, 30, 50)})
    for time, colour in zip(times, ("black", *COLOURS), strict=False):
        own = rows[rows.time == time]
        axes.plot(own.age, own.value, color=colour, label=str(time))
