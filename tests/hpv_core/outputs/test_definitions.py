"""Every measure that is defined is also filled in."""

import pytest

import hpvtwin


@pytest.mark.parametrize(
    ("name", "population", "years"), [("vanska2013", 60_000, 6), ("elbasha2008:both", 200_000, 20)]
)
def test_every_measure_is_nonzero_somewhere(name, population, years):
    """The sizes give the rarest event, distant cancer, a mean of about ten."""
    model = hpvtwin.model(name, population=population, seed=1)
    model.advance([1, 2, years])
    outputs = model.readings()
    assert [key for key in outputs.keys if not outputs.of(*key).any()] == []
