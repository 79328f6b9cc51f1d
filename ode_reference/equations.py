"""One track's equations, laid out for the kernels."""

import functools
import hashlib
import math

import numpy as np

from hpv_core.errors import InputError
from hpv_core.outputs import census as c
from hpv_core.outputs.census import layout_of
from hpv_core.tables import Tables
from hpv_core.tables.contacts import PARTNER, PARTNERSHIP_ROUTE, SEEKER
from hpv_core.tables.demography import AGE_GRAIN
from hpv_core.tables.natural_history import DIES, Outcomes, TrackTables
from ode_reference.compartments import Graph, Node
from ode_reference.kernels import system
from ode_reference.kernels.system import System

MOST_UNKNOWNS = 100_000_000
HIGHEST_RATE = 100_000  # per year, of all that can befall one person; the time step follows it
_KINDS = {"routine": system.ROUTINE, "rate": system.RATE, "campaign": system.CAMPAIGN}


def cell_edges(tables: Tables, resolution: int) -> np.ndarray:
    edges = tables.ages.edges
    if not tables.ages.calendar:
        return edges
    cells = round((edges[-1] - edges[0]) / AGE_GRAIN) * resolution
    return edges[0] + np.arange(cells + 1) * AGE_GRAIN / resolution


class Equations:
    """Tracks with the same `signature` have the same solution.

    Equations for the `long_run` leave out campaigns, and the programmes that come to an end.
    """

    def __init__(
        self,
        tables: Tables,
        track: TrackTables,
        vaccination: bool,
        resolution: int = 1,
        long_run: bool = False,
    ) -> None:
        self.tables, self.track = tables, track
        self.deliveries = tables.deliveries if vaccination else ()
        if long_run:
            self.deliveries = tuple(
                d for d in self.deliveries if d.kind != "campaign" and d.levels[-1] > 0
            )
        edges = cell_edges(tables, resolution)
        self.graph = graph = Graph(tables, track, self.deliveries, edges, resolution)
        self.nodes = graph.nodes
        self.place = {node: i for i, node in enumerate(graph.nodes)}
        self.sex = np.array([node.sex for node in graph.nodes])
        self.state = np.array([node.state for node in graph.nodes])
        self.system = s = System(
            classes=tables.contacts.classes,
            counts=tables.contacts.cap + 1,
            sets=1 << track.type_count,
            step=AGE_GRAIN / resolution * tables.ages.calendar,
            with_imports=1,
            band=graph.band,
        )
        self._lay_out_people()
        self._lay_out_contacts()
        self._lay_out_arrows()
        s.substeps = 1
        if s.step:  # ageing at constant rates takes no time steps to its steady state
            self.check_rates()
            s.substeps = self._substeps()
        digest = hashlib.sha256()
        shares = (self.spread(track.entry), tables.contacts.class_share, tables.ages.share)
        for value in (*s.__getstate__().values(), *shares):  # a closed system has no entry flow
            digest.update(repr(np.shape(value)).encode() + np.asarray(value).tobytes())
        self.signature = digest.hexdigest()
        self._allocate()
        # The twin gives these equations the costs of every track that shares their solution.
        self.cost_by_flux = np.zeros((len(s.flux), 2))
        self.spent = np.zeros(2)  # [sex] discounted to time 0

    def spread(self, outcomes: tuple[Outcomes, Outcomes]) -> np.ndarray:
        """Shares of each sex by node, with all of it in the nodes that hold everyone."""
        shares = np.zeros(len(self.system.sex))
        shares[self.system.everyone] = 1
        for sex in range(2):
            for state, share in outcomes[sex]:
                shares[self.place[Node(sex, state)]] = share
        return shares

    def _lay_out_people(self) -> None:
        s, ages, count = self.system, self.tables.ages, len(self.nodes)
        s.sex = np.append(self.sex, [0, 1, 0, 1])
        s.everyone, s.partner_tally = count + np.arange(2), count + 2 + np.arange(2)
        s.ageing_rate, s.mortality = ages.ageing_rate, ages.mortality
        entry = np.zeros((len(s.sex), s.classes, s.counts))
        flow = self.spread(self.track.entry) * ages.entry_flow[s.sex]
        entry[..., 0] = flow[:, None] * self.tables.contacts.class_share[s.sex]
        s.entry = entry.reshape(len(s.sex), -1)
        s.deliveries = np.array(
            [
                (_KINDS[d.kind], d.vaccine, course, d.sex, d.bands.start, d.bands.stop)
                for d, course in zip(self.deliveries, self.graph.course_of, strict=True)
            ],
            system.DELIVERY,
        )

    def _lay_out_contacts(self) -> None:
        s, contacts, track = self.system, self.tables.contacts, self.track
        s.partner_rate = contacts.partner_rate.reshape(2, self.tables.ages.bands, -1)
        s.mixing = contacts.mixing
        s.encounters = np.array(
            [
                (rate, sex, e.affects, e.route, e.go_between, track.local(e.imported))
                for e in contacts.encounters
                for sex, rate in enumerate(e.relative_rate)
                if rate and (not e.imported or track.local(e.imported))
            ],
            system.ENCOUNTER,
        )
        limited = {e.route for e in contacts.encounters if e.needs_a_partner}
        s.needs_a_partner = np.array([r in limited for r in range(contacts.import_route + 1)])
        rows, relayed = self.tables.states.rows, s.encounters["relayed"].any()
        offers = np.zeros((len(s.sex), 1 + s.sets * relayed, s.sets))
        for i, node in enumerate(self.nodes):
            offers[i, 0, track.local(rows[node.state].infectious_types)] = 1
        for source, target, channel, chance in self.graph.infections:
            if relayed and channel // s.sets == PARTNERSHIP_ROUTE:
                gained = track.local(rows[target.state].carries & ~rows[source.state].carries)
                offers[self.place[source], 1 + channel, gained] += chance
        offers = offers.reshape(len(s.sex), -1)
        nodes, kinds = np.nonzero(offers)
        s.offers = np.array(list(zip(kinds, offers[nodes, kinds], strict=True)), system.OFFER)
        s.first_offer = np.searchsorted(nodes, np.arange(len(s.sex)))
        self._offer_kinds = offers.shape[1]

    def _lay_out_arrows(self) -> None:
        s, graph, place = self.system, self.graph, self.place
        s.moves = np.array(
            [(place[a.source], place[a.target] if a.target else DIES) for a in graph.arrows],
            system.MOVE,
        )
        s.move_rate = np.array([a.rate for a in graph.arrows]).reshape(-1, len(s.band)).T
        outflow = s.mortality[s.sex][:, s.band]
        np.add.at(outflow, s.moves["source"], s.move_rate.T)
        s.outflow = outflow.T
        s.infections = np.array(
            [(place[a], place[b], *rest) for a, b, *rest in graph.infections], system.INFECTION
        )
        s.uptakes = np.array(
            [(place[a], place[b], *rest) for a, b, *rest in graph.uptakes], system.UPTAKE
        )
        s.channels = np.union1d(s.infections["channel"], [system.EVERY_PARTNERSHIP])
        s.infection_flux = len(s.moves)
        s.exit_flux = s.infection_flux + len(s.infections)
        s.offer_flux = s.exit_flux + len(s.sex)
        s.partnership_flux = s.offer_flux + len(self.tables.doses) * len(s.sex)
        s.entry_flux = s.partnership_flux + 2

    def check_rates(self) -> None:
        """Refuse rates whose time steps would take hours, or more memory than there is."""
        s = self.system
        rates = {
            "change state. Lengthen the shortest wait, or full_protection_years": s.outflow.max(),
            "move to the next age group. Widen the narrowest group": s.ageing_rate.max(),
            "meet others. Lower the partner rates or exposures, or see that the mixing does not "
            "send many people to a sex, age or class that holds very few": self._meeting_rates[0],
        }
        for what, rate in rates.items():
            if rate > HIGHEST_RATE:
                raise InputError(
                    f"The twin can follow {HIGHEST_RATE:,} events per person-year, but "
                    f"{rate:.3g} times a year some people would {what}."
                )

    @functools.cached_property
    def _meeting_rates(self) -> tuple[float, float]:
        """The highest yearly rates at which anyone meets others: by all routes, and as partners."""
        s, supply = self.system, self.tables.contacts.supply.reshape(2, -1)
        met = np.zeros((2, *supply.shape))  # by all routes, and in partnerships
        for rate, sex, affects, route, _, _ in s.encounters.tolist():
            chosen = supply[sex] @ s.mixing[sex] / supply[1 - sex].clip(min=1e-300)
            counted = slice(1 + (route == PARTNERSHIP_ROUTE))
            met[counted, sex] += rate * bool(affects & SEEKER)
            met[counted, 1 - sex] += rate * bool(affects & PARTNER) * chosen
        fastest = self.tables.contacts.partner_rate.max(axis=-1).reshape(2, -1)
        exposed, partnered = (met * fastest).max(axis=(1, 2))
        return exposed, partnered

    def _substeps(self) -> int:
        """Enough for the fastest rate to stay well inside Runge-Kutta's stable range."""
        s, (exposed, partnered) = self.system, self._meeting_rates
        chances = np.zeros((len(s.sex), s.channels.max() + 1))
        np.add.at(
            chances, (s.infections["source"], s.infections["channel"]), s.infections["chance"]
        )
        by_node = s.outflow.max(axis=0) + exposed * chances.max(axis=1)
        vaccination = sum(d.highest(0, 1e9) for d in self.deliveries if d.kind == "rate")
        rate = by_node.max() + vaccination + 2 * partnered * (s.counts > 1)
        return max(1, math.ceil(s.step / 2 * rate / (3.1 if s.counts > 1 and partnered > 4 else 2)))

    def _allocate(self) -> None:
        s = self.system
        nodes, columns = s.entry.shape
        stages = 8 * s.substeps if s.step else 1
        pools, channels = s.mixing.shape[1], len(s.needs_a_partner) * s.sets
        unknowns = nodes * columns * max(len(s.band), 0 if s.step else nodes)
        forces = stages * 2 * pools * max(channels, self._offer_kinds)
        if max(unknowns, forces) > MOST_UNKNOWNS:
            raise InputError(
                f"The twin of the track {self.track.name!r} would hold over {MOST_UNKNOWNS:,} "
                "numbers. Use fewer states, ages, activity classes, a lower partner_cap, or "
                "lower rates."
            )
        s.x, s.trial, s.result = (np.zeros((len(s.band), nodes, columns)) for _ in range(3))
        s.level, s.held = np.zeros(len(s.deliveries)), np.zeros(nodes)
        s.flux, s.slope = np.zeros(s.entry_flux + nodes), np.zeros((nodes, columns))
        s.flat_x, s.flat_trial, s.flat_result = (
            a.reshape(len(a), -1) for a in (s.x, s.trial, s.result)
        )
        s.flat_slope = s.slope.reshape(-1)
        s.gaining, s.nodes_in_use = np.zeros((2, columns)), nodes
        s.supply = np.zeros((stages, 2, pools, self._offer_kinds))
        s.force = np.zeros((stages, 2, pools, channels))
        s.from_below, s.in_place = (np.zeros((2, channels, columns)) for _ in range(2))
        s.source, s.met, s.chosen = (np.zeros((2, 2, s.sets, pools)) for _ in range(3))
        s.matrix = np.zeros((1, nodes, columns) if s.step else (columns, nodes, nodes))

    def own_costs(self) -> np.ndarray:
        """What this track's doses and moves after a wait cost, by [flux, sex]."""
        s, tables = self.system, self.tables
        cost = np.zeros((len(s.flux), 2))
        for i, (source, _, _, move) in enumerate(self.graph.arrows):
            if move and move.wait is not None:
                cost[i, source.sex] = move.cost[source.sex]
        if self.track is tables.states.tracks[0]:  # every track holds the same people
            offered = np.flatnonzero(tables.states.takes_doses[self.state])
            for v, course_cost in enumerate(tables.course_cost):
                cost[s.offer_flux + v * len(s.sex) + offered, self.sex[offered]] = course_cost
        return cost

    def flows_by_flux(self) -> np.ndarray:
        """What each flux adds to the census's flows, by [flux, sex, flow]."""
        s, tables, layout = self.system, self.tables, layout_of(self.tables)
        effect = np.zeros((len(s.flux), 2, layout.flows))
        once = self.track is tables.states.tracks[0]  # every track holds the same people

        def change(flux: int, source: Node, target: Node | None) -> np.ndarray:
            flows = effect[flux, source.sex]
            gain = (layout.carries[target.state] if target else 0) - layout.carries[source.state]
            flows[c.FIRST_INFECTION : layout.first_event] = np.append(gain > 0, gain < 0)
            flows[c.EXITS] = once and target is None
            return flows

        for i, (source, target, _, move) in enumerate(self.graph.arrows):
            flows = change(i, source, target)
            if move:
                flows[[layout.first_event + layout.event_labels.index(x) for x in move.labels]] = 1
        for i, (source, infected, _, _) in enumerate(self.graph.infections):
            change(s.infection_flux + i, source, infected)
        for i, node in enumerate(self.nodes):
            change(s.exit_flux + i, node, None)
            effect[s.entry_flux + i, node.sex, c.ENTRIES] = once
            for v, doses in enumerate(
                tables.doses if tables.states.takes_doses[node.state] else ()
            ):
                flows = effect[s.offer_flux + v * len(s.sex) + i, node.sex]
                flows[c.DOSES] = once * doses
                flows[c.VACCINATIONS] = once and bool(tables.states.vaccination[v][node.state])
        effect[s.partnership_flux + np.arange(2), [0, 1], c.PARTNERSHIPS] = once
        return effect
