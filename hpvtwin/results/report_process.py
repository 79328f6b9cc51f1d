"""A process that gets ready to draw a command's report while the study runs.

Loading matplotlib and drawing take half the time of a small run. The report is the same without
this process, which only the command line starts.
"""

import contextlib
import functools
import gc
import importlib
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection

from hpvtwin.results import forks
from hpvtwin.results.data import ResultData

_PATIENCE = 10.0  # seconds; a longer study gains little, and may need the memory
_MOST_ROWS = 300_000  # in all tables; more would take too long to send


@dataclass
class _Process:
    connection: Connection | None = None
    is_drawing: ResultData | None = None


_process = _Process()


@contextlib.contextmanager
def standing_by(command: str, cores: int) -> Iterator[None]:
    """Within the block, one report of this command is drawn on so many cores."""
    if cores < 2 or not forks.are_safe():
        yield
        return
    try:
        with forks.fork(functools.partial(_serve, command, cores)) as _process.connection:
            yield
    finally:
        _process.connection = _process.is_drawing = None


def start_drawing(result: ResultData) -> None:
    """A study may call this as soon as its figures can be drawn. The summary can follow."""
    is_small = sum(map(len, result.tables.values())) <= _MOST_ROWS
    if _process.connection and not _process.is_drawing and is_small:
        with contextlib.suppress(OSError, pickle.PicklingError):
            _process.connection.send(result)
            _process.is_drawing = result


def page_of(result: ResultData) -> str:
    """The result's report, from the process that stands by if there is one."""
    start_drawing(result)
    if _process.connection and _process.is_drawing is result:
        with contextlib.suppress(EOFError, OSError):
            _process.connection.send(result.summary)
            return _process.connection.recv()
    from hpvtwin.results.report import render  # matplotlib is slow to load

    return render(result)


def _serve(command: str, cores: int, study: Connection) -> None:
    gc.disable()  # this process is soon over, and would copy every page that it searched
    from hpvtwin.results import figures, report

    importlib.import_module(f"{figures.__name__}.{command}")
    report.template()
    if study.poll(_PATIENCE):
        result = study.recv()
        plots, tables = list(figures.figures_of(result).values()), figures.tables_of(result)
        with_summary = report.all_but_the_summary(result, plots, tables, cores=cores)
        study.send(with_summary(study.recv()))
