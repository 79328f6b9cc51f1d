"""The people of one sex, age band and activity class, to be drawn by their partner rates."""

from random import Random
from typing import TYPE_CHECKING

from abm.records import split_pool
from hpv_core.tables import Tables

if TYPE_CHECKING:
    from abm.plain.person import Person

_TRIES = 50


class Pool:
    def __init__(self, tables: Tables, number: int) -> None:
        contacts, self.number = tables.contacts, number
        self.sex, self.band, group = map(int, split_pool(tables, number))
        rates = contacts.partner_rate[self.sex, self.band, group]
        self.partner_rates: list[float] = rates.tolist()  # by partners so far, up to the cap
        mixing = contacts.mixing[self.sex, self.band * contacts.classes + group]
        self.mixing: list[float] = mixing.cumsum().tolist()  # over the other sex's pools
        self.members: list[Person] = []
        self.highest_rate = 0.0

    def add(self, person: "Person") -> None:
        person.pool, person.place = self, len(self.members)
        self.members.append(person)
        self.allow_for(person.rate)

    def discard(self, person: "Person") -> None:
        last = self.members.pop()
        if last is not person:
            self.members[person.place], last.place = last, person.place

    def allow_for(self, rate: float) -> None:
        if rate > self.highest_rate:
            self.highest_rate = rate

    def draw(self, random: Random) -> "Person | None":
        members, tries = self.members, 0
        while members and tries < _TRIES:
            person = members[int(random.random() * len(members))]
            if random.random() * self.highest_rate < person.rate:
                return person
            tries += 1
        rates = [person.rate for person in members]
        return random.choices(members, rates)[0] if any(rates) else None
