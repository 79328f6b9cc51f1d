"""The cache of machine code, tried on a tiny kernel whose parts are in several files."""

import importlib
import os
import subprocess
import sys

import pytest

SOURCES = {
    "toy_rates": "RATE = 2.0\nOFFSET = 1.0\n",
    "toy_parts": """
import toy_rates
from hpv_core.jit.kernel_struct import KernelStruct
from hpv_core.jit.decorators import inner
from toy_rates import RATE

class State(KernelStruct):
    people: float
    unused: float

@inner
def grow(people):
    return people * RATE + toy_rates.OFFSET
""",
    "toy_kernel": """
from hpv_core.jit.decorators import kernel
from toy_parts import grow

@kernel
def next_year(state):
    return grow(state.people)
""",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: str(tmp_path / "own" / name))
    yield tmp_path
    forget()


def forget():
    for name in SOURCES:
        sys.modules.pop(name, None)


def load():
    """The kernel and its argument, from the files as they are."""
    forget()
    kernel = importlib.import_module("toy_kernel").next_year
    return kernel, sys.modules["toy_parts"].State(people=10.0)


def run():
    kernel, state = load()
    return kernel(state), "cached" if kernel.stats.cache_hits else "compiled"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("toy_rates", "RATE = 2.0", "RATE = 3.0", 31),
        ("toy_rates", "OFFSET = 1.0", "OFFSET = 5.0", 25),
        ("toy_parts", "people * RATE", "people / RATE", 6),
        ("toy_kernel", "return grow", "return -grow", -21),
    ],
)
def test_an_edit_to_anything_that_a_kernel_uses_compiles_it_again(
    folder, module, old, new, expected
):
    assert [run(), run()] == [(21, "compiled"), (21, "cached")]
    edit(folder / f"{module}.py", old, new)
    assert run() == (expected, "compiled")


@pytest.mark.parametrize(
    ("old", "new", "cache_hits"),
    [
        ("@inner", "# a comment\n@inner", "1"),
        ("people: float\n    unused: float", "unused: float\n    people: float", "0"),
    ],
    ids=["a comment", "the order of fields"],
)
def test_another_process_takes_the_kernel_unless_an_edit_bears_on_it(folder, old, new, cache_hits):
    run()
    edit(folder / "toy_parts.py", old, new)
    script = (
        "from toy_kernel import next_year; from toy_parts import State;"
        "print(next_year(State(people=10.0)), len(next_year.stats.cache_hits))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["21.0", cache_hits]


def test_code_loaded_before_an_edit_is_not_kept_as_the_edited_code(folder):
    kernel, state = load()
    edit(folder / "toy_rates.py", "RATE = 2.0", "RATE = 3.0")
    assert (kernel(state), run()) == (21, (31, "compiled"))


def test_with_an_unwritable_cache_folder_the_users_own_is_used_and_never_stale(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "toy_rates.py" / "under a file"))
    assert [run(), run()] == [(21, "compiled"), (21, "cached")]
    edit(folder / "toy_parts.py", "people * RATE", "people / RATE")
    assert run() == (6, "compiled")


def test_with_nowhere_to_write_every_run_compiles_and_says_so(folder, monkeypatch, capsys):
    monkeypatch.delenv("HPVTWIN_QUIET")
    for name in ("cache", "own"):
        (folder / name).write_text("a file")
    assert [run(), run()] == [(21, "compiled")] * 2
    assert "Set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
    ],
    ids=["empty", "cut short", "one bit flipped"],
)
def test_a_damaged_kernel_is_compiled_again_and_replaced(folder, damage):
    run()
    (stored,) = (folder / "cache").iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert [run(), run()] == [(21, "compiled"), (21, "cached")]
