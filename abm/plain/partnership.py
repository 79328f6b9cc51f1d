"""A partnership that lasts, or that a given graph plans."""

from typing import Any, Generic, Protocol, TypeVar

from abm.plain.pool import Member
from abm.plain.population import Population
from abm.records import INSTANT


class Partner(Member, Protocol):
    """What a partnership needs of a person."""

    partnerships: "list[Partnership[Any]]"

    def count_partner(self) -> None: ...


PartnerT = TypeVar("PartnerT", bound=Partner)


class Partnership(Generic[PartnerT]):
    """Two people from `start` to `end`. Unless it is `mutual`, it affects `first` alone.

    `first` and `second` are ids: pickling a long chain of partners would overflow the stack.
    `kind` is the number of its partnership type, or `INSTANT`.
    """

    def __init__(
        self,
        model: Population[PartnerT],
        first: int,
        second: int,
        start: float,
        end: float,
        kind: int,
        mutual: bool,
    ) -> None:
        self.model = model
        self.first, self.second = first, second
        self.start, self.end = start, end
        self.kind, self.mutual = kind, mutual
        self.timers: dict[str, int] = {}
        self.edge_key: int | None = None  # among the couple's edges in the model's graph

    def begin(self) -> None:
        model = self.model
        if self.first not in model.living or self.second not in model.living:
            return  # only a given graph can plan a partnership that one of the two misses
        first, second = model.living[self.first], model.living[self.second]
        if self.kind == INSTANT:
            model.meet_for_an_instant(first, second, self.mutual)
            return
        chooser = None if self.mutual else self.first
        self.edge_key = model.graph.add_edge(
            self.first, self.second, start=self.start, end=self.end, kind=self.kind, chooser=chooser
        )
        first.partnerships.append(self)
        second.partnerships.append(self)
        first.count_partner()
        if self.mutual:
            second.count_partner()
        model.set_timer(self, "dissolve", self.end)
        self.plan_contact()

    def plan_contact(self) -> None:
        rate = self.model.tables.transmission.partnership_types[self.kind].contact_rate
        self.model.set_timer(self, "have_contact", self.model.time_at_rate(rate))

    def have_contact(self) -> None:
        """One chance to transmit."""
        model = self.model
        first, second = model.living[self.first], model.living[self.second]
        route = model.tables.transmission.partnership_types[self.kind].route
        model.exchange_infections(first, second, self.mutual, route)
        self.plan_contact()

    def dissolve(self) -> None:
        model = self.model
        self.timers.clear()
        for person_id in (self.first, self.second):
            model.living[person_id].partnerships.remove(self)
        if model.recording:
            model.graph.edges[self.first, self.second, self.edge_key]["end"] = model.now
        else:
            model.graph.remove_edge(self.first, self.second, self.edge_key)
