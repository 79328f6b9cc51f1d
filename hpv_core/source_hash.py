"""A hash of hpvtwin's own source code, which tells apart edits that share a version number.

Modules are loaded on first use, and a file may be edited before or after that. So every file is
hashed at the start, and again whenever Python loads it: the hash follows the code that runs.
"""

import functools
import hashlib
import os
import sys
from pathlib import Path

PACKAGES = ("hpv_core", "ode_reference", "abm", "validation", "hpvtwin")
_ROOT = Path(__file__).parent.parent


def _source_files() -> dict[str, Path]:
    """By module name. What cannot be imported, such as an editor's backup, is left out."""
    files = {}
    for package in PACKAGES:
        for folder, inner_folders, names in os.walk(_ROOT / package):
            inner_folders[:] = [
                own for own in inner_folders if own.isidentifier() and own != "__pycache__"
            ]
            path = Path(folder)
            prefix = ".".join(path.relative_to(_ROOT).parts)
            for name in names:
                if name.endswith(".py") and (stem := name.removesuffix(".py")).isidentifier():
                    files[f"{prefix}.{stem}".removesuffix(".__init__")] = path / name
    return files


def _hash_file(path: Path) -> str:
    try:
        text = path.read_bytes().replace(b"\r\n", b"\n")  # git may have changed the line endings
    except OSError:
        return "unreadable"
    return hashlib.sha256(text).hexdigest()


_files = _source_files()
_hashes = {module: _hash_file(path) for module, path in _files.items()}


class _ImportWatcher:
    """Hashes one of our files as it is about to be loaded, and leaves the loading to Python."""

    def find_spec(self, module: str, path: object = None, target: object = None) -> None:
        is_loading = module not in sys.modules or target is not None  # a target is reloaded
        if module in _files and is_loading:
            _hashes[module] = _hash_file(_files[module])
            source_hash.cache_clear()


@functools.cache  # every replicate asks
def source_hash(*modules: str) -> str:
    """The hash of these modules, or of all. It is the same wherever they are installed."""
    hashes = [(module, _hashes.get(module)) for module in sorted(modules or _hashes)]
    return hashlib.sha256(repr(hashes).encode()).hexdigest()[:16]


sys.meta_path.insert(0, _ImportWatcher())
