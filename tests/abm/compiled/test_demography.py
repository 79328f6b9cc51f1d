"""Entry, ageing and leaving in the compiled engine."""

import pandas as pd
import pytest

import hpvtwin


@pytest.mark.parametrize("paper", ["ribassin2010", "vanska2013"])
def test_runs_that_share_a_seed_share_their_demography(paper):
    lives = []
    for coverage in (0.0, 0.9):
        scenario = hpvtwin.scenario(paper, coverage_female=coverage)
        model = hpvtwin.model(scenario, population=2000, seed=1)
        model.advance([30.0])
        lives.append(model.people())
    assert lives[1].vaccinated.any()
    pd.testing.assert_frame_equal(*(people[["sex", "age"]] for people in lives))
