"""A period of full protection is exact for routine vaccinees, whatever other programmes run."""

import numpy as np
import pytest
from pytest import approx

import hpvtwin
from ode_reference.twin import Twin, steady_state, time_course
from tests.toys import rich, tables

ROUTINE = {"age": 15, "coverage": {"female": 0.9}}
FINISHED = {
    "rate": {"kind": "rate", "age": 17, "rate": 30, "end": 3},
    "campaign": {"kind": "campaign", "age": 17, "coverage": 0.8},
    "routine at another age": {"age": 17, "coverage": 0.8, "end": 3},
    "last level of 0": {"age": 20, "coverage": "history"},
}
HISTORY = {"inputs.history": {"by": "time", "starts": [0, 3], "values": [0.5, 0]}}


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_programme_leaves_the_long_run_as_it_was(name):
    alone = rich(programmes=[ROUTINE], shape=1)
    both = rich(programmes=[FINISHED[name], ROUTINE], shape=1, **HISTORY)
    assert hpvtwin.r0(both, vaccination=True) == approx(hpvtwin.r0(alone, vaccination=True))
    found, expected = (steady_state(tables(own), True).of("prevalence") for own in (both, alone))
    assert found == approx(expected, rel=1e-9)


def test_a_finished_catch_up_leaves_vanskas_long_run_as_it_was():
    whole = hpvtwin.scenario("vanska2013")
    vaccine = {"efficacy": {"16": "efficacy"}, "action": "all_or_nothing"}
    vaccine |= {"full_protection_years": 20, "waning_rate": 1 / 20}
    catch_up = {"kind": "rate", "age": 13, "age_to": 16, "rate": 1e-6, "end": 2}
    scenario = hpvtwin.scenario(
        whole,
        tracks=[whole.tracks[0]],
        vaccines={"vaccine": vaccine},
        programmes=[whole.programmes[0], catch_up],
    )
    women = hpvtwin.effectiveness(scenario).query("sex == 'female' and hpv_type == '16'")
    assert women.total.item() == approx(0.807, abs=5e-4)
    assert hpvtwin.r0(scenario, vaccination=True)["16"] == approx(1.355, abs=5e-4)


@pytest.mark.parametrize(
    "catch_up", [{"kind": "rate", "rate": 1e-9, "end": 2}, {"kind": "campaign", "coverage": 1e-9}]
)
def test_a_catch_up_that_reaches_next_to_no_one_leaves_the_time_course_as_it_was(catch_up):
    alone, both = (
        time_course(tables(rich(programmes=programmes, shape=1)), [0, 3, 6]).of("prevalence")
        for programmes in ([ROUTINE], [ROUTINE, catch_up])
    )
    # The catch-up's clock can shorten the time step, which moves the sixth digit.
    assert both == approx(alone, rel=1e-5)


def test_each_routine_age_has_its_own_two_years_of_full_protection():
    """Half are vaccinated at 15 and the rest at 17. Protection then wanes at 0.5 a year."""
    own = tables(rich(programmes=[{"age": 15, "coverage": 0.5}, {"age": 17, "coverage": 1}]))
    twin = Twin.at_start(own)
    twin.advance(0, 9)
    occupancy = twin.census(9, 1).occupancy[0, 0]
    protected = occupancy @ [row.efficacy[0] > 0 for row in own.states.rows] / occupancy.sum(1)

    def share(age_from, age_to, vaccinated_at):
        waning = np.linspace(age_from, age_to, 10_001) - vaccinated_at - 2
        return np.exp(-0.5 * waning.clip(min=0)).mean()

    later = [(share(*band, 15) + share(*band, 17)) / 2 for band in ((17, 20), (20, 24))]
    assert protected == approx([0.5, *later], rel=2e-3)
