import subprocess
import sys

import pytest

import hpvtwin
from hpvtwin.cli import entry_point
from tests.toys import command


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

    monkeypatch.setattr(entry_point, "app", fail)
    monkeypatch.setattr(sys, "argv", ["hpvtwin"])
    for name in ("gc.set_threshold", "atexit.register", "warnings.formatwarning"):
        monkeypatch.setattr(name, lambda *arguments: None)  # main would change them for good
    with pytest.raises(SystemExit) as ending:
        entry_point.main()
    assert ending.value.code.startswith(start)
    assert ending.value.code.endswith("goes on from the replicates that were finished.")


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
def test_bad_input_exits_with_status_2_before_any_work(tmp_path, arguments, message):
    failed = command("run", *arguments, cwd=tmp_path)
    assert (failed.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in failed.stderr
    assert "Traceback" not in failed.stderr


def test_help_and_import_load_nothing_heavy():
    script = "import sys, hpvtwin.cli; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert all(getattr(hpvtwin, name) for name in hpvtwin.__all__)
