import contextlib
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import hpvtwin
from abm.ensemble.runner import Runner
from abm.ensemble.store import Store
from abm.ensemble.task import Task, run_replicate

STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture
def resume(tmp_path, monkeypatch):
    """Run three replicates with a store, check them, and give the numbers that were computed."""
    monkeypatch.delenv("HPVTWIN_QUIET")
    arguments = (hpvtwin.scenario("ribassin2010"), "compiled", 100, 1, 1)
    expected = [run_replicate(Task(*arguments), i).outputs.series for i in (1, 2, 3)]

    def resume():
        computed = []
        monkeypatch.setattr(
            "abm.ensemble.runner.run_replicate",
            lambda *a: computed.append(a[1]) or run_replicate(*a),
        )
        with (
            contextlib.closing(Store(tmp_path / "store")) as store,
            Runner(1, store=store) as runner,
        ):
            outcomes = runner.run(Task(*arguments), 3)
        np.testing.assert_array_equal([outcome.outputs.series for outcome in outcomes], expected)
        return computed

    assert [resume(), resume()] == [[1, 2, 3], []]
    return resume


def test_replicates_from_other_sources_are_run_again(resume, monkeypatch):
    monkeypatch.setattr("abm.ensemble.task.source_hash", lambda: "edited")
    assert [resume(), resume()] == [[1, 2, 3], []]


def flip(content, index):
    return content[:index] + bytes([content[index] ^ 1]) + content[index + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        "outcome = substr(outcome, 1, 500)",
        "outcome = flip(outcome, 700)",
        "outcome = NULL",
        "outcome = flip(outcome, 700), checksum = NULL",
        "(outcome, checksum) = (SELECT outcome, checksum FROM replicates WHERE replicate = 1)",
    ],
)
def test_a_damaged_replicate_alone_is_run_again(resume, tmp_path, capsys, damage):
    with contextlib.closing(sqlite3.connect(tmp_path / "store", isolation_level=None)) as database:
        database.create_function("flip", 2, flip)
        database.execute(f"UPDATE replicates SET {damage} WHERE replicate = 2")
    assert [resume(), resume()] == [[2], []]
    assert "replicate 2 is damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"not a database" * 100,
        lambda content: content[: len(content) // 2],
        lambda content: content[:4096] + bytes(len(content) - 4096),
        lambda content: content.replace(b"outcome BLOB", b"outcomf BLOB"),
    ],
    ids=["overwritten", "cut short", "pages lost", "a column's name"],
)
def test_a_damaged_database_is_begun_anew(resume, tmp_path, capsys, damage):
    (tmp_path / "store").write_bytes(damage((tmp_path / "store").read_bytes()))
    assert [resume(), resume()] == [[1, 2, 3], []]
    assert "store is damaged" in capsys.readouterr().err


def test_a_store_that_is_in_use_is_refused_and_kept(resume, tmp_path):
    in_use = Store(tmp_path / "store")
    with pytest.raises(hpvtwin.InputError, match="Another process"):
        Store(tmp_path / "store")
    in_use.close()
    assert resume() == []


@pytest.mark.parametrize("example", ["v1/replicates.sqlite", "v2/replicates.sqlite"])
def test_a_store_of_each_format_opens_and_takes_more(tmp_path, example):
    shutil.copyfile(STORED / example, tmp_path / "copy")
    with contextlib.closing(Store(tmp_path / "copy")) as store:
        store.put("example", 2, store.get("example", 1))
    with contextlib.closing(Store(tmp_path / "copy")) as store:
        for replicate in (1, 2):
            assert store.get("example", replicate).outputs.of("population")[0].tolist() == [50, 50]
