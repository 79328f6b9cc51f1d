"""Diagnostics of the partnership network that a scenario makes."""

import io
from typing import Any, Unpack

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

from abm import memory
from abm.ensemble.task import MODELS
from abm.model import PeopleModel
from hpv_core import progress
from hpv_core.scenario.quantities import SEXES
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.shared import study as jobs
from hpvtwin.studies.shared.study import RunOptions, job

COLUMNS = ["diagnostic", "group", "x", "value"]


def diagnose_network(
    source: Source | PeopleModel,
    population: int = 5000,
    years: int = 10,
    *,
    seed: int | None = None,
    engine: str = "compiled",
    **where: Unpack[RunOptions],
) -> Result:
    """Describe the network of a new run, or of a model that has recorded its own."""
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
        jobs.check_engine(engine)
        options = jobs.sizes(chosen, [], population=population, years=years) | {"engine": engine}
        memory.check_that_network_fits(
            compile_scenario(chosen), engine, options["population"], options["years"]
        )
    with job("network", chosen, options, seed, where, is_random=model is None) as work:
        if model is None:
            model = MODELS[engine](chosen, options["population"], work.seed, record_network=True)
            with progress.track("Years", options["years"]) as tick:
                for _ in range(options["years"]):
                    model.step()
                    tick()
        history, result = model.network(), work.result
        result.tables["network"] = table = _diagnostics(model, history)
        for name, graph in (("network", history), ("transmissions", model.transmissions())):
            nx.write_graphml(graph, buffer := io.BytesIO())
            result.files[f"{name}.graphml"] = buffer.getvalue().decode()
        result.summary = _summary(model, history, table)
    return result


def _shares(diagnostic: str, group: str, values: object) -> pd.DataFrame:
    shares = pd.Series(values, dtype=float).value_counts(normalize=True).sort_index()
    return pd.DataFrame(
        {"diagnostic": diagnostic, "group": group, "x": shares.index, "value": shares.to_numpy()}
    )


def _degrees(graph: nx.MultiGraph, ids: pd.Index) -> list[int]:
    """Partnerships that affect a person: mutual ones, and those that they chose."""
    return [sum(chooser == i for *_, chooser in graph.edges(i, "chooser", default=i)) for i in ids]


def _diagnostics(model: PeopleModel, history: nx.MultiGraph) -> pd.DataFrame:
    people, parts = model.people(), []
    year, current = model.network(max(model.now - 1, 0), model.now), model.network(at=model.now)
    for sex in SEXES:
        own = people[people.sex == sex]
        parts.append(_shares("partners_in_last_year", sex, _degrees(year, own.index)))
        parts.append(_shares("current_partners", sex, _degrees(current, own.index)))
        means = own.lifetime_partners.groupby(own.age[own.age < 100] // 5 * 5).mean()
        parts.append(
            pd.DataFrame(
                {
                    "diagnostic": "lifetime_partners_by_age",
                    "group": sex,
                    "x": means.index,
                    "value": means.to_numpy(),
                }
            )
        )
    nodes, gaps, durations = history.nodes, [], []
    for a, b, edge in history.edges(data=True):
        if nodes[a]["sex"] != nodes[b]["sex"]:
            gaps.append(
                (nodes[b]["entered"] - nodes[a]["entered"])
                * (1 if nodes[a]["sex"] == "male" else -1)
            )
        durations.append((edge["kind"], edge["start"], edge["end"]))
    parts.append(_shares("age_gap", "man older by", np.round(gaps)))
    lasting = pd.DataFrame(durations, columns=["kind", "start", "end"])
    for kind, own in lasting[(lasting.kind != "instant") & (lasting.start >= 0)].groupby("kind"):
        parts.append(_survival(str(kind), own, model.now))
    for name, graph in (("last year", year), ("now", current)):
        sizes = [len(part) for part in nx.connected_components(graph) for _ in part]
        parts.append(_shares("component_size", name, sizes))
    return pd.concat([part for part in parts if len(part)], ignore_index=True)[COLUMNS]


def _survival(kind: str, edges: pd.DataFrame, now: float) -> pd.DataFrame:
    """The share that lasts so long, by Kaplan and Meier, as current partnerships are censored."""
    seen = (edges.end.clip(upper=now) - edges.start).to_numpy()
    curve = stats.ecdf(stats.CensoredData.right_censored(seen, np.isinf(edges.end))).sf
    lengths = np.linspace(0, np.quantile(seen, 0.995), 50)
    return pd.DataFrame(
        {"diagnostic": "duration", "group": kind, "x": lengths, "value": curve.evaluate(lengths)}
    )


def _summary(model: PeopleModel, history: nx.MultiGraph, table: pd.DataFrame) -> list[str]:
    outputs, lines = model.readings(), []
    lines.append(
        f"{model.tables.scenario.name}: {history.number_of_edges():,} partnerships in "
        f"{model.now:g} years."
    )
    for s, sex in enumerate(SEXES if model.now else ()):
        asked, achieved = (
            outputs.of(f"partner_rate_{kind}")[-1, s] for kind in ("asked", "achieved")
        )
        current = table[(table.diagnostic == "current_partners") & (table.group == sex)]
        lines.append(
            f"  {sex}: {achieved:.2f} new partners a year of {asked:.2f} asked for; "
            f"{current.value[current.x >= 1].sum():.1%} have a partner now, and "
            f"{current.value[current.x >= 2].sum():.1%} several."
        )
    if not model.tables.transmission.partnership_types:
        lines.append("Partnerships are instant here. Set partnerships=lasting for ones that last.")
    return lines
