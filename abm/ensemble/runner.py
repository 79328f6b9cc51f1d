"""Run replicates on local cores or a cluster. Where they run never changes a result."""

import contextlib
import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Self, TypeVar

import loky
from threadpoolctl import threadpool_limits

from abm import memory
from abm.ensemble import cluster
from abm.ensemble.store import Store
from abm.ensemble.task import Outcome, Task, check_versions, run_replicate, versions
from abm.initial_population import initial_population_of
from hpv_core import checks, progress

T = TypeVar("T")
_WORTH_PROCESSES = 8.0  # seconds of work; a process takes a few to start
_SPEED = {"mesa": 20_000, "compiled": 20_000_000}  # person-years a second, roughly
_FREES_THE_GIL = 50_000  # people; with fewer, Python takes much of a compiled replicate
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "HPVTWIN_QUIET": "1"}


class Runner:
    """Kernels free the GIL, so large populations take threads. Other long work takes processes."""

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, store: Store | None = None
    ) -> None:
        self.workers = loky.cpu_count()
        if workers is not None:
            self.workers = checks.whole_number("workers", workers, 1, 1024)
        self.store = store
        self._client = None if scheduler is None else cluster.connect(scheduler)
        self._processes: Any = None
        self._limits = threadpool_limits(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._limits.restore_original_limits()
        if self._processes:
            self._processes.shutdown(kill_workers=True)
        if self._client:
            self._client.close()

    def run(self, task: Task, count: int, first: int = 1) -> list[Outcome]:
        """So many replicates, numbered from `first`."""
        numbers = range(first, first + count)
        found = {i: self.store.get(task.key, i) for i in numbers} if self.store else {}
        done = {i: outcome for i, outcome in found.items() if outcome}
        if missing := [i for i in numbers if i not in done]:
            label = f"{task.scenario.name}, {len(missing):,} × {task.population:,} people"
            steps = len(missing) * max(task.years, 1)
            with progress.track(label, steps) as tick, self._lost_workers_explained():
                for i, outcome in self._compute(task, missing, tick):
                    if self.store:
                        self.store.put(task.key, i, outcome)
                    done[i] = outcome
        return [done[i] for i in numbers]

    def map(self, function: Callable[[Any], T], items: Sequence[Any], label: str) -> list[T]:
        """Apply a function to each item, in processes if that is worth starting them."""
        results: dict[int, T] = {}
        with progress.track(label, len(items)) as tick:
            for i, item in enumerate(items):
                start = time.monotonic()
                results[i] = function(item)
                tick()
                left = (time.monotonic() - start) * (len(items) - i - 1)
                if (
                    i > 1
                    and self.workers > 1
                    and left > (0.3 if self._processes else _WORTH_PROCESSES)
                ):
                    break
            rest = range(len(results), len(items))
            with self._lost_workers_explained():
                for i, result in _as_finished(
                    lambda i: self._in_a_process(function, items[i]), rest, 2 * self.workers
                ):
                    results[i] = result
                    tick()
        return [results[i] for i in range(len(items))]

    @contextlib.contextmanager
    def meanwhile(self, function: Callable[[], None]) -> Iterator[None]:
        """Call a function on a second core while the block runs, or after it if there is none."""
        if self.workers == 1:
            yield
            function()
            return
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(function)
            yield
            future.result()

    def _in_a_process(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        self._processes = self._processes or loky.ProcessPoolExecutor(
            self.workers, timeout=30, env=_ONE_THREAD
        )
        return self._processes.submit(_with_same_code, versions(), function, *arguments)

    @contextlib.contextmanager
    def _lost_workers_explained(self) -> Iterator[None]:
        lost_on_a_cluster = cluster.lost_worker_errors() if self._client else ()
        try:
            yield
        except BrokenProcessPool:
            raise ChildProcessError(
                "A worker process was killed, perhaps for want of memory. Fewer workers need less."
            ) from None
        except lost_on_a_cluster:
            raise ChildProcessError(
                "The scheduler or its workers were lost, perhaps for want of memory."
            ) from None

    def _compute(
        self, task: Task, numbers: list[int], tick: Callable[[], None]
    ) -> Iterator[tuple[int, Outcome]]:
        if self._client:
            work = functools.partial(run_replicate, task, expected_versions=versions())
            executor, at_once = cluster.executor_for(self._client, task)
            submit = functools.partial(executor.submit, work)
        else:
            fit = memory.models_that_fit(task.tables, task.engine, task.population)
            at_once = max(min(self.workers, fit, len(numbers)), 1)
            initial_population_of(task.tables)  # once, not in every thread
            years = task.years + task.tables.burn_in + 2
            seconds = len(numbers) * task.population * years / _SPEED[task.engine]
            holds_the_gil = task.engine == "mesa" or task.population < _FREES_THE_GIL
            if not holds_the_gil or at_once == 1 or seconds < _WORTH_PROCESSES:
                threads = 1 if task.engine == "mesa" else at_once
                yield from _in_threads(task, numbers, threads, tick)
                return
            submit = functools.partial(self._in_a_process, run_replicate, task)
            at_once *= 2 if fit >= self.workers else 1  # so that no process waits for its next
        for finished in _as_finished(submit, numbers, at_once):
            yield finished
            for _ in range(task.years):
                tick()


def _with_same_code(expected: dict[str, str], function: Callable[..., T], *arguments: Any) -> T:
    """A new process loads the files as they are by then, which may be after an edit."""
    check_versions(expected)
    return function(*arguments)


def _in_threads(
    task: Task, numbers: list[int], threads: int, tick: Callable[[], None]
) -> Iterator[tuple[int, Outcome]]:
    abandoned = threading.Event()

    def work(replicate: int) -> Outcome:
        ticks = itertools.count(1)

        def on_year() -> None:
            if abandoned.is_set():
                raise CancelledError
            next(ticks)
            tick()

        outcome = run_replicate(task, replicate, on_year)
        for _ in range(next(ticks), task.years + 1):
            tick()
        return outcome

    with ThreadPoolExecutor(threads) as pool:
        try:
            yield from _as_finished(lambda i: pool.submit(work, i), numbers, 2 * threads)
        finally:
            abandoned.set()


def _as_finished(
    submit: Callable[[int], Future[T]], numbers: Iterable[int], at_once: int
) -> Iterator[tuple[int, T]]:
    """Keep only so many under way, so that memory does not grow with the replicates."""
    waiting, running = iter(numbers), dict[Future[T], int]()
    try:
        while True:
            running |= {submit(i): i for i in itertools.islice(waiting, at_once - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
