"""Figures of convergence, of the ledger and of the audit."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpvtwin.results.figures.style import BLUE, GREEN, GREY, ORANGE, log_axis, one_legend, panels
from validation.audit.rows import MEASURED, heading, with_verdicts

if TYPE_CHECKING:
    from hpvtwin.results.result import Result


def convergence(result: "Result", figure: Figure) -> None:
    """The root-mean-square distance between one run's prevalence and the twin's."""
    (axes,), table, found = panels(figure, 1), result.convergence, result.findings
    reach = [table.error - table.low, table.high - table.error]
    slope = f"slope {found['slope']:.2f} ({found['slope_low']:.2f} to {found['slope_high']:.2f})"
    axes.errorbar(
        table.population, table.error, reach, fmt="o", color=BLUE, label=f"people: {slope}"
    )
    theory = found["constant"] / np.sqrt(table.population)
    axes.plot(table.population, theory, "--", color=GREY, label="theory: slope −1/2")
    log_axis(axes, "x", "{x:,.0f}")
    log_axis(axes, "y", "{x:.2g}")
    axes.set(
        xticks=table.population,
        yticks=table.error,
        xlabel="Population",
        ylabel="Error in prevalence",
    )
    axes.set_title(result.scenario.name if result.scenario else "")
    axes.legend()


def ledger(result: "Result", figure: Figure) -> None:
    """Our figure over the published one. Ratios beyond a factor of two are drawn at the edge."""
    table = result.ledger.dropna(subset="ours")
    papers = table.groupby("paper", sort=False)
    for axes, (paper, rows) in zip(panels(figure, len(papers)), papers, strict=True):
        ratio = (rows.ours / rows.published.where(rows.published != 0)).fillna(1).clip(0.5, 2)
        axes.axhspan(0.9, 1.1, color=GREY, alpha=0.12, lw=0)
        for verdict, colour in (("exact", GREEN), ("close", BLUE), ("miss", ORANGE)):
            own = (rows.verdict == verdict).to_numpy()
            axes.plot(np.flatnonzero(own) + 1, ratio[own], ".", color=colour, label=verdict)
        log_axis(axes, "y")
        axes.set(title=paper, xlabel="Row", ylim=(0.47, 2.12), yticks=[0.5, 0.7, 1, 1.4, 2])
    one_legend(figure)


def audit(result: "Result", figure: Figure) -> None:
    """The change with each thing put in, in percentage points, with 95% intervals."""
    table = with_verdicts(result.audit)
    names = list(table.assumption.unique())
    titles = {
        "prevalence": "Women's prevalence before vaccination",
        "impact": "Vaccine impact: its relative fall",
    }
    for axes, (outcome, title) in zip(panels(figure, 2, height=4.2), titles.items(), strict=True):
        for kind, colour, shift in (("unchanged", GREY, -0.16), ("refitted", BLUE, 0.16)):
            rows = table[table.outcome.isin([outcome, ""]) & (table.transmission == kind)]
            rows = rows.assign(place=[names.index(name) + shift for name in rows.assumption])
            shown = rows[rows.verdict.isin(MEASURED)]
            axes.errorbar(
                100 * shown.change,
                shown.place,
                xerr=100 * (shown.high - shown.change),
                fmt="o",
                ms=4,
                color=colour,
                label=f"transmission {kind}",
            )
            for row in rows.drop(shown.index).itertuples():
                _remark(axes, row.place, row.verdict, colour)
        for name in table.assumption[table.status == "skipped"]:
            _remark(axes, names.index(name), "skipped", GREY)
        axes.axvline(0, color="black", lw=0.6)
        labels = [heading(name) if outcome == "prevalence" else "" for name in names]
        axes.set_yticks(range(len(names)), labels)
        axes.set(title=title, xlabel="Change (percentage points)", ylim=(len(names) - 0.5, -0.5))
    one_legend(figure)


def _remark(axes: Axes, place: float, text: str, colour: str) -> None:
    """Words in place of a point."""
    axes.text(
        0.01,
        place,
        text,
        transform=axes.get_yaxis_transform(),
        color=colour,
        va="center",
        size=8,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
    )
