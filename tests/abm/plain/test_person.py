"""Subclasses of `Person`, and removing people."""

import mesa
import pytest

import hpvtwin
from tests.abm.stepping import stepped
from tests.toys import rich


def test_a_subclass_changes_one_behaviour():
    class Careful(hpvtwin.Person):
        def partner_rate(self):
            return 0.0 if self.infections else super().partner_rate()

    class CarefulModel(hpvtwin.PlainModel):
        person_class = Careful

    assert (
        stepped(CarefulModel("ribassin2010", 500, seed=1), 3).transmissions().number_of_edges() == 0
    )
    assert (
        stepped(hpvtwin.PlainModel("ribassin2010", 500, seed=1), 3)
        .transmissions()
        .number_of_edges()
        > 50
    )


@pytest.mark.parametrize("settings", [{}, {"partnerships": "lasting", "burn_in": 12}])
def test_a_removed_person_leaves(settings):
    model = stepped(hpvtwin.model(rich(**settings), "mesa", 200, seed=1), 1)
    carriers = [person for person in model.agents if person.infections]
    before = len(model.people())
    for person in carriers * 2:
        person.remove()
    assert len(model.agents) == len(model.people()) == before - len(carriers) < before
    assert model.extinction_times() == {"16": 1}
    assert not stepped(model, 2).people().infected.any()
    model.verify()


def test_a_person_can_be_removed_in_the_middle_of_an_event():
    removals = []

    class Frail(hpvtwin.Person):
        def expose(self, types, route, source_id):
            super().expose(types, route, source_id)
            if self.infections:
                self.remove()

        def receive_vaccine(self, vaccine):
            self.remove()

        def remove(self):
            removals.append(self.unique_id)
            super().remove()

    class FrailModel(hpvtwin.PlainModel):
        person_class = Frail

    model = FrailModel(rich(**{"contacts.exposures": []}), 200, seed=1)
    healthy = model.people().query("~infected").index[:2]
    model.infect(healthy[0])
    model.vaccinate(healthy[1])
    assert not healthy.isin(model.people().index).any()
    stepped(model, 3).verify()
    infected = {target for _, target in model.transmissions().edges()}
    assert len(infected) > 10
    assert infected.isdisjoint(model.people().index)
    assert len(removals) == len(set(removals))


def test_the_invariant_check_notices_when_mesas_agents_are_not_the_people():
    model = hpvtwin.model("ribassin2010", "mesa", 50, seed=1)
    mesa.Agent(model)  # a script's own agents are its own business
    model.verify()
    model.deregister_agent(model.living[0])
    with pytest.raises(AssertionError, match="Mesa's agents are the living people"):
        model.verify()
