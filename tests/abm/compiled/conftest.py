import math

import pytest

from abm.compiled.sampling import preparation


@pytest.fixture
def use_state_events(monkeypatch):
    """A function that says whether simple scenarios draw by health state, at any population."""

    def use(flag):
        monkeypatch.setattr(preparation, "_PEOPLE_PER_PAIR_OF_LISTS", 0 if flag else math.inf)

    return use
