"""What a script can read of a model: its people, its network, its measures and its soundness."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm import invariants, tables_and_graphs
from abm.engine import Engine
from abm.records import ARRIVAL_RECORD, DEPARTURE_RECORD, carried_types, look_up
from abm.transmission_tree import History, transmission_tree
from hpv_core.errors import InputError
from hpv_core.outputs.census import PEOPLE, layout_of
from hpv_core.outputs.measures import OutputRecorder, Outputs


class Observation(Engine):
    """A part of `PeopleModel`. Nothing here changes a person."""

    def _start_observing(self) -> None:
        self._recorder = OutputRecorder(self.tables, of_people=True)
        self._head_counts_at_start = self._head_counts()
        if self.record_network:
            people = self._people()
            self._carriage_at_start = people.id, carried_types(self.tables, people)

    def people(self) -> pd.DataFrame:
        """The living people, as they are now.

        Returns
        -------
        pandas.DataFrame
            A row for each person, by id. The columns are `sex`, `age` (years),
            `lifetime_partners`, `vaccinated`, `infected`, `entered` (years from time 0),
            `carries_TYPE` for each type and `state_TRACK` for each track. Where the scenario has
            them, there are also `age_group`, `activity_class`, `attends_screening` (false for men,
            and for women who never do), `cancer` (now or in the past), `hysterectomy` and
            `immigrant`. An immigrant `entered` on arriving. Changing the table does not change
            the model.

        Examples
        --------
        >>> people = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1).people()
        >>> len(people), "carries_16/18" in people
        (100, True)
        """
        table = tables_and_graphs.people_table(self.tables, self._people(), self.now)
        return table.rename(index=self._names.__getitem__) if self._names else table

    def network(
        self, start: float | None = None, end: float | None = None, *, at: float | None = None
    ) -> "nx.MultiGraph":
        """The partnerships: all that are recorded, those of a period, or those of one time.

        A model that records nothing gives its current lasting partnerships.

        Parameters
        ----------
        start, end : float, optional
            The period, in years from time 0. By default from 0 until now.
        at : float, optional
            One time, in years from time 0, in place of a period.

        Returns
        -------
        networkx.MultiGraph
            Nodes are the living and any partners who have left, by id, with `sex`, `age`,
            `lifetime_partners`, `entered` and `left`. Edges have `start`, `end` (infinite if
            current), `kind`, and `chooser` if one-sided.

        Raises
        ------
        InputError
            If the period is not between time 0 and now, if it was not recorded, or if the graph
            would not fit in memory.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.advance(2)
        >>> second_year = model.network(1, 2)
        >>> all(1 <= start <= 2 for _, _, start in second_year.edges(data="start"))
        True
        """
        if at is not None:
            start = end = at
        is_of_now = start in (None, self.now) and end in (None, self.now)
        if is_of_now and self.tables.transmission.partnership_types and not self.record_network:
            edges, departures = self._current_partnerships(), np.zeros(0, DEPARTURE_RECORD)
            edges["end"] = np.inf
        else:
            edges, _, departures = self._recorded()
        start = start or 0.0
        end = self.now if end is None else end
        if not 0 <= start <= end <= self.now:
            raise InputError(f"A period must lie between time 0 and now, {self.now:g}.")
        is_over_before = (edges["end"] <= start) & (edges["start"] < start)
        in_period = edges[~is_over_before & (edges["start"] <= end)]
        graph = tables_and_graphs.partnership_graph(self.tables, in_period)
        return self._with_people(graph, departures)

    def transmissions(self) -> "nx.MultiDiGraph":
        """Who infected whom since time 0.

        Returns
        -------
        networkx.MultiDiGraph
            An edge for each type passed, with `time` (years), `hpv_type` and `route`. The nodes
            are as in `network`, and imported or scripted infections come from the node "outside".

        Raises
        ------
        InputError
            If the model does not record its network, or the graph would not fit in memory.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.infect(model.people().query("~infected").index[0], "16/18")
        >>> [(source, route) for source, _, route in model.transmissions().edges(data="route")]
        [('outside', 'outside')]
        """
        _, transmissions, departures = self._recorded()
        graph = tables_and_graphs.transmission_graph(self.tables, transmissions)
        return self._with_people(graph, departures)

    def transmission_tree(self, hpv_type: str | int | None = None) -> "nx.DiGraph":
        """Which infection with one type caused which, since time 0.

        A node is an infection, so a person who is infected twice has two. The graph is a forest,
        whose roots are the infections that have no source in the record.

        Parameters
        ----------
        hpv_type : str or int, optional
            Such as "16", 16 or "HPV16". It may be left out if the scenario has only one.

        Returns
        -------
        networkx.DiGraph
            Nodes are numbered in the order in which they began. They have `person`, `sex`, `age`,
            `time`, `route`, `ended`, `censored`, `onward_infections`, `generation` and `root`.
            Edges have `generation_time`, in years. An infection that is still running is
            `censored`: its `ended` is infinite, and it may yet cause more. One from before time 0,
            or that an immigrant brought, has NaN as its `time`, its `age` and its edges'
            `generation_time`. See docs/networks.md.

        Raises
        ------
        InputError
            If the type is unknown, the model does not record its network, or the graph would not
            fit in memory.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.advance(2)
        >>> tree = model.transmission_tree("16/18")
        >>> max(parents for _, parents in tree.in_degree)
        1
        >>> tree.nodes[0]["route"]
        'before_start'
        """
        bit = self._bit(hpv_type)
        _, transmissions, departures = self._recorded()
        ids, carried = self._carriage_at_start
        history = History(
            carriers_at_start=ids[carried & bit != 0],
            arrivals=np.concatenate([np.zeros(0, ARRIVAL_RECORD), *self._arrivals]),
            clearances=self._clearances(),
            transmissions=transmissions,
            departures=departures,
            living=self._people(),
            now=self.now,
        )
        return transmission_tree(self.tables, bit, history, self._names)

    def extinction_times(self) -> dict[str, float]:
        """When each type first had no carrier left. `infect` starts a type's time afresh.

        Returns
        -------
        dict of str to float
            By type: years from time 0, or infinity if it has always had a carrier.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.infect(0, "16/18")
        >>> model.extinction_times()["16/18"]
        inf
        """
        return dict(zip(self.tables.types, self._extinction_times().tolist(), strict=True))

    def readings(self) -> Outputs:
        """The measures at every census so far.

        Returns
        -------
        Outputs
            Its `times` are those of the censuses, in years. Its `of(measure, hpv_type)` gives a
            measure of docs/measures.md as an array by [census, sex], women first.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.advance([1, 2])
        >>> model.readings().of("prevalence", "16/18").shape
        (3, 2)
        """
        return self._recorder.readings()

    def latest(self) -> Outputs:
        """The measures at the last census, without those over time or by partners.

        Returns
        -------
        Outputs
            As from `readings`, with one census.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> int(model.latest().of("population").sum())
        100
        """
        return self._recorder.latest()

    def verify(self) -> None:
        """Check what must hold of any model, such as that people equal entries less exits.

        Raises
        ------
        AssertionError
            If an invariant fails. The message names each one that does.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.step()
        >>> model.verify()
        """
        people, tables, is_given = self._people(), self.tables, bool(self._names)
        max_partners = 0 if is_given else tables.contacts.max_partners  # 0 is no limit
        claims = [
            *invariants.of_people(tables, people, self.now),
            *invariants.of_flows(tables, people, self._head_counts_at_start, self._flows()),
            *invariants.of_partnerships(
                people, self._current_partnerships(), max_partners, is_given
            ),
            *self._own_invariants(),
        ]
        if self.record_network:
            claims += invariants.of_history(tables, people, *self._recorded())
        if failed := [claim for claim, holds in claims if not holds]:
            raise AssertionError(f"At time {self.now:g} it is not true that {'; '.join(failed)}.")

    def _head_counts(self) -> np.ndarray:
        """As `invariants.head_counts`, but from a census, which takes far less memory."""
        layout = layout_of(self.tables)
        census = layout.empty_census(np.zeros(1))
        self._take_census(census, 0)
        band_axis = 1
        people = census.stocks[0, ..., PEOPLE].sum(axis=band_axis)
        carriers = census.occupancy[0].sum(axis=band_axis) @ layout.carries
        return np.column_stack([people, carriers])

    def _recorded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The history, with partnerships cut short by departures, and no end for current ones."""
        if not self.record_network:
            raise InputError("No history was recorded. Make the model with record_network=True.")
        edges, transmissions, departures = self._history()
        for partner in ("first", "second"):
            left_at = look_up(edges[partner], departures["id"], departures["left"], np.inf)
            edges["end"] = np.minimum(edges["end"], left_at)
        edges["end"][edges["end"] > self.now] = np.inf
        return edges, transmissions, departures

    def _with_people(self, graph: "nx.Graph", departures: np.ndarray) -> Any:
        tables_and_graphs.add_people(graph, self.tables, self._people(), departures, self.now)
        return tables_and_graphs.with_names(graph, self._names) if self._names else graph
