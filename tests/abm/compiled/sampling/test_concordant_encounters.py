"""The fast path, and the short copies of types that it reads, must leave the process as it is."""

import numpy as np
import pandas as pd
import pytest

import hpvtwin
from hpv_core.settings.description import validate
from tests.abm.compiled.all_parts import with_all_parts
from tests.toys import rich, sis
from validation.statistics import agreement


@pytest.mark.parametrize(
    "scenario",
    [
        "ribassin2010",
        "ribassin2012",
        "elbasha2008",
        rich(),
        rich(partnerships="lasting", concurrency=0.5, burn_in=12),
        sis(mortality=0.2, imports={"16": 3000}, pairing="one_sided"),
        with_all_parts(),
    ],
    ids=["mutual", "one-sided", "led by women", "tiers", "lasting", "imports", "all parts"],
)
def test_recording_changes_no_result_though_it_turns_off_the_fast_path(scenario, use_state_events):
    use_state_events(False)
    fast, recorded = (
        hpvtwin.model(scenario, population=1500, seed=1, record_network=flag)
        for flag in (False, True)
    )
    for model in (fast, recorded):
        model.advance(range(1, 13))
        model.verify()
    pd.testing.assert_frame_equal(fast.people(), recorded.people(), check_exact=True)
    np.testing.assert_array_equal(fast.readings().series, recorded.readings().series)


@pytest.mark.parametrize(
    "contacts", [{}, {"partnerships": [{"name": "brief", "mean_duration": 0.02}]}]
)
def test_types_past_the_fifteenth_spread_like_the_first(contacts):
    description = sis(mortality=0.1, **contacts).model_dump(exclude_unset=True)
    track = description["tracks"][0]
    description["burn_in"] = 1
    description["tracks"] = [
        track
        | {
            "name": name,
            "transmission": {name: 0.6},
            "states": [{"name": "S", "infected_by": {name: "I"}}, {"name": "I", "carries": [name]}],
        }
        for name in map(str, range(18))
    ]
    scenario, gaps = validate(description), []
    for replicate in range(60):
        model = hpvtwin.model(scenario, population=1500, seed=1, replicate=replicate)
        model.advance([3.0])
        prevalence = model.people().filter(like="carries_").mean().to_numpy()
        gaps.append(prevalence[14:] - prevalence[:14].mean())
    assert prevalence.min() > 0.2
    assert agreement(np.array(gaps), 0.0, 0.02).verdict == "agree"
