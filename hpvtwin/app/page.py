"""The app's page: the people's curve against the twin, and their network."""

import functools
import itertools
from typing import Any

import matplotlib
import mesa
import networkx as nx
import numpy as np
import solara
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from abm.compiled.model import CompiledModel
from hpv_core.builtin import PAPERS
from hpv_core.errors import InputError
from hpv_core.outputs.measures import Outputs
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from hpv_core.settings.catalogue import find_scenario
from hpv_core.tables import Tables, compile_scenario
from hpv_core.tables.programme_words import describe_schedule
from hpvtwin.app.server import first_scenarios
from hpvtwin.results.figures import style
from ode_reference.effectiveness import any_type_measure
from ode_reference.limits import TWIN_LIMITS
from ode_reference.twin import time_course

YEARS = 50
PEOPLE_DRAWN = 250  # in the picture of the network
STATUS_COLOURS = {"infected": style.ORANGE, "vaccinated": style.GREEN, "neither": "#bbbbbb"}
SCENARIOS = {scenario.name: scenario for scenario in first_scenarios}
SCENARIOS |= {name: find_scenario(name) for name in PAPERS if name not in SCENARIOS}


@functools.lru_cache(maxsize=16)
def twin_of(tables: Tables) -> Outputs:
    return time_course(tables, range(YEARS + 1))


def _vaccination(scenario: Scenario) -> list[str]:
    schedules = compile_scenario(scenario).schedules
    programmes = "; ".join(describe_schedule(schedule, scenario) for schedule in schedules)
    return [f"Vaccination: {programmes or 'none'}."]


class Explorer(mesa.Model):
    """A model made from the page's controls."""

    def __init__(
        self,
        name: str,
        girls: float = 0.5,
        boys: float = 0.0,
        population: int = 2000,
    ) -> None:
        super().__init__()
        coverage = {"coverage_female": girls, "coverage_male": boys}
        try:
            chosen = with_settings(SCENARIOS[name], coverage)
        except InputError:  # it has no vaccine
            chosen = SCENARIOS[name]
        caveats = [text for feature, text in TWIN_LIMITS.items() if feature.is_in(chosen)]
        self.about = " ".join([f"{population:,} people.", *_vaccination(chosen), *caveats])
        self.people = CompiledModel(chosen, population, record_network=True)
        self.twin = twin_of(self.people.tables)

    def step(self) -> None:
        if self.people.now < YEARS:
            self.people.step()
        self.running = self.people.now < YEARS


def draw_curves(model: Explorer, figure: Figure) -> None:
    axes, people = figure.add_subplot(), model.people
    measure, outputs = any_type_measure(people.tables), people.readings()
    for sex_index, (sex, colour) in enumerate(style.SEX_COLOURS.items()):
        axes.plot(
            model.twin.times,
            model.twin.of(measure)[:, sex_index],
            "--",
            color=colour,
            label=f"{sex}, twin",
        )
        axes.plot(
            outputs.times,
            outputs.of(measure)[:, sex_index],
            ".-",
            color=colour,
            label=f"{sex}, people",
        )
    axes.set(xlabel="Years since vaccination began", ylabel="Prevalence, any type", ylim=(0, None))
    axes.legend()
    style.in_percent(axes)


def _largest_components(people: CompiledModel) -> nx.Graph:
    """Last year's partnerships among the living, from the largest component down."""
    graph = nx.Graph(people.network(max(people.now - 1, 0), people.now))
    graph = graph.subgraph(person for person, left in graph.nodes(data="left") if left == np.inf)
    components = sorted(nx.connected_components(graph), key=len, reverse=True)
    # Breadth first, so that a component which is cut short stays connected.
    walks = (nx.bfs_tree(graph, min(component)) for component in components)
    return graph.subgraph(itertools.islice(itertools.chain.from_iterable(walks), PEOPLE_DRAWN))


def _colour_of(person: dict[str, Any]) -> str:
    for status in ("infected", "vaccinated"):
        if person.get(status, True):
            return STATUS_COLOURS[status]
    return STATUS_COLOURS["neither"]


def draw_network(model: Explorer, figure: Figure) -> None:
    axes, people = figure.add_subplot(), model.people
    shown = _largest_components(people)
    colours = [_colour_of(person) for _, person in shown.nodes(data=True)]
    positions = nx.spring_layout(shown, seed=0, iterations=80)
    nx.draw(
        shown, positions, axes, node_color=colours, node_size=22, edge_color="#999999", width=0.6
    )
    keys = [
        Line2D([], [], marker="o", ls="", color=colour, label=status)
        for status, colour in STATUS_COLOURS.items()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    axes.set_title(f"Last year's partnerships among {len(shown)} of the people")


@solara.component
def Pictures(model: Explorer) -> None:
    update_counter.get()
    solara.Text(f"{model.people.tables.scenario.name}, year {model.people.now:g}: {model.about}")
    with solara.Row(style={"flex-wrap": "wrap"}):
        for drawing in (draw_curves, draw_network):
            with matplotlib.rc_context(style.STYLE):
                drawing(model, figure := Figure((5, 4), dpi=100, layout="constrained"))
            solara.FigureMatplotlib(figure, format="png")


@solara.component
def Page() -> None:
    first = next(iter(SCENARIOS))
    controls: dict[str, Any] = {
        "name": {"type": "Select", "label": "Scenario", "value": first, "values": list(SCENARIOS)},
        "girls": Slider("Coverage of girls", 0.5, 0.0, 1.0, 0.05),
        "boys": Slider("Coverage of boys", 0.0, 0.0, 1.0, 0.05),
        "population": Slider("Population", 2000, 500, 10_000, 500),
    }
    model = solara.use_memo(lambda: Explorer(first), [])
    solara.Style(".vue-grid-item { width: 100% !important; }")
    SolaraViz(
        model, components=[Pictures], model_params=controls, name="hpvtwin", play_interval=300
    )
