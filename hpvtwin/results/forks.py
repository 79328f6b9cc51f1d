"""Work in forks of this process, which start at once and have all that it has loaded.

A process that is started anew takes over a second to load our libraries.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
_BYTES_A_TICKET = 4


def are_safe() -> bool:
    """A fork would keep for ever any lock that another thread holds. macOS hides such threads."""
    return sys.platform == "linux" and psutil.Process().num_threads() == 1


@contextlib.contextmanager
def fork(work: Callable[[Connection], None]) -> Iterator[Connection]:
    """Do `work` in a fork that ends with the block. The two talk through these connections.

    A fork that fails, or cannot start, says nothing. Using its connection then raises `EOFError`
    or `OSError`, and the caller does the work itself, and so meets any error at first hand.
    """
    ours, theirs = multiprocessing.Pipe()

    def run() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback
        ours.close()  # or it could not tell if we were killed
        with contextlib.suppress(Exception):
            work(theirs)

    process = multiprocessing.get_context("fork").Process(target=run)
    with theirs, contextlib.suppress(OSError):
        process.start()
    try:
        with ours:
            yield ours
    finally:
        if process.pid:
            process.kill()
            process.join()


def map_on_cores(function: Callable[[Any], T], items: Sequence[Any], cores: int) -> list[T]:
    """Apply a function to a few items, here and in forks. Each takes the next when it is free."""
    tickets, dispenser = os.pipe()  # each number in it can be read only once
    with os.fdopen(dispenser, "wb") as file:
        file.writelines(index.to_bytes(_BYTES_A_TICKET) for index in range(len(items)))

    def take_turns() -> dict[int, T]:
        done = {}
        while ticket := os.read(tickets, _BYTES_A_TICKET):
            index = int.from_bytes(ticket)
            done[index] = function(items[index])
        return done

    with contextlib.ExitStack() as stack:
        stack.callback(os.close, tickets)
        others = [
            stack.enter_context(fork(lambda parent: parent.send(take_turns())))
            for _ in range(min(cores, len(items)) - 1 if are_safe() else 0)
        ]
        done = take_turns()
        for other in others:
            with contextlib.suppress(EOFError, OSError):
                done |= other.recv()
    return [done[index] if index in done else function(item) for index, item in enumerate(items)]
