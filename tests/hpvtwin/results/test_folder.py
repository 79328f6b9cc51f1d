"""Result folders: nothing of the user's is lost, and nothing stale is passed off."""

import shutil

import pandas as pd
import pytest

import hpvtwin
from hpvtwin.studies.shared.study import open_study
from tests.hpvtwin.small_studies import (
    STORED,
    TARGETS,
    contents,
    tiny_run,
)


def interrupt(out, monkeypatch, **changes):
    """Leave a run unfinished, with its replicate stored."""

    def stop(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("hpvtwin.results.folder.Folder.finish", stop)
        tiny_run(out, **changes)


def test_repeating_a_calibration_keeps_the_edited_scenario(tmp_path, monkeypatch, capsys):
    def calibrate():
        fit = {"infection_rate_female": (1.0, 2.0)}
        return hpvtwin.calibrate(
            "ribassin2010", fit, targets=TARGETS, samples=2, seed=1, out=tmp_path, report=False
        )

    first = calibrate()
    with (tmp_path / "scenario.toml").open("ab") as file:
        file.write("# checked by Zoë\n".encode())
    before = contents(tmp_path)
    monkeypatch.delenv("HPVTWIN_QUIET")
    again = calibrate()
    assert "already holds this run" in capsys.readouterr().err
    assert (again.fitted, again.summary, again.path) == (first.fitted, first.summary, tmp_path)
    for result in (first, hpvtwin.load(tmp_path)):
        result.save(tmp_path, report=False)
        assert "already holds this run" in capsys.readouterr().err
    assert contents(tmp_path) == before
    edited = tmp_path / "scenario.toml"
    edited.write_bytes(edited.read_bytes().replace("ë".encode(), "ë".encode("cp1252")))
    assert hpvtwin.load(tmp_path).fitted == first.fitted


def test_an_edited_table_is_kept_and_the_repeat_returns_the_true_one(tmp_path):
    first = tiny_run(tmp_path)
    (tmp_path / "series.csv").write_text("my,own\n1,2\n")
    before = contents(tmp_path)
    pd.testing.assert_frame_equal(tiny_run(tmp_path).series, first.series)
    assert contents(tmp_path) == before


def test_a_changed_result_is_saved_beside_the_folder_of_its_run(tmp_path):
    result = tiny_run(tmp_path / "out")
    before = contents(tmp_path / "out")
    result.series["value"] *= 100
    for _ in range(2):
        with pytest.warns(hpvtwin.InputWarning, match="other results of the same run.*out-2"):
            result.save(tmp_path / "out", report=False)
    assert (contents(tmp_path / "out"), result.path) == (before, tmp_path / "out-2")
    pd.testing.assert_frame_equal(hpvtwin.load(result.path).series, result.series)


def test_a_file_that_appears_during_a_run_is_not_replaced(tmp_path, monkeypatch):
    interrupt(out := tmp_path / "out", monkeypatch)
    for name in ("series.csv", "unfinished/notes.txt"):
        (out / name).write_text("mine")
    with pytest.warns(hpvtwin.InputWarning, match="another series.csv"):
        result = tiny_run(out)
    assert [path.read_text() for path in out.rglob("*.*")] == ["mine", "mine"]
    pd.testing.assert_frame_equal(hpvtwin.load(tmp_path / "out-2").series, result.series)


def test_a_folder_finished_by_other_code_is_kept_and_the_results_go_beside_it(tmp_path):
    out = shutil.copytree(STORED / "v1/result", tmp_path / "out")
    before = contents(out)
    for _ in range(2):
        with pytest.warns(hpvtwin.InputWarning, match="another version.*out-2"):
            result = tiny_run(out)
    hpvtwin.load(out).save(out, report=False)
    assert (contents(out), result.path) == (before, tmp_path / "out-2")
    assert len(hpvtwin.load(result.path).versions["sources"]) == 16
    with pytest.raises(hpvtwin.InputError, match="seed 1"):
        tiny_run(out, seed=2)


def test_an_unfinished_run_of_the_first_release_is_run_again_with_its_seed(
    tmp_path, monkeypatch, capsys
):
    out = shutil.copytree(STORED / "v1/interrupted", tmp_path / "out")
    monkeypatch.delenv("HPVTWIN_QUIET")
    scenario = hpvtwin.scenario("ribassin2010", coverage_female=0.5)
    result = hpvtwin.eliminate(scenario, 100, 2, 3, out=out, report=False, workers=1)
    assert "another version of hpvtwin or its packages, so they are run" in capsys.readouterr().err
    assert (result.seed, result.path, (out / "unfinished").exists()) == (7, out, False)
    fresh = hpvtwin.eliminate(scenario, 100, 2, 3, seed=7, workers=1)
    pd.testing.assert_frame_equal(result.elimination, fresh.elimination)


def test_a_run_whose_plan_was_lost_in_a_power_cut_still_finishes(tmp_path, monkeypatch):
    interrupt(tmp_path, monkeypatch)
    (tmp_path / "unfinished/plan.json").write_text("")
    pd.testing.assert_frame_equal(tiny_run(tmp_path).series, tiny_run(None).series)


@pytest.mark.parametrize("name", ["targets.csv", "run.json", "unfinished", "unfinished/thesis.tex"])
def test_a_folder_with_the_users_files_is_refused_without_advice_to_delete_it(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(hpvtwin.InputError, match=r"Choose another folder\.$"):
        tiny_run(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("name", ["file/out", "dangling", "x" * 300])
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, no_work, name):
    (tmp_path / "file").touch()
    (tmp_path / "dangling").symlink_to(tmp_path / "unmounted/disk")
    no_work()
    with pytest.raises(hpvtwin.InputError, match="Cannot write to"):
        tiny_run(tmp_path / name)


def test_a_refused_study_removes_the_folders_that_it_made_and_no_others(tmp_path):
    (tmp_path / "mine").mkdir()
    for out in ("mine", "mine/new/deeper"):
        with (
            pytest.raises(hpvtwin.InputError),
            open_study("run", None, {}, 1, {"out": tmp_path / out}),
        ):
            raise hpvtwin.InputError
        assert list(tmp_path.rglob("*")) == [tmp_path / "mine"]


def test_a_folder_that_holds_another_run_is_refused_and_left_alone(tmp_path):
    hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path, report=False)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    for change in ({"seed": 2}, {"seed": None}, {"seed": 1, "years": 3}):
        with pytest.raises(hpvtwin.InputError, match="holds another run"):
            hpvtwin.run("ribassin2010", 100, **{"years": 2, **change}, replicates=2, out=tmp_path)
    hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path, report=False)
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "run.json").unlink()
    with pytest.raises(hpvtwin.InputError, match="from no run"):
        hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path)
