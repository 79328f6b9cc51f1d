"""Result folders: nothing of the user's is lost, and nothing stale or damaged is passed off."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import hpvtwin
from hpvtwin.cli import commands
from hpvtwin.results.record import checksum
from hpvtwin.studies.shared.study import job

STORED = Path(__file__).parent.parent / "stored"
TARGETS = [{"measure": "prevalence", "sex": "female", "value": 0.2, "standard_error": 0.02}]
SMALL = ["ribassin2010", "--population", "100", "--years", "1", "--replicates", "1"]


def run(out, **changes):
    options = {"seed": 1, "report": False, "workers": 1} | changes
    return hpvtwin.run("ribassin2010", 100, 1, 1, out=out, **options)


def contents(folder):
    return {
        path.name: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.iterdir()
    }


@pytest.fixture
def main(capsys):
    """The command line, in this process. It gives what was printed."""

    def main(*arguments):
        with pytest.raises(SystemExit) as ending:
            commands.app(list(map(str, arguments)))
        assert ending.value.code == 0
        return capsys.readouterr().out

    return main


@pytest.fixture
def no_work(monkeypatch):
    def forbid():
        monkeypatch.setattr(
            "abm.ensemble.runner.Runner.run", lambda *a: pytest.fail("it began to work")
        )

    return forbid


def interrupt(out, monkeypatch, **changes):
    """Leave a run unfinished, with its replicate stored."""

    def stop(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("hpvtwin.results.result.Result._write", stop)
        run(out, **changes)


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


@pytest.mark.parametrize("seed", [["--seed", "1"], []])
def test_a_repeated_command_prints_its_summary_without_the_work(tmp_path, main, no_work, seed):
    words = ["run", *SMALL, *seed, "--no-report", "--out", tmp_path]
    *summary, wrote = main(*words).splitlines()
    before = contents(tmp_path)
    no_work()
    *again, left = main(*words).splitlines()
    assert (again, contents(tmp_path), wrote) == (summary, before, f"Wrote {tmp_path}")
    assert left == f"{tmp_path} already holds this run, so its files are left as they are."


def test_a_repeat_adds_only_what_is_missing(tmp_path, main, no_work):
    words = ["run", *SMALL, "--seed", 1, "--out", tmp_path]
    main(*words, "--no-report")
    original = (tmp_path / "series.csv").read_bytes()
    (tmp_path / "series.csv").unlink()
    assert "Added what was missing: series.csv." in main(*words, "--no-report")
    assert (tmp_path / "series.csv").read_bytes() == original
    no_work()
    assert "Added what was missing: report.html." in main(*words)
    (tmp_path / "report.html").write_text("annotated")
    main(*words)
    assert (tmp_path / "report.html").read_text() == "annotated"


def test_an_edited_table_is_kept_and_the_repeat_returns_the_true_one(tmp_path):
    first = run(tmp_path)
    (tmp_path / "series.csv").write_text("my,own\n1,2\n")
    before = contents(tmp_path)
    pd.testing.assert_frame_equal(run(tmp_path).series, first.series)
    assert contents(tmp_path) == before


def test_a_changed_result_is_saved_beside_the_folder_of_its_run(tmp_path):
    result = run(tmp_path / "out")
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
        result = run(out)
    assert [path.read_text() for path in out.rglob("*.*")] == ["mine", "mine"]
    pd.testing.assert_frame_equal(hpvtwin.load(tmp_path / "out-2").series, result.series)


def test_a_folder_finished_by_other_code_is_kept_and_the_results_go_beside_it(tmp_path):
    out = shutil.copytree(STORED / "v1/result", tmp_path / "out")
    before = contents(out)
    for _ in range(2):
        with pytest.warns(hpvtwin.InputWarning, match="another version.*out-2"):
            result = run(out)
    hpvtwin.load(out).save(out, report=False)
    assert (contents(out), result.path) == (before, tmp_path / "out-2")
    assert len(hpvtwin.load(result.path).versions["sources"]) == 16
    with pytest.raises(hpvtwin.InputError, match="seed 1"):
        run(out, seed=2)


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
    pd.testing.assert_frame_equal(run(tmp_path).series, run(None).series)


@pytest.mark.parametrize("name", ["targets.csv", "run.json", "unfinished", "unfinished/thesis.tex"])
def test_a_folder_with_the_users_files_is_refused_without_advice_to_delete_it(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(hpvtwin.InputError, match=r"Choose another folder\.$"):
        run(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("name", ["file/out", "dangling", "x" * 300])
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, no_work, name):
    (tmp_path / "file").touch()
    (tmp_path / "dangling").symlink_to(tmp_path / "unmounted/disk")
    no_work()
    with pytest.raises(hpvtwin.InputError, match="Cannot write to"):
        run(tmp_path / name)


def test_a_refused_study_removes_the_folders_that_it_made_and_no_others(tmp_path):
    (tmp_path / "mine").mkdir()
    for out in ("mine", "mine/new/deeper"):
        with pytest.raises(hpvtwin.InputError), job("run", None, {}, 1, {"out": tmp_path / out}):
            raise hpvtwin.InputError
        assert list(tmp_path.rglob("*")) == [tmp_path / "mine"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch, main):
    home, here = tmp_path / "home", tmp_path / "here"
    here.mkdir()
    monkeypatch.chdir(here)
    with monkeypatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(Path.home() / ".cache"))
        patch.setenv("HOME", str(home))
        assert f"Wrote {home}/res" in main("run", *SMALL, "--no-report", "--out=~/res")
        hpvtwin.load("~/res").save(Path("~/copy"), report=False)
        with pytest.raises(hpvtwin.InputError, match="There are no draws"):  # so it was read
            run(None, draws="~/copy")
    assert (sorted(path.name for path in home.iterdir()), contents(here)) == (["copy", "res"], {})


@pytest.mark.parametrize(
    "change",
    [lambda text: text[:-4], lambda text: text.replace(b"female", b"male", 1)],
    ids=["cut inside its last number", "one cell edited"],
)
def test_a_table_that_was_changed_does_not_load(tmp_path, change):
    run(tmp_path)
    table = tmp_path / "effectiveness.csv"
    table.write_bytes(change(table.read_bytes()))
    with pytest.raises(hpvtwin.InputError, match=r"effectiveness\.csv was changed or cut short"):
        hpvtwin.load(tmp_path)


def test_other_line_endings_or_a_byte_order_mark_change_nothing(tmp_path):
    result = run(tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    for name, table in hpvtwin.load(tmp_path).tables.items():
        pd.testing.assert_frame_equal(table, result.tables[name], check_exact=True)


def test_the_checksum_of_a_long_file_sees_every_part_and_no_line_ending(tmp_path):
    def of(content):
        (tmp_path / "table").write_bytes(content)
        return checksum(tmp_path / "table")

    text = b"1,2\n" * 600_000
    assert of(text) == of(text.replace(b"\n", b"\r\n")) == of(text[:-1])
    assert len({of(text), of(b"3" + text[1:]), of(text[:-2])}) == 3


def test_a_table_without_a_checksum_that_ends_within_a_line_gets_a_warning(tmp_path):
    out = shutil.copytree(STORED / "v1/result", tmp_path / "out")
    (out / "series.csv").write_bytes((out / "series.csv").read_bytes()[:-2])
    with pytest.warns(hpvtwin.InputWarning, match="cut short"):
        hpvtwin.load(out)


def test_a_stored_folder_with_checksums_opens():
    record = json.loads((STORED / "v1/result_with_checksums/run.json").read_text("utf-8"))
    result = hpvtwin.load(STORED / "v1/result_with_checksums")
    assert set(record["checksums"]) == {f"{name}.csv" for name in result.tables}


@pytest.mark.parametrize(
    ("error", "start"),
    [
        (
            ChildProcessError("A worker process was killed."),
            "Error: A worker process was killed. T",
        ),
        (MemoryError(), "Error: Out of memory."),
        (RuntimeError("can't start new thread"), "Error: Out of memory."),
    ],
)
def test_a_failure_of_the_machine_ends_the_command_with_one_line(monkeypatch, error, start):
    def fail(**options):
        raise error

    monkeypatch.setattr(commands, "app", fail)
    monkeypatch.setattr(sys, "argv", ["hpvtwin"])
    for name in ("gc.set_threshold", "atexit.register", "warnings.formatwarning"):
        monkeypatch.setattr(name, lambda *arguments: None)  # main would change them for good
    with pytest.raises(SystemExit) as ending:
        commands.main()
    assert ending.value.code.startswith(start)
    assert ending.value.code.endswith("goes on from the replicates that were finished.")
