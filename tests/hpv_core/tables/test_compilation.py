"""Every input reaches the tables, within their limits."""

import numpy as np
import pytest

import hpvtwin
from hpv_core.scenario.quantities import Steps
from tests.toys import rich, tables


def numbers_in(part):
    if isinstance(part, dict):
        return numbers_in(list(part.values()))
    if isinstance(part, list | tuple | range):
        return [number for item in part for number in numbers_in(item)]
    return np.ravel(part).tolist() if isinstance(part, np.ndarray | float | int) else []


@pytest.mark.parametrize(
    "name",
    ["ribassin2010", "azevedo2019:fig2", "vanska2013", "ribassin2012", "elbasha2008:both_catch_up"],
)
def test_every_input_reaches_the_tables(name):
    def numbers(own):
        parts = [vars(own.ages), vars(own.contacts), vars(own.transmission), vars(own.states)]
        starts = [(track.entry, track.start) for track in own.states.tracks]
        return numbers_in(
            [
                parts,
                starts,
                own.deliveries,
                own.course_cost,
                own.baseline_quality,
                own.discount_rate,
            ]
        )

    scenario = hpvtwin.scenario(name)
    before = numbers(tables(scenario))
    for key, given_input in scenario.inputs.items():
        if isinstance(old := given_input.value, Steps):
            new = old.model_copy(
                update={"values": tuple(v * 0.9 ** (i + 1) for i, v in enumerate(old.values))}
            )
        else:
            new = old - 1 if key == "vaccination_age" else old * 0.95 or 0.05
        assert numbers(tables(scenario, **{key: new})) != before, key


def test_too_many_states_are_refused():
    states = [{"name": "S", "infected_by": {"16": "I"}}, {"name": "I", "carries": ["16"]}]
    with pytest.raises(hpvtwin.InputError, match="5000 states at most"):
        rich(**{"tracks.0.states": states + [{"name": str(i)} for i in range(5000)]})
