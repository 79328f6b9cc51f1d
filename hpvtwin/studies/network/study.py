"""Diagnostics of the partnership network that a scenario makes."""

import io
from typing import Any, Unpack

import networkx as nx
import pandas as pd

from abm import memory
from abm.ensemble.task import MODELS
from abm.model import PeopleModel
from hpv_core import progress
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.quantities import SEXES
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.network.diagnostics import diagnostics
from hpvtwin.studies.shared.option_checks import (
    check_engine,
    check_sizes,
)
from hpvtwin.studies.shared.run_options import RunOptions
from hpvtwin.studies.shared.study import open_study


def diagnose_network(
    source: Source | PeopleModel,
    population: int = 5000,
    years: int = 10,
    *,
    seed: int | None = None,
    engine: str = "compiled",
    **run_options: Unpack[RunOptions],
) -> Result:
    """Describe the partnership network of a new run, or of a model that has recorded its own.

    Parameters
    ----------
    source : str, path, Scenario, CompiledModel or PlainModel
        A scenario to run, as `hpvtwin.scenario` takes it; or a model made with
        `record_network=True`, which brings its own population, years, seed and engine.
    population : int, default 5000
        People of both sexes at time 0.
    years : int, default 10
        Years to run from the start of vaccination.
    seed : int, optional
        One seed gives one result. By default one is drawn if needed, and kept as `result.seed`.
    engine : {"compiled", "mesa"}, default "compiled"
        The agent engine.
    workers : int, optional
        Accepted as by every study, but one run takes one core.
    scheduler : str, optional
        Accepted as by every study, but the run stays in this process.
    out : str or path, optional
        The folder to write to. By default none.
    report : bool, default True
        Whether `out` also gets report.html.

    Returns
    -------
    Result
        Its table `network` has the columns `diagnostic`, `group`, `x` and `value`, for degrees,
        concurrency, lifetime partners, age gaps, durations and components; see docs/networks.md.
        Its `files` are "network.graphml" and "transmissions.graphml". Its only finding is
        `warnings`.

    Raises
    ------
    InputError
        If the scenario or an option is invalid, the model has recorded no network, the network
        would not fit in memory, or `out` holds another run or cannot be written.

    Examples
    --------
    >>> result = hpvtwin.diagnose_network("ribassin2010", population=200, years=2, seed=1)
    >>> list(result.network.columns), list(result.files)
    (['diagnostic', 'group', 'x', 'value'], ['network.graphml', 'transmissions.graphml'])
    """
    model = source if isinstance(source, PeopleModel) else None
    if isinstance(source, PeopleModel):
        chosen, seed = source.tables.scenario, source.run_seed
        options: dict[str, Any] = {
            "population": len(source.people()),
            "years": source.now,
            "engine": source.engine,
        }
        memory.check_that_export_fits(len(source._recorded()[0]), options["population"])
    else:
        chosen = find_scenario(source)
        check_engine(engine)
        options = check_sizes(chosen, [], population=population, years=years) | {"engine": engine}
        memory.check_that_network_fits(
            compile_scenario(chosen), engine, options["population"], options["years"]
        )
    with open_study(
        "network", chosen, options, seed, run_options, is_random=model is None
    ) as study:
        if model is None:
            model = MODELS[engine](chosen, options["population"], study.seed, record_network=True)
            with progress.track("Years", options["years"]) as count_one_done:
                for _ in range(options["years"]):
                    model.step()
                    count_one_done()
        history, result = model.network(), study.result
        result.tables["network"] = table = diagnostics(model, history)
        result.files["network.graphml"] = _graphml(history)
        result.files["transmissions.graphml"] = _graphml(model.transmissions())
        result.summary = _summary(model, history, table)
    return result


def _graphml(graph: nx.Graph) -> str:
    buffer = io.BytesIO()
    nx.write_graphml(graph, buffer)
    return buffer.getvalue().decode()


def _summary(model: PeopleModel, history: nx.MultiGraph, table: pd.DataFrame) -> list[str]:
    lines = [
        f"{model.tables.scenario.name}: {history.number_of_edges():,} partnerships in "
        f"{model.now:g} years."
    ]
    if model.now > 0:
        lines += _lines_by_sex(model.readings(), table)
    if not model.tables.transmission.partnership_types:
        lines.append("Partnerships are instant here. Set partnerships=lasting for ones that last.")
    return lines


def _lines_by_sex(outputs: Outputs, table: pd.DataFrame) -> list[str]:
    lines = []
    for sex_index, sex in enumerate(SEXES):
        asked = outputs.of("partner_rate_asked")[-1, sex_index]
        achieved = outputs.of("partner_rate_achieved")[-1, sex_index]
        current = table[(table.diagnostic == "current_partners") & (table.group == sex)]
        lines.append(
            f"  {sex}: {achieved:.2f} new partners a year of {asked:.2f} asked for; "
            f"{current.value[current.x >= 1].sum():.1%} have a partner now, and "
            f"{current.value[current.x >= 2].sum():.1%} several."
        )
    return lines
