"""The large-population limit of a scenario, reported as the agent engines report."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from hpv_core.outputs import census as c
from hpv_core.outputs.census import Census, layout_of
from hpv_core.outputs.independence import independent
from hpv_core.outputs.measures import OutputRecorder, Outputs
from hpv_core.tables import Tables
from hpv_core.tables.natural_history import UNVACCINATED
from ode_reference.equations import Equations
from ode_reference.integrate import advance
from ode_reference.steady_state import steady_people


class Twin:
    """All tracks' equations. `resolution` divides the age step and refines the waits."""

    def __init__(
        self, tables: Tables, vaccination: bool, resolution: int = 1, long_run: bool = False
    ) -> None:
        self.tables, self.resolution = tables, resolution
        self.tracks = [
            Equations(tables, track, vaccination, resolution, long_run)
            for track in tables.states.tracks
        ]
        leaders: dict[object, Equations] = {}
        self._leaders = [
            leaders.setdefault((e.signature, e.spread(e.track.start).tobytes()), e)
            for e in self.tracks
        ]
        self.distinct = list(leaders.values())

    @classmethod
    def steady(
        cls, tables: Tables, vaccination: bool, resolution: int = 1, infected: bool = True
    ) -> "Twin":
        twin = cls(tables, vaccination, resolution, long_run=True)
        for equations in twin.distinct:
            equations.system.x[:] = steady_people(equations, infected)
        return twin

    @classmethod
    def at_start(cls, tables: Tables, vaccination: bool = True, resolution: int = 1) -> "Twin":
        """The twin at time 0: steady before vaccination, or in the scenario's given state."""
        is_given = tables.scenario.start == "given"
        before = cls.steady(tables, False, resolution, infected=not is_given)
        twin = cls(tables, vaccination, resolution)
        for number, equations in enumerate(twin.tracks):
            if tables.scenario.economics:
                twin._leaders[number].cost_by_flux += equations.own_costs()
            if equations not in twin.distinct:
                continue
            s, old = equations.system, before.people(number)
            places = [equations.place[node] for node in before.tracks[number].nodes]
            s.x[:, [*places, *s.everyone, *s.partner_tally]] = old
            if is_given:
                shares = equations.spread(equations.track.start)[: len(equations.nodes), None]
                s.x[:, : len(shares)] = s.x[:, s.everyone[equations.sex]] * shares
        return twin

    def people(self, track: int) -> np.ndarray:
        """A track's x[cell, node, column]."""
        return self._leaders[track].system.x

    @property
    def size(self) -> float:
        """The living, as a share of those that the entry flow sustains with no disease."""
        return float(self.people(0)[:, : len(self.tracks[0].nodes)].sum())

    def by_band(self, track: int) -> np.ndarray:
        """A track's x[band, node, column]."""
        return self._leader_by_band(self._leaders[track])

    def _leader_by_band(self, leader: Equations) -> np.ndarray:
        first_cells = np.searchsorted(leader.system.band, np.arange(self.tables.ages.bands))
        return np.add.reduceat(leader.system.x, first_cells).clip(min=0)

    def strata(self, track: int, weights: np.ndarray, x: np.ndarray | None = None) -> np.ndarray:
        """Sums of weights[state, k] over people, by [sex, band, vaccinated, column, k]."""
        equations, rows = self.tracks[track], self.tables.states.rows
        x = self.by_band(track) if x is None else x
        spread = np.zeros((2, 2, weights.shape[1], x.shape[1]))
        for i, node in enumerate(equations.nodes):
            spread[node.sex, int(rows[node.state].status != UNVACCINATED), :, i] = weights[
                node.state
            ]
        sums = spread.reshape(-1, x.shape[1]) @ x
        return sums.reshape(len(x), *spread.shape[:3], -1).transpose(1, 0, 2, 4, 3)

    @functools.cached_property
    def _flows_by_flux(self) -> list[np.ndarray]:
        return [equations.flows_by_flux() for equations in self.tracks]

    def census(self, time: float, scale: float) -> Census:
        """Count the people, `scale` of them to each unit of x."""
        layout = layout_of(self.tables)
        census = layout.blank(np.array([time]))
        occupancy, stocks, flows = (part[0] for part in census[1:])
        banded = {leader: self._leader_by_band(leader) * scale for leader in self.distinct}
        xs = [banded[leader] for leader in self._leaders]
        for i, (e, x) in enumerate(zip(self.tracks, xs, strict=True)):
            np.add.at(occupancy.swapaxes(1, 2), (e.sex, e.state), x[:, : len(e.nodes)].sum(2).T)
            flows += scale * np.tensordot(self._leaders[i].system.flux, self._flows_by_flux[i], 1)
        s, people = (
            self.tracks[0].system,
            self.strata(0, np.ones((layout.shape[2], 1)), xs[0])[..., 0],
        )
        stocks[..., c.PEOPLE] = people.sum(axis=(2, 3))
        stocks[..., c.VACCINATED] = people[:, :, 1].sum(axis=2)
        stocks[..., c.DEMAND] = (people.sum(axis=2) * s.partner_rate).sum(axis=2)
        # By column, since deaths from disease fall more on the active than the tally knows.
        mean_partners = xs[0][:, s.partner_tally] / xs[0][:, s.everyone].clip(min=1e-300)
        stocks[..., c.PARTNERS] = (mean_partners.swapaxes(0, 1) * people.sum(axis=2)).sum(axis=2)
        flows[:, c.SPENT] = scale * sum(equations.spent for equations in self.distinct)
        if len(xs) > 1:
            marked = np.stack([self.strata(i, layout.marks, x) for i, x in enumerate(xs)], axis=-2)
            stocks[..., layout.first_independent :] = independent(people, marked)
        if layout.multiplies_qualities:
            joint = np.prod([self._mean_quality(i, x) for i, x in enumerate(xs)], axis=0)
            stocks[..., c.JOINT_QUALITY] = (people * joint).sum(axis=(2, 3))
        return census

    def _mean_quality(self, track: int, x: np.ndarray) -> np.ndarray:
        """One track's quality of life in each stratum, by [sex, band, vaccinated, column]."""
        equations, loss = self.tracks[track], self.tables.states.quality_loss
        quality = np.ones(x.shape[:2])
        quality[:, : len(equations.nodes)] -= loss[equations.sex, :, equations.state].T
        ones = np.ones((loss.shape[-1], 1))
        people, weighted = (self.strata(track, ones, y) for y in (x, x * quality[..., None]))
        return (weighted / people.clip(min=1e-300))[..., 0]


def time_course(
    tables: Tables,
    times: Sequence[float] | np.ndarray,
    population: float = 1.0,
    resolution: int = 1,
    every_band: bool = False,
    on_census: Callable[[], None] = lambda: None,
) -> Outputs:
    """The twin's measures at rising times from 0."""
    twin = Twin.at_start(tables, resolution=resolution)
    for equations in twin.distinct:
        equations.check_rates()
    for equations in twin.distinct[1:]:
        equations.system.nodes_in_use = len(equations.nodes)
    tally, scale, now = OutputRecorder(tables, False, every_band), population / twin.size, 0.0
    for time in times:
        for equations in twin.distinct:
            advance(equations, now, float(time))
        now = float(time)
        tally.add(twin.census(now, scale))
        on_census()
    return tally.readings()


def steady_state(
    tables: Tables, vaccination: bool, resolution: int = 1, every_band: bool = False
) -> Outputs:
    """The twin's measures in the long run, before vaccination or under its last levels."""
    twin, tally = (
        Twin.steady(tables, vaccination, resolution),
        OutputRecorder(tables, False, every_band),
    )
    tally.add(twin.census(0.0, 1 / twin.size))
    return tally.latest()
