"""Scenarios, single models, and what the twin gives at once."""

from typing import TYPE_CHECKING, Any

from hpv_core.errors import unknown
from hpv_core.scenario.features import check_limits
from hpv_core.scenario.schema import Scenario
from hpv_core.settings import catalogue
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import Tables, compile_scenario
from ode_reference.limits import TWIN_LIMITS

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from abm.model import PeopleModel


def scenario(source: Source, /, **settings: Any) -> Scenario:
    """A built-in `NAME[:VARIANT,...]`, a TOML file or a scenario, with settings as in `--set`."""
    return find_scenario(source, **settings)


def to_toml(scenario: Source) -> str:
    """A scenario as the text of an editable file."""
    return catalogue.to_toml(find_scenario(scenario))


def model(
    scenario: Source,
    engine: str = "compiled",
    population: int | None = None,
    seed: int | None = None,
    *,
    replicate: int = 1,
    record_network: bool | None = None,
    census_interval: float = 1.0,
    graph: "nx.Graph | None" = None,
    **settings: Any,
) -> "PeopleModel":
    """One replicate as a Mesa model, to step by hand. Only `mesa` records the network unasked."""
    from abm.ensemble.task import MODELS

    if engine not in MODELS:
        raise unknown("agent engine", engine, MODELS)
    return MODELS[engine](
        scenario,
        population,
        seed,
        replicate=replicate,
        record_network=record_network,
        census_interval=census_interval,
        graph=graph,
        **settings,
    )


def r0(scenario: Source, *, vaccination: bool = False) -> dict[str, float]:
    """Each type's reproduction number, before vaccination or under its long-run levels."""
    from ode_reference.reproduction_number import reproduction_numbers

    return reproduction_numbers(_for_the_twin(scenario), vaccination)


def steady_state(
    scenario: Source, *, vaccination: bool = False, by_age: bool = False
) -> "pd.DataFrame":
    """The twin's measures in the long run: overall, or in each of the scenario's age bands."""
    from hpvtwin.results.frames import by_age_frame, series_frame
    from ode_reference import twin

    tables = _for_the_twin(scenario)
    outputs = twin.steady_state(tables, vaccination, every_band=by_age)
    frame = (by_age_frame if by_age else series_frame)([("ode", 0, outputs)])
    return frame.drop(columns=["engine", "replicate", "time"])


def effectiveness(scenario: Source) -> "pd.DataFrame":
    """The long-run fall in prevalence, split into direct and herd effects."""
    from ode_reference import effectiveness

    return effectiveness.effectiveness(_for_the_twin(scenario))


def _for_the_twin(scenario: Source) -> Tables:
    chosen = find_scenario(scenario)
    check_limits([chosen], [TWIN_LIMITS])
    return compile_scenario(chosen)
