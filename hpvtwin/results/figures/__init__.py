"""The figures of each command, in a module named after it. They use only a result's data."""

from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

from hpvtwin.results.data import ResultData
from hpvtwin.results.figures import (
    audit,
    calibrate,
    converge,
    economics,
    eliminate,
    network,
    reproduce,
    run,
    run_by_age,
    sensitivity,
)
from hpvtwin.results.figures.style import STYLE

Drawing = Callable[[ResultData, Figure], None]

# A result gets each of these if it has the table of that name.
_DRAWING_OF_TABLE: dict[str, Drawing] = {
    "by_age": run_by_age.by_age,
    "steady_by_age": run_by_age.steady_by_age,
    "convergence": converge.convergence,
    "ledger": reproduce.ledger,
    "audit": audit.audit,
    "economics": economics.plane,
    "sensitivity": sensitivity.tornado,
    "fit": calibrate.fit,
    "draws": calibrate.draws,
    "probability": eliminate.probability,
    "least_coverage": eliminate.least_coverage,
    "coverage_map": eliminate.coverage_map,
    "community_size": eliminate.community_size,
    "network": network.diagnostics,
}


def figures_of(result: ResultData) -> dict[str, Drawing]:
    """By name, in the report's order. Each drawing's docstring is its caption."""
    drawings: dict[str, Drawing] = {}
    if "series" in result.tables:
        drawings["prevalence"] = run.prevalence
        if len(run.disease_measures(result)):
            drawings["disease"] = run.disease
        drawings["people"] = run.people
    for name, drawing in _DRAWING_OF_TABLE.items():
        if name in result.tables:
            drawings[name] = drawing
    return drawings


def draw(result: ResultData, name: str, new_figure: Callable[..., Figure] = Figure) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = new_figure(layout="constrained")
        figures_of(result)[name](result, figure)
    return figure
