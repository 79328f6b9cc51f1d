"""Show long work on standard error: bars on a terminal, and a line now and then elsewhere."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_HIDDEN_FOR = 2.0  # seconds, so that short work shows nothing
_LINE_EVERY = 10.0  # seconds

_bars: Any = None  # rich's display, while some work shows
_lock = threading.RLock()


def _is_on() -> bool:
    return not os.environ.get("HPVTWIN_QUIET")


def say(text: str) -> None:
    if _is_on():
        print(text, file=sys.stderr, flush=True)


@contextlib.contextmanager
def track(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Give a function to call after each of `total` pieces of work."""
    done, next_show, bar = 0, time.monotonic() + _HIDDEN_FOR, None

    def tick() -> None:
        nonlocal done, next_show, bar
        with _lock:
            done += 1
            if bar is not None:
                _bars.update(bar, completed=done)
            elif time.monotonic() >= next_show and done < total and _is_on():
                next_show = time.monotonic() + _LINE_EVERY
                if sys.stderr.isatty():
                    bar = _open_bars().add_task(description, total=total, completed=done)
                else:
                    say(f"{description}: {100 * done // total}%")

    try:
        yield tick
    finally:
        if bar is not None:
            _close_bar(bar)


def _open_bars() -> Any:
    global _bars
    if _bars is None:
        from rich import console, progress

        name = progress.TextColumn("{task.description}", markup=False)
        columns = (name, *progress.Progress.get_default_columns()[1:])
        _bars = progress.Progress(*columns, console=console.Console(stderr=True), transient=True)
        _bars.start()
    return _bars


def _close_bar(bar: Any) -> None:
    global _bars
    with _lock:
        _bars.remove_task(bar)
        if not _bars.tasks:
            _bars.stop()
            _bars = None
