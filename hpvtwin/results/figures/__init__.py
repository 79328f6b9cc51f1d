"""The figures of each command. They are drawn from a result's tables alone."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.figure import Figure

from hpvtwin.results.figures import ages, courses, elimination, evidence, inputs, networks
from hpvtwin.results.figures.style import STYLE

if TYPE_CHECKING:
    from hpvtwin.results.result import Result

Drawing = Callable[["Result", Figure], None]


def figures_of(result: "Result") -> dict[str, Drawing]:
    """By name. Each drawing's docstring is its caption."""
    tables, drawings = result.tables, dict[str, Drawing]()
    if "series" in tables:
        drawings["prevalence"] = courses.prevalence
        if len(courses.disease_measures(result)):
            drawings["disease"] = courses.disease
        drawings["people"] = courses.people
    by_table: dict[str, Drawing] = {
        "by_age": ages.by_age,
        "steady_by_age": ages.steady_by_age,
        "convergence": evidence.convergence,
        "ledger": evidence.ledger,
        "audit": evidence.audit,
        "economics": inputs.plane,
        "sensitivity": inputs.tornado,
        "fit": inputs.fit,
        "draws": inputs.draws,
        "probability": elimination.probability,
        "least_coverage": elimination.least_coverage,
        "coverage_map": elimination.coverage_map,
        "community_size": elimination.community_size,
        "network": networks.diagnostics,
    }
    return drawings | {name: drawing for name, drawing in by_table.items() if name in tables}


def draw(result: "Result", name: str, new_figure: Callable[..., Figure] = Figure) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = new_figure(layout="constrained")
        figures_of(result)[name](result, figure)
    return figure
