"""One person: ageing, partners, infection and vaccination, each in a method of its own.

To change one behaviour, override its method in a subclass and name that class in
`PlainModel.person_class`.
"""

import bisect
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

import mesa

from abm.fixed import read_only
from abm.plain.guards import Infections
from abm.records import OUTSIDE
from hpv_core.outputs import census
from hpv_core.scenario.quantities import SEXES
from hpv_core.tables.contacts import BOTH, PARTNER, PARTNERSHIP_ROUTE, Encounter
from hpv_core.tables.natural_history import DIES, StateTransition

if TYPE_CHECKING:
    from abm.plain.model import PlainModel
    from abm.plain.partnership import Partnership
    from abm.plain.pool import Pool

T = TypeVar("T")


class Person(mesa.Agent):
    model: "PlainModel"
    is_being_removed = False

    def __init__(self, model: "PlainModel", person_id: int, pool: "Pool", born: float) -> None:
        super().__init__(model)
        self.unique_id = person_id
        self.pool, self.place = pool, 0  # the place among its members
        self.sex_index, self.band = pool.sex, pool.band
        self.born = born
        self.lifetime_partners = 0
        self.vaccinated_at = math.inf
        self.states: list[int] = []  # one row of the state table for each track
        self.since: list[float] = []  # when each of them began
        self.infectious_types = 0  # the types that a partner could catch, as bits
        self.partnerships: list[Partnership] = []  # the current ones
        self.rate = 0.0  # the last answer of partner_rate()
        self.next_vaccine = 0  # that of the next offer at a rate
        self.next_move: StateTransition | None = None
        self.timers: dict[str, int] = {}  # see clock.py

    @property
    def sex(self) -> str:
        return SEXES[self.sex_index]

    @property
    def age(self) -> float:
        return self.model.now - self.born

    def _is_vaccinated(self) -> bool:
        return self.vaccinated_at < math.inf

    def _infections(self) -> set[str]:
        """The types carried."""
        tables = self.model.tables
        bits = sum(tables.states.rows[state].carries for state in self.states)
        return Infections([name for t, name in enumerate(tables.types) if bits >> t & 1])

    vaccinated = property(_is_vaccinated, read_only("vaccinated", "Use model.vaccinate(ids)."))
    infections = property(_infections, read_only("infections", "Use model.infect(ids, hpv_type)."))

    def pick(self, outcomes: Iterable[tuple[T, float]], total: float = 1.0) -> T | None:
        """One of the outcomes by its chance, or None with what is left of `total`."""
        point = self.model.random.random() * total
        for outcome, chance in outcomes:
            point -= chance
            if point < 0.0:
                return outcome
        return None

    def pick_one(self, outcomes: Sequence[tuple[T, float]]) -> T:
        """The same, for chances that add up to 1."""
        outcome = self.pick(outcomes)
        return outcomes[-1][0] if outcome is None else outcome

    # Ageing

    def arrive_in(self, pool: "Pool", is_new: bool = True) -> None:
        """Join the pool of an age band and set every timer. Founders are not new to their band."""
        model, ages, place = self.model, self.model.tables.ages, (pool.sex, pool.band)
        pool.add(self)
        self.band = pool.band
        for offer in model.routine_offers if is_new else ():
            is_due = (offer.delivery.sex, offer.delivery.bands.start) == place
            if is_due and offer.reaches(self.unique_id, model.now):
                self.receive_vaccine(offer.delivery.vaccine)
        if ages.calendar:
            ages_at = self.born + float(ages.edges[self.band + 1])
        else:
            ages_at = model.after(ages.ageing_rate.item(place))
        leaves_at = model.after(self.mortality())
        if stay := model.stays.get(self.unique_id):
            leaves_at = stay.until if stay.then_leaves else stay.put_off(leaves_at)
            if self.band + 1 == ages.bands and not ages.calendar:
                ages_at = stay.put_off(ages_at)
        model.set_timer(self, "grow_older", ages_at)
        model.set_timer(self, "leave", leaves_at)
        self.plan_health()
        self.update_partner_rate()
        if model.offers_at_a_rate:
            self.plan_vaccine_offer()

    def mortality(self) -> float:
        """The yearly rate of leaving, apart from disease and the exit age."""
        return self.model.tables.ages.mortality.item(self.sex_index, self.band)

    def grow_older(self) -> None:
        if self.band + 1 == self.model.tables.ages.bands:
            self.leave()
            return
        self.pool.discard(self)
        self.arrive_in(self.model.pools[self.pool.number + self.model.tables.contacts.classes])

    def leave(self) -> None:
        for partnership in list(self.partnerships):
            partnership.dissolve()
        self.timers.clear()
        self.model.see_off(self)

    def remove(self) -> None:
        """Mesa's way out of a model. Within an event, the person leaves as soon as it is over."""
        if self.model.living.get(self.unique_id) is not self:
            super().remove()
            return
        self.is_being_removed = True
        with self.model.busy():
            self.model.set_timer(self, "_leave_on_removal", self.model.now)

    def _leave_on_removal(self) -> None:
        """It has a timer of its own, as the rest of the event may plan `leave` anew."""
        self.leave()

    # Partners

    def partner_rate(self) -> float:
        """New partners a year. It is asked anew after any change in this person."""
        rates, partners = self.pool.partner_rates, self.lifetime_partners
        return rates[partners] if partners < len(rates) else rates[-1]

    def update_partner_rate(self) -> None:
        rate = self.partner_rate()
        if rate != self.rate:
            self.rate = rate
            self.pool.allow_for(rate)
            self.plan_encounter()

    def plan_encounter(self) -> None:
        model = self.model
        model.set_timer(self, "seek", model.after(self.rate * model.encounter_rate[self.sex_index]))

    def choose_partner(self) -> "Person | None":
        """Choose a pool by the mixing rule, then one of its people by their partner rate."""
        model, mixing = self.model, self.pool.mixing
        chosen = bisect.bisect(mixing, model.random.random() * mixing[-1])
        if chosen == len(mixing):  # there is no one to mix with
            return None
        return model.pools[(1 - self.sex_index) * len(mixing) + chosen].draw(model.random)

    def seek(self) -> None:
        """Have one encounter: a partnership, an exposure, or a contact outside."""
        model, sex = self.model, self.sex_index
        self.plan_encounter()
        own = model.encounters[sex]
        encounter = own[0][0] if len(own) == 1 else self.pick(own, model.encounter_rate[sex])
        if encounter is None:
            return
        if encounter.imported:
            self.expose(encounter.imported, encounter.route, OUTSIDE)
        elif (other := self.choose_partner()) is not None:
            affected, source = (other, self) if encounter.affects == PARTNER else (self, other)
            if encounter.route == PARTNERSHIP_ROUTE:
                model.form_partnership(affected, source, encounter.affects == BOTH)
            else:
                affected.meet_exposure(encounter, source)

    def accepts_partner(self) -> bool:
        """Whether to start a lasting partnership, given the current ones."""
        contacts = self.model.tables.contacts
        if 0 < contacts.max_partners <= len(self.partnerships):
            return False
        return not self.partnerships or self.random.random() < contacts.concurrency

    def count_partner(self) -> None:
        self.lifetime_partners += 1
        self.model.flows[self.sex_index][census.PARTNERSHIPS] += 1.0
        self.update_partner_rate()

    # Infection

    def meet_exposure(self, encounter: Encounter, source: "Person") -> None:
        if encounter.needs_a_partner and not self.lifetime_partners:
            return
        if not encounter.go_between:
            self.expose(source.infectious_types, encounter.route, source.unique_id)
        elif (third := source.choose_partner()) is not None:
            rows = self.model.tables.states.rows
            caught = source.would_catch(third.infectious_types, PARTNERSHIP_ROUTE)
            relayed = sum(rows[new].carries & ~rows[source.states[t]].carries for t, new in caught)
            self.expose(relayed, encounter.route, third.unique_id)

    def would_catch(self, types: int, route: int) -> list[tuple[int, int]]:
        """Draw the (track, new state) pairs that one exposure to these types leads to."""
        tables, caught = self.model.tables, []
        for number, track in enumerate(tables.states.tracks if types else ()):
            key = (route, self.sex_index, self.states[number], track.local(types))
            outcomes = tables.transmission.infection.get(key)
            if outcomes and (state := self.pick(outcomes)) is not None:
                caught.append((number, state))
        return caught

    def expose(self, types: int, route: int, source_id: int) -> None:
        """Meet a set of types, as bits, once."""
        if caught := self.would_catch(types, route):
            gained = 0
            for track, state in caught:
                gained |= self.change_state(track, state)
            self.model.note_transmission(source_id, self.unique_id, gained, route)
            self.plan_health()
            self.update_partner_rate()

    def change_state(self, track: int, state: int) -> int:
        """Move to a state, and give the types that are new."""
        rows = self.model.tables.states.rows
        old, new = rows[self.states[track]], rows[state]
        self.states[track] = state
        self.infectious_types = self.infectious_types & ~old.infectious_types | new.infectious_types
        if old.natural != new.natural:
            self.since[track] = self.model.now
        self.model.count_types(self.sex_index, old.carries, new.carries)
        return new.carries & ~old.carries

    # Natural history

    def time_of(self, move: StateTransition, since: float) -> float:
        """Draw when a move would come, given that it has not come yet."""
        model = self.model
        if move.wait is None:
            time = model.after(move.rate.item(self.sex_index, self.band))
            if move.not_before:
                time += max(self.vaccinated_at + move.not_before - model.now, 0.0)
            return time
        delay, shape, scale = move.wait[self.sex_index].tolist()
        survived = (max(model.now - since - delay, 0.0) / scale) ** shape
        return since + delay + scale * (survived + self.random.expovariate(1.0)) ** (1 / shape)

    def plan_health(self) -> None:
        """Race all the moves that could come next, and keep the first."""
        soonest = math.inf
        for track, state in enumerate(self.states):
            for move in self.model.moves_from[state]:
                if (time := self.time_of(move, self.since[track])) < soonest:
                    soonest, self.next_move = time, move
        self.model.set_timer(self, "progress", soonest)

    def progress(self) -> None:
        move = self.next_move
        assert move is not None
        self.model.count_move(self.sex_index, move)
        if move.target == DIES:
            self.leave()
            return
        self.change_state(self.model.tables.states.rows[move.source].track, move.target)
        self.plan_health()
        self.update_partner_rate()

    # Vaccination

    def plan_vaccine_offer(self) -> None:
        """Race the programmes that come at a rate, and keep the first."""
        model, soonest = self.model, math.inf
        for offer in () if self.vaccinated else model.offers_at_a_rate:
            is_for_us = offer.delivery.sex == self.sex_index and self.band in offer.delivery.bands
            if is_for_us and (time := offer.next_time(self.unique_id, model.now)) < soonest:
                soonest, self.next_vaccine = time, offer.delivery.vaccine
        model.set_timer(self, "consider_vaccine", soonest)

    def consider_vaccine(self) -> None:
        self.receive_vaccine(self.next_vaccine)
        self.plan_vaccine_offer()

    def receive_vaccine(self, vaccine: int) -> None:
        """Take a course of doses, unless vaccinated already or in a state that is not offered."""
        tables, flows = self.model.tables, self.model.flows[self.sex_index]
        if not tables.states.takes_doses[self.states[0]]:
            return
        flows[census.DOSES] += tables.doses[vaccine]
        self.model.spend(self.sex_index, tables.course_cost[vaccine])
        outcomes = [tables.states.vaccination[vaccine][state] for state in self.states]
        if outcomes[0]:
            flows[census.VACCINATIONS] += 1
            self.vaccinated_at = self.model.now
            for track, chances in enumerate(outcomes):
                self.change_state(track, self.pick_one(chances))
            self.plan_health()
            self.update_partner_rate()
