"""Load a study's libraries with less work. Loading them takes most of the time of a small run."""

import contextlib
import gc
import importlib.util
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from typing import Any


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Imports make many objects and little garbage, so spare Python the search for it."""
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # once in a process, as frozen objects are never collected
            gc.freeze()
        gc.enable()


def load_on_first_use(name: str) -> None:
    """Let `import name` do nothing yet. The module is loaded when something in it is asked for.

    The standard library's `LazyLoader` would load it at the next `import name`.
    """
    package, _, own_name = name.rpartition(".")
    home = importlib.util.find_spec(package) if package else None  # which does not load it
    spec = PathFinder.find_spec(name, home.submodule_search_locations if home else None)
    if name in sys.modules or not (spec and spec.loader):
        return
    module, loader = importlib.util.module_from_spec(spec), spec.loader
    folders = vars(module).pop("__path__", None)  # so that to import a part loads the whole first

    def load_and_get(attribute: str) -> Any:
        del vars(module)["__getattr__"]
        if folders is not None:
            module.__path__ = folders
        loader.exec_module(module)
        return getattr(module, attribute)

    vars(module)["__getattr__"] = load_and_get
    sys.modules[name] = module
    if package in sys.modules:
        setattr(sys.modules[package], own_name, module)
