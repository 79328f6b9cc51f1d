from pytest import approx

import hpvtwin
from tests.hpvtwin.small_studies import draws_every_figure, eliminate
from tests.toys import minimal


def test_a_search_over_coverage_keeps_the_pause():
    paused = hpvtwin.scenario(minimal(), pause=1)
    result = eliminate(paused, 400, 30, 4, least_coverage=0.5, control=False)
    assert (result.findings["least_coverage"], result.findings["deterministic_threshold"]) == (
        None,
        None,
    )


def test_the_least_coverage_map_and_community_size_are_consistent():
    asked = {"least_coverage": 0.5, "coverage_map": True, "community_size": True}
    result = hpvtwin.eliminate("ribassin2010", 200, 25, 24, 1, hpv_type="16/18", workers=1, **asked)
    found, grid = (
        result.findings,
        result.coverage_map.set_index(["coverage_female", "coverage_male"]),
    )
    assert found["deterministic_threshold"] == approx(0.44, abs=0.001)
    assert found["least_coverage_low"] < found["least_coverage"] <= found["least_coverage_high"]
    assert grid.probability[0, 0] < 0.5 < grid.probability[1, 1]
    assert found["community_size"] < 200
    assert draws_every_figure(result)
