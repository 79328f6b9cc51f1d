"""The compiled engine's own devices, each of which must leave the process as it is."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hpvtwin
from abm.compiled import chance, world
from hpv_core.jit.decorators import kernel
from hpv_core.settings.apply import validate
from tests.toys import rich, sis
from validation.statistics import agreement


def generators(seed):
    sources = [np.random.SFC64([seed, i]) for i in range(world.BATCH)]
    states = np.array([source.state["state"]["state"] for source in sources]).T
    w = world.World(
        random=states[:3],
        random_count=states[3, 0] - 1,
        bits=np.zeros((world.BIT_ROWS, world.BATCH)),
        draws=np.zeros((world.NUMBER_ROWS, world.BATCH)),
    )
    return w, sources


@kernel
def draw(w, table, numbers, choices):
    chance.make_alias(table, 0, world.NONE)
    for i in range(numbers.shape[1]):
        numbers[0, i] = chance.uniform(w)
    for i in range(numbers.shape[1]):
        numbers[1, i] = chance.exponential(w)
    for i in range(len(choices)):
        chance.fill_bits(w, world.WHO)
        for j in range(world.BATCH):
            choices[i, j] = chance.from_alias(table, w.bits[world.WHO, j])


def test_the_random_numbers_are_numpys_and_choices_follow_their_weights():
    (w, sources), rows = generators(1), 8000
    weights = np.array([5, 0, 1, 0.2, 9, 0, 3, 1, 1, 0.01])
    table = np.zeros(len(weights), world.ALIAS)
    table["keep"] = weights
    numbers, choices = np.zeros((2, rows * world.BATCH)), np.zeros((rows, world.BATCH), int)
    draw(w, table, numbers, choices)
    bits = np.array([source.random_raw(2 * rows) for source in sources[::-1]]).T
    uniform = (bits >> 12).reshape(2, -1) * 2.0**-52
    np.testing.assert_array_equal(numbers[0], uniform[0])
    np.testing.assert_allclose(numbers[1], -np.log1p(-uniform[1]), rtol=2e-15)
    shares = (choices.reshape(-1, 1) == np.arange(len(weights))) * 1.0
    assert agreement(shares, weights / weights.sum(), 0.003).verdict == "agree"
    assert agreement(shares, (weights + 0.02) / (weights + 0.02).sum(), 0.003).verdict == "differ"


@pytest.mark.parametrize(
    "scenario",
    [
        "ribassin2010",
        "ribassin2012",
        "elbasha2008",
        rich(),
        rich(partnerships="lasting", concurrency=0.5, burn_in=12),
        sis(mortality=0.2, imports={"16": 3000}, pairing="one_sided"),
    ],
    ids=["mutual", "one-sided", "led by women", "tiers", "lasting", "imports"],
)
def test_recording_changes_no_result_though_it_turns_off_the_short_cuts(scenario):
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


@pytest.mark.parametrize("rate", [0.05, 30.0, 900.0])
def test_the_calendar_loses_no_event_at_any_pace(rate):
    description = sis(probability=0.0, clearance=rate).model_dump(exclude_unset=True)
    track = description["tracks"][0]
    track["states"] = [*track["states"], {"name": "T"}]
    track["start"] = {"S": 1.0}
    track["transitions"] = [
        {"source": a, "target": b, "rate": rate, "counted_as": ["flip"]} for a, b in ("ST", "TS")
    ]
    years, size = min(50 / rate, 40), 4000
    model = hpvtwin.model(validate(description), population=size, seed=1)
    model.advance([years])
    expected = rate * years * size
    flips = model.readings().of("total_flip_events")[-1].sum()
    assert abs(flips - expected) < 4 * np.sqrt(expected)


def test_the_calendar_keeps_events_in_the_order_of_time():
    model = hpvtwin.model(sis(mortality=0.5), population=2000, seed=1, record_network=True)
    model.advance([20.0])
    edges, _, departures = model._history()
    assert len(departures) > 10_000
    assert (np.diff(departures["left"]) > 0).all()
    assert (np.diff(edges["start"]) > 0).all()


def test_a_whole_population_can_share_a_birthday():
    graph = nx.Graph()
    graph.add_nodes_from((i, {"sex": "fm"[i % 2], "age": 16}) for i in range(5000))
    scenario = rich(partnerships="lasting", **{"contacts.exposures": []})
    model = hpvtwin.model(scenario, graph=graph, seed=1)
    for time, band in ((0.99, 0), (1.0, 1), (4.0, 2)):
        model.advance([time])
        model.verify()
        assert set(model._people().pool // 2 % 3) == {band}
    model.advance([8.0])
    assert model.people().empty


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
