"""Birthdays wait in a line of their own, and none may be lost there or come twice."""

import numpy as np

import hpvtwin
from tests.populations import growing
from tests.toys import rich

YEARLY = {"demography.age_groups": [15, 16, 17, 18, 20, 21, 22, 23]}


def test_everyone_is_in_the_band_of_their_age_while_the_line_grows():
    scenario = growing(rich(**YEARLY), growth=0.08, migration=0.1)
    model = hpvtwin.model(scenario, population=300, seed=1)
    length_at_first = len(model._state.birthdays.line)
    for time in np.arange(1, 40) / 2:
        model.advance(time)
        model.verify()
    assert model._state.birthdays.count > length_at_first


def test_a_line_that_is_too_short_changes_no_result():
    whole, short = (hpvtwin.model(rich(**YEARLY), population=300, seed=1) for _ in range(2))
    assert short._state.birthdays.count < 40
    short._state.birthdays.line = short._state.birthdays.line[:40]
    for model in (whole, short):
        model.advance(range(1, 6))
    assert short._state.birthdays.count < whole._state.birthdays.count
    assert short.people().equals(whole.people())
