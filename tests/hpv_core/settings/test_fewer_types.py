import numpy as np
import pytest
from hypothesis import assume, given

import hpvtwin
from hpv_core.settings.apply import with_fields
from hpv_core.settings.fewer_types import with_only_tracks_of
from hpv_core.tables import compile_scenario
from ode_reference.twin import time_course
from tests.strategies import generated_scenarios
from tests.toys import with_disease, with_doses


def assert_same_course(scenario, hpv_type):
    fewer = with_only_tracks_of(scenario, [hpv_type])
    assert len(fewer.tracks) == 1 < len(scenario.tracks)
    whole, part = (time_course(compile_scenario(own), [0, 2, 5]) for own in (scenario, fewer))
    key = "prevalence", hpv_type
    np.testing.assert_allclose(part.of(*key), whole.of(*key), rtol=1e-6, atol=1e-12)


@given(generated_scenarios())
def test_a_type_takes_the_same_course_without_the_other_tracks(scenario):
    assume(len(scenario.tracks) > 1)
    assert_same_course(scenario, scenario.hpv_types[-1])


def test_doses_and_exposures_that_name_other_types_are_left_out_with_them():
    exposures = [
        {"name": "only with 31", "only_with": ["31"]},
        {"name": "only 31", "passes": ["31"]},
        {"name": "both", "passes": ["16", "31"]},
    ]
    assert_same_course(with_doses(**{"contacts.exposures": exposures}), "16")


def test_a_group_stays_if_all_its_types_do():
    scenario = with_fields(
        hpvtwin.scenario("vanska2013"), type_groups={"a": ["16", "18"], "b": ["16", "31"]}
    )
    fewer = with_only_tracks_of(scenario, ["16", "18"])
    assert (fewer.hpv_types, list(fewer.type_groups)) == (("16", "18"), ["a"])


@pytest.mark.parametrize(
    ("scenario", "hpv_type"),
    [
        (with_disease, "16"),
        (lambda: with_fields(with_doses(), draws=[{"tracks.0.transmission.16": 0.3}]), "16"),
        (lambda: hpvtwin.scenario("vanska2013", vaccine="quadrivalent"), "31"),
    ],
    ids=["cancer", "draws of fields", "a product against none of those left"],
)
def test_all_tracks_stay_where_leaving_one_out_could_matter(scenario, hpv_type):
    whole = scenario()
    assert with_only_tracks_of(whole, [hpv_type]) is whole
