"""The hash of the sources, on a small copy of the installation."""

import subprocess
import sys
from pathlib import Path

import hpv_core

EDIT = "pathlib.Path('abm/rates.py').write_text('RATE = 30\\n')"


def install(root, line_ending=b"\n", rate=2):
    files = {
        f"hpv_core/{name}": (Path(hpv_core.__file__).parent / name).read_text("utf-8")
        for name in ("__init__.py", "source_hash.py")
    }
    for name, text in (files | {"abm/__init__.py": "", "abm/rates.py": f"RATE = {rate}\n"}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text.encode().replace(b"\n", line_ending))
    return root


def hash_in(root, *steps):
    start = "import importlib, pathlib; from hpv_core.source_hash import source_hash"
    script = "; ".join([start, *steps, "print(source_hash())"])
    return subprocess.check_output([sys.executable, "-BES", "-c", script], cwd=root, text=True)


def test_the_hash_depends_on_the_code_but_not_on_its_place_or_line_endings(tmp_path):
    checkout = install(tmp_path / "checkout", b"\r\n")
    for stray in ("tests/test_it.py", "abm/.ipynb_checkpoints/rates.py", "abm/rates copy.py"):
        (checkout / stray).parent.mkdir(exist_ok=True)
        (checkout / stray).write_text("RATE = 4")
    assert hash_in(checkout) == hash_in(install(tmp_path / "wheel"))
    assert hash_in(checkout) != hash_in(install(tmp_path / "edited", rate=30))


def test_the_hash_is_that_of_the_code_that_was_loaded(tmp_path):
    old, new = (hash_in(install(tmp_path, rate=rate)) for rate in (2, 30))
    assert hash_in(install(tmp_path), "import abm.rates", EDIT) == old
    assert hash_in(install(tmp_path), "source_hash()", EDIT, "import abm.rates") == new
    assert (
        hash_in(install(tmp_path), "import abm.rates", EDIT, "importlib.reload(abm.rates)") == new
    )
