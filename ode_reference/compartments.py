"""One track as a Markov chain: the nodes that people can reach, and the arrows between them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hpv_core.tables import Tables
from hpv_core.tables.natural_history import DIES, StateTransition, TrackTables
from hpv_core.tables.programmes import Delivery
from ode_reference.phase_type import Chain, fit_chain

CLOCK_PHASES = 16  # stand for a fixed period of full protection, where age cannot tell it


class Node(NamedTuple):
    sex: int
    state: int
    phase: int = 0  # of the waits in that state
    clock: int = 0  # of the time since vaccination
    vaccination_age: float | None = None  # if known, it tells that time in place of the clock


class Course(NamedTuple):
    """A vaccine as a programme gives it."""

    sex: int
    vaccine: int
    age: float | None  # known for a routine programme under calendar ageing


class Arrow(NamedTuple):
    source: Node
    target: Node | None  # None is death
    rate: np.ndarray  # [cell]
    move: StateTransition | None = None  # None within a state


class Graph:
    """The nodes of a track that entry, infection and the given deliveries lead to."""

    def __init__(
        self,
        tables: Tables,
        track: TrackTables,
        deliveries: tuple[Delivery, ...],
        cell_edges: np.ndarray,
        resolution: int,
    ) -> None:
        self.tables, self.track = tables, track
        self.cell_edges, self.resolution = cell_edges, resolution
        self.band = np.searchsorted(tables.ages.edges, cell_edges[:-1], side="right") - 1
        self.arrows: list[Arrow] = []
        self.infections: list[tuple[Node, Node, int, float]] = []  # with channel and chance
        self.uptakes: list[tuple[Node, Node, int, float]] = []  # with course and chance
        self.courses = list(dict.fromkeys(map(self._course, deliveries)))
        self.course_of = [self.courses.index(self._course(d)) for d in deliveries]
        self._moves = defaultdict(list)
        for move in tables.states.transitions:
            self._moves[move.source].append(move)
        outcomes = [(sex, track.entry[sex] + track.start[sex]) for sex in range(2)]
        self.nodes = list(dict.fromkeys(Node(sex, s) for sex, given in outcomes for s, _ in given))
        self._seen = set(self.nodes)
        for node in self.nodes:  # the list grows as nodes are reached
            self._add_waits(node)
            self._add_rates(node)
            self._add_infections(node)
            self._add_uptakes(node)

    def chain(self, node: Node) -> Chain | None:
        waits = tuple(
            (float(wait[0]), float(wait[1]), float(wait[2])) for _, wait in self._waits(node)
        )
        return fit_chain(waits, self.resolution) if waits else None

    def _waits(self, node: Node) -> list[tuple[StateTransition, np.ndarray]]:
        timed = [(m, m.wait[node.sex]) for m in self._moves[node.state] if m.wait is not None]
        return [(move, wait) for move, wait in timed if math.isfinite(wait[2])]

    def _reach(self, node: Node) -> Node:
        if node not in self._seen:
            self._seen.add(node)
            self.nodes.append(node)
        return node

    def _into(self, node: Node, state: int, vaccination_age: float | None = None) -> Node:
        """A new status keeps the phase, and a new natural state the time since vaccination."""
        old, new = self.tables.states.rows[node.state], self.tables.states.rows[state]
        phase = node.phase if old.natural == new.natural else 0
        if old.status == new.status:
            return self._reach(node._replace(state=state, phase=phase))
        age = vaccination_age if new.full_years else None
        return self._reach(Node(node.sex, state, phase, vaccination_age=age))

    def _add(self, node: Node, move: StateTransition, rate: np.ndarray | float) -> None:
        if np.any(rate):
            target = None if move.target == DIES else self._into(node, move.target)
            self.arrows.append(Arrow(node, target, rate * np.ones(len(self.band)), move))

    def _go_on(self, node: Node, following: Node, rate: float) -> None:
        self.arrows.append(Arrow(node, self._reach(following), np.full(len(self.band), rate)))

    def _add_waits(self, node: Node) -> None:
        if chain := self.chain(node):
            rate, exits = chain.rates[node.phase], chain.exits[node.phase]
            for (move, _), share in zip(self._waits(node), exits, strict=True):
                self._add(node, move, rate * share)
            if node.phase + 1 < len(chain.rates):
                self._go_on(node, node._replace(phase=node.phase + 1), rate * (1 - exits.sum()))

    def _add_rates(self, node: Node) -> None:
        full_years = self.tables.states.rows[node.state].full_years
        age = node.vaccination_age
        phases = CLOCK_PHASES * self.resolution if full_years and age is None else 0
        if node.clock < phases:
            self._go_on(node, node._replace(clock=node.clock + 1), phases / full_years)
        for move in self._moves[node.state]:
            rate = move.rate[node.sex, self.band]
            if move.not_before and age is not None:
                past = (self.cell_edges[1:] - age - move.not_before) / np.diff(self.cell_edges)
                rate = rate * past.clip(0, 1)
            if not move.not_before or node.clock == phases:
                self._add(node, move, rate)

    def _course(self, delivery: Delivery) -> Course:
        ages, age = self.tables.ages, None
        if ages.calendar and delivery.kind == "routine":
            age = float(ages.edges[delivery.bands.start])
        return Course(delivery.sex, delivery.vaccine, age)

    def _add_infections(self, node: Node) -> None:
        sets, infection = 1 << self.track.type_count, self.tables.transmission.infection
        for route in sorted({encounter.route for encounter in self.tables.contacts.encounters}):
            for types in range(1, sets):
                for state, chance in infection.get((route, node.sex, node.state, types), ()):
                    target = self._into(node, state)
                    self.infections.append((node, target, route * sets + types, chance))

    def _add_uptakes(self, node: Node) -> None:
        for course, (sex, vaccine, age) in enumerate(self.courses):
            outcomes = self.tables.states.vaccination[vaccine][node.state]
            if outcomes and sex == node.sex:
                self.uptakes += [(node, self._into(node, s, age), course, p) for s, p in outcomes]
                self.uptakes.append((node, node, course, -1.0))
