"""What the command line does for a quick start changes nothing in its results."""

import subprocess
import sys

import loky

import hpvtwin
from hpvtwin.cli.quick_imports import load_on_first_use

RUN_AND_LIST_THE_LOADED = """
import atexit, sys
atexit.register(lambda: print(*sys.modules))
from hpvtwin.cli import main
main()
"""
NOT_NEEDED = {"scipy.stats", "networkx.classes", "numpy.f2py.f2py2e", "numba.np.linalg"}


def test_a_small_run_loads_only_what_it_needs_and_writes_what_python_does(tmp_path):
    options = {"population": 200, "years": 2, "replicates": 2, "seed": 1}
    hpvtwin.run("azevedo2019", **options, workers=1, out=tmp_path / "python")
    words = [sys.executable, "-c", RUN_AND_LIST_THE_LOADED, "run", "azevedo2019", "--out=command"]
    words += [f"--{name}={value}" for name, value in options.items()]
    loaded = set(subprocess.check_output(words, cwd=tmp_path, text=True).splitlines()[-1].split())
    assert loaded & NOT_NEEDED == set()
    has_a_process_for_the_report = sys.platform == "linux" and loky.cpu_count() > 1
    assert ("matplotlib" not in loaded) == has_a_process_for_the_report
    for name in ("series.csv", "report.html"):
        by_python, by_command = (tmp_path / own / name for own in ("python", "command"))
        assert by_command.read_bytes() == by_python.read_bytes()


def test_a_module_that_is_put_off_is_loaded_once_and_only_when_it_is_used(
    tmp_path, monkeypatch, capsys
):
    (tmp_path / "seldom_used.py").write_text("print('loading')\nANSWER = 42")
    monkeypatch.syspath_prepend(tmp_path)
    load_on_first_use("seldom_used")
    import seldom_used

    del sys.modules["seldom_used"]
    assert capsys.readouterr().out == ""
    assert (seldom_used.ANSWER, hasattr(seldom_used, "other")) == (42, False)
    assert capsys.readouterr().out == "loading\n"


def test_a_package_that_is_put_off_is_loaded_before_any_part_of_it(tmp_path, monkeypatch, capsys):
    (tmp_path / "seldom").mkdir()
    (tmp_path / "seldom/__init__.py").write_text("print('whole')")
    (tmp_path / "seldom/part.py").write_text("print('part')")
    monkeypatch.syspath_prepend(tmp_path)
    load_on_first_use("seldom")
    import seldom.part  # noqa: F401

    del sys.modules["seldom"], sys.modules["seldom.part"]
    assert capsys.readouterr().out.split() == ["whole", "part"]
