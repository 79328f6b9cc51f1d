from ode_reference.equations import Equations
from tests.toys import tables


def test_the_disease_models_have_the_papers_numbers_of_compartments():
    own = tables("ribassin2012:scenario2")
    model = Equations(own, own.states.tracks[0], vaccination=True).model
    assert len(model.compartments) * 14 * 4 == 784
    # The paper keeps lost protection apart in the uninfected alone; we keep it everywhere.
    own = tables("elbasha2008")
    rows, cells = own.states.rows, own.ages.bands * own.contacts.classes
    in_paper = [row for row in rows if row.status != 1 or row.name.count("susceptible") == 2]
    assert len(in_paper) * cells == 7191
