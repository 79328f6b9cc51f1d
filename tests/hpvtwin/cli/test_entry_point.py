import os
import subprocess
import sys

import pytest

import hpvtwin
from hpvtwin.cli import entry_point
from tests.toys import command


@pytest.fixture
def main(monkeypatch):
    """The program in this process. It gives the status or the message with which it ends."""
    for name in ("gc.set_threshold", "atexit.register", "warnings.formatwarning"):
        monkeypatch.setattr(name, lambda *arguments: None)  # it would change them for good
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def main(*arguments):
        monkeypatch.setattr(sys, "argv", ["hpvtwin", *arguments])
        with pytest.raises(SystemExit) as ending:
            entry_point.main()
        return ending.value.code

    return main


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
def test_a_failure_of_the_machine_ends_the_command_with_one_line(main, monkeypatch, error, start):
    def fail(**options):
        raise error

    monkeypatch.setattr(entry_point, "app", fail)
    message = main()
    assert message.startswith(start)
    assert message.endswith("goes on from the replicates that were finished.")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "Unknown scenario"),
        (["ribassin2010", "--set", "coverage_female=80"], "write 0.8"),
        (["ribassin2010", "--set", "coverage_female"], "KEY=VALUE"),
        (["ribassin2010", "--population", "100000000000"], "GiB of memory"),
        (["ribassin2010", "--years", "0"], "years must be"),
        (["ribassin2010", "--engine", "fast"], "Unknown engine"),
        (["ribassin2010", "--seed", "-1"], "seed must be"),
    ],
)
def test_bad_input_exits_with_status_2_before_any_work(
    main, tmp_path, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    assert (main("run", *arguments), list(tmp_path.iterdir())) == (2, [])
    assert message in capsys.readouterr().err


def test_bad_input_prints_one_line_and_no_more(tmp_path):
    failed = command("run", "ribassin2010", "--years", "0", cwd=tmp_path)
    assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (2, "", 1)


def test_help_and_import_load_nothing_heavy():
    script = "import sys, hpvtwin.cli; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert all(getattr(hpvtwin, name) for name in hpvtwin.__all__)
