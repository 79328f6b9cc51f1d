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
from multiprocessing.connection import Connection

from hpvtwin.results import forks
from hpvtwin.results.data import ResultData

_PATIENCE = 10.0  # seconds; a longer study gains little, and may need the memory
_MOST_ROWS = 300_000  # in all tables; more would take too long to send

_waiting: list[Connection] = []  # none, or one


@contextlib.contextmanager
def standing_by(command: str, cores: int) -> Iterator[None]:
    """Within the block, `page_of` draws one report on so many cores."""
    with contextlib.ExitStack() as stack:
        if cores > 1 and forks.are_safe():
            serve = functools.partial(_serve, command, cores)
            _waiting.append(stack.enter_context(forks.fork(serve)))
            stack.callback(_waiting.clear)
        yield


def page_of(result: ResultData) -> str:
    """The result's report, from the process that stands by if there is one."""
    if _waiting and sum(map(len, result.tables.values())) <= _MOST_ROWS:
        with contextlib.suppress(EOFError, OSError, pickle.PicklingError):
            process = _waiting.pop()
            process.send(result)
            return process.recv()
    from hpvtwin.results.report import render  # matplotlib is slow to load

    return render(result)


def _serve(command: str, cores: int, study: Connection) -> None:
    gc.disable()  # this process is soon over, and would copy every page that it searched
    from hpvtwin.results.report import render

    importlib.import_module(f"hpvtwin.results.figures.{command}")
    if study.poll(_PATIENCE):
        study.send(render(study.recv(), cores))
