"""A partnership that lasts, or that a given graph plans."""

from typing import TYPE_CHECKING

from abm.records import INSTANT

if TYPE_CHECKING:
    from abm.plain.model import PlainModel


class Partnership:
    """Unless it is mutual, it affects `first` alone. It holds ids, as people must pickle."""

    def __init__(self, model: "PlainModel", edge: tuple[int, int, float, float, int, bool]) -> None:
        self.model = model
        self.first, self.second, self.start, self.end, self.kind, self.mutual = edge
        self.timers: dict[str, int] = {}
        self.key: int | None = None  # of its edge in the graph

    def begin(self) -> None:
        model = self.model
        if self.first not in model.living or self.second not in model.living:
            return  # only a given graph can plan a partnership that one of the two misses
        first, second = model.living[self.first], model.living[self.second]
        if self.kind == INSTANT:
            model.meet_for_an_instant(first, second, self.mutual)
            return
        self.key = model.graph.add_edge(
            self.first,
            self.second,
            start=self.start,
            end=self.end,
            kind=self.kind,
            chooser=None if self.mutual else self.first,
        )
        for person in (first, second):
            person.partnerships.append(self)
        for person in (first, second) if self.mutual else (first,):
            person.count_partner()
        model.set_timer(self, "dissolve", self.end)
        self.plan_contact()

    def plan_contact(self) -> None:
        rate = self.model.tables.transmission.partnership_types[self.kind].contact_rate
        self.model.set_timer(self, "have_contact", self.model.after(rate))

    def have_contact(self) -> None:
        model = self.model
        route = model.tables.transmission.partnership_types[self.kind].route
        model.exchange(model.living[self.first], model.living[self.second], self.mutual, route)
        self.plan_contact()

    def dissolve(self) -> None:
        model = self.model
        self.timers.clear()
        for person_id in (self.first, self.second):
            model.living[person_id].partnerships.remove(self)
        if model.recording:
            model.graph.edges[self.first, self.second, self.key]["end"] = model.now
        else:
            model.graph.remove_edge(self.first, self.second, self.key)
