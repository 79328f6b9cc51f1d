from pathlib import Path

import pytest

import hpvtwin
from hpvtwin.cli import app
from tests.hpvtwin.small_studies import contents, tiny_run

SMALLEST_RUN = ["ribassin2010", "--population", "100", "--years", "1", "--replicates", "1"]


@pytest.fixture
def main(capsys):
    """The command line, in this process. It gives what was printed."""

    def main(*arguments):
        with pytest.raises(SystemExit) as ending:
            app(list(map(str, arguments)))
        assert ending.value.code == 0
        return capsys.readouterr().out

    return main


@pytest.mark.parametrize("seed", [["--seed", "1"], []])
def test_a_repeated_command_prints_its_summary_without_the_work(tmp_path, main, no_work, seed):
    words = ["run", *SMALLEST_RUN, *seed, "--no-report", "--out", tmp_path]
    *summary, wrote = main(*words).splitlines()
    before = contents(tmp_path)
    no_work()
    *again, left = main(*words).splitlines()
    assert (again, contents(tmp_path), wrote) == (summary, before, f"Wrote {tmp_path}")
    assert left == f"{tmp_path} already holds this run, so its files are left as they are."


def test_a_repeat_adds_only_what_is_missing(tmp_path, main, no_work):
    words = ["run", *SMALLEST_RUN, "--seed", 1, "--out", tmp_path]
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


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch, main):
    home, here = tmp_path / "home", tmp_path / "here"
    here.mkdir()
    monkeypatch.chdir(here)
    with monkeypatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(Path.home() / ".cache"))
        patch.setenv("HOME", str(home))
        assert f"Wrote {home}/res" in main("run", *SMALLEST_RUN, "--no-report", "--out=~/res")
        hpvtwin.load("~/res").save(Path("~/copy"), report=False)
        with pytest.raises(hpvtwin.InputError, match="There are no draws"):  # so it was read
            tiny_run(None, draws="~/copy")
    assert (sorted(path.name for path in home.iterdir()), contents(here)) == (["copy", "res"], {})
