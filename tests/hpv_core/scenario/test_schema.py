"""What holds for any scenario."""

import pytest

import hpvtwin


def test_a_scenario_is_immutable():
    scenario = hpvtwin.scenario("ribassin2010")
    with pytest.raises(TypeError, match="immutable"):
        scenario.inputs["efficacy"] = 1
    with pytest.raises(ValueError, match="frozen"):
        scenario.contacts.pairing = "one_sided"
