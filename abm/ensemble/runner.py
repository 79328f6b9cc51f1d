"""Run replicates on local cores or a cluster. Where they run never changes a result."""

import contextlib
import functools
import itertools
import math
import threading
import time
import warnings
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
Job = Callable[[Callable[[], None]], None]  # now and then it calls its argument, which may stop it
# Seconds of work from which processes pay. They take a few to start.
_LONG_WORK = 8.0
_LONG_WORK_ONCE_STARTED = 0.3
_ITEMS_TO_WARM_UP = 2  # the time of the first ones says little, as they load kernels
_PERSON_YEARS_A_SECOND = {"mesa": 20_000, "compiled": 20_000_000}  # roughly
_LONG_WAIT = 60.0  # seconds, from which the user is told what to expect of the plain engine
_SETTING_UP = 2  # a model takes about as long as so many of its years
_FREES_THE_GIL = 50_000  # people; with fewer, Python takes much of a compiled replicate
_UNDER_WAY_PER_WORKER = 2  # so that no worker waits for its next
_MOST_WORKERS = 1024
_BETWEEN_LOOKS = 0.2  # seconds, for a replicate that waits for a core
_IDLE_SECONDS = 30  # after which a worker process ends
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "HPVTWIN_QUIET": "1"}


class Runner:
    """Kernels free the GIL, so large populations take threads. Other long work takes processes."""

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, store: Store | None = None
    ) -> None:
        self.workers = loky.cpu_count()
        if workers is not None:
            self.workers = checks.whole_number("workers", workers, 1, _MOST_WORKERS)
        self.store = store
        self._free_cores = threading.Semaphore(self.workers)  # for this process's threads
        self._client = None if scheduler is None else cluster.connect(scheduler)
        self._processes: Any = None
        self._has_said_how_long = False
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
        stored = (
            {number: self.store.get(task.key, number) for number in numbers} if self.store else {}
        )
        done = {number: outcome for number, outcome in stored.items() if outcome}
        if missing := [number for number in numbers if number not in done]:
            self.say_if_long(task, len(missing))
            label = f"{task.scenario.name}, {len(missing):,} × {task.population:,} people"
            steps = len(missing) * max(task.years, 1)
            with progress.track(label, steps) as tick, self._lost_workers_explained():
                for number, outcome in self._compute(task, missing, tick):
                    if self.store:
                        self.store.put(task.key, number, outcome)
                    done[number] = outcome
        return [done[number] for number in numbers]

    def say_if_long(self, task: Task, replicates: int) -> None:
        """Say, once in a study, if so many replicates like this task's keep the user waiting."""
        if task.engine != "mesa" or self._has_said_how_long:
            return
        cores, seconds = self._cores_for(replicates), self.seconds_for(task, replicates)
        if seconds < _LONG_WAIT:
            return
        self._has_said_how_long = True
        runs = "1 run" if replicates == 1 else f"{replicates:,} runs"
        on_cores = "1 core" if cores == 1 else f"{cores} cores"
        progress.say(
            f"This may take {roughly(seconds)}: {runs} of {task.population:,} people for "
            f"{task.years} years, on {on_cores}. The engine mesa, which a person class needs, is "
            "hundreds of times slower than the compiled one. For a first look, stop with Ctrl-C "
            "and ask for a smaller population or fewer replicates."
        )

    def seconds_for(self, task: Task, replicates: int) -> float:
        """Roughly how long so many replicates take, if none stops early."""
        return math.ceil(replicates / self._cores_for(replicates)) * _seconds_of_a_replicate(task)

    def _cores_for(self, replicates: int) -> int:
        cores = sum(self._client.nthreads().values()) if self._client else self.workers
        return max(min(cores, replicates), 1)

    def map(
        self,
        function: Callable[[Any], T],
        items: Sequence[Any],
        label: str,
        on_result: Callable[[int, T], None] = lambda index, result: None,
    ) -> list[T]:
        """Apply a function to each item: here at first, and in processes if the rest takes long.

        `on_result` is given each item's index and result, as soon as that is ready.
        """
        results: dict[int, T] = {}

        def submit(index: int) -> Future[T]:
            return self._in_a_process(function, items[index])

        with progress.track(label, len(items)) as tick:
            for index, item in enumerate(items):
                start = time.monotonic()
                results[index] = function(item)
                on_result(index, results[index])
                tick()
                seconds_left = (time.monotonic() - start) * (len(items) - len(results))
                is_warm = index >= _ITEMS_TO_WARM_UP or self._processes
                if is_warm and self._processes_would_pay(seconds_left):
                    break
            rest, at_once = range(len(results), len(items)), _UNDER_WAY_PER_WORKER * self.workers
            with self._lost_workers_explained():
                for index, result in _as_finished(submit, rest, at_once):
                    results[index] = result
                    on_result(index, result)
                    tick()
        return [results[index] for index in range(len(items))]

    def _processes_would_pay(self, seconds: float) -> bool:
        long_work = _LONG_WORK_ONCE_STARTED if self._processes else _LONG_WORK
        return self.workers > 1 and seconds > long_work

    @contextlib.contextmanager
    def meanwhile(self, *jobs: Job) -> Iterator[None]:
        """Do jobs that free the GIL while the block runs, or after it if there is one core.

        They are first to get a core, and replicates take the cores as these become free.
        """
        abandoned = threading.Event()

        def stop_if_abandoned() -> None:
            if abandoned.is_set():
                raise CancelledError

        if self.workers == 1:
            yield
            for job in jobs:
                job(stop_if_abandoned)
            return
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                futures = []
                for job in jobs:
                    self._free_cores.acquire()
                    futures.append(pool.submit(job, stop_if_abandoned))
                    futures[-1].add_done_callback(lambda _: self._free_cores.release())
                yield
                for future in futures:
                    future.result()
            finally:
                abandoned.set()

    def _in_a_process(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        # loky replaces a worker that was idle, or whose caches have grown, and no work is lost.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while", UserWarning)
        self._processes = self._processes or loky.ProcessPoolExecutor(
            self.workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD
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
        """Each replicate's number and outcome, as it finishes. `tick` is called for each year."""
        if self._client:
            executor, at_once = cluster.executor_for(self._client, task)
            work = functools.partial(run_replicate, task, expected_versions=versions())
            submit = functools.partial(executor.submit, work)
            return _elsewhere(submit, task, numbers, at_once, tick)
        models_that_fit = memory.models_that_fit(
            task.tables, task.engine, task.population, years=task.years
        )
        at_once = max(min(self.workers, models_that_fit, len(numbers)), 1)
        initial_population_of(task.tables)  # once, not in every thread
        if at_once == 1 or not _needs_processes(task, len(numbers)):
            threads = 1 if task.engine == "mesa" else at_once
            return _in_threads(task, numbers, threads, tick, self._free_cores)
        with contextlib.ExitStack() as cores:  # processes take them all, so wait for any jobs
            for _ in range(self.workers):
                cores.enter_context(self._free_cores)
        if models_that_fit >= self.workers:
            at_once *= _UNDER_WAY_PER_WORKER
        submit = functools.partial(self._in_a_process, run_replicate, task)
        return _elsewhere(submit, task, numbers, at_once, tick)


def _seconds_of_a_replicate(task: Task) -> float:
    years = task.years + task.tables.burn_in + _SETTING_UP
    return task.population * years * _work_of_a_year(task) / _PERSON_YEARS_A_SECOND[task.engine]


def _work_of_a_year(task: Task) -> float:
    """Beside a simple scenario's. Birthdays, tracks and lasting partnerships add to it."""
    tables = task.tables
    if task.engine == "mesa":
        return 1.0
    lasts = bool(tables.transmission.partnership_types)
    return 1 + 2 * (tables.ages.calendar + lasts) + (len(tables.states.tracks) - 1) / 4


def roughly(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return "about a minute"


def _needs_processes(task: Task, replicates: int) -> bool:
    """Whether the work is long, and threads would only take turns at it."""
    seconds = replicates * _seconds_of_a_replicate(task)
    holds_the_gil = task.engine == "mesa" or task.population < _FREES_THE_GIL
    return holds_the_gil and seconds >= _LONG_WORK


def _elsewhere(
    submit: Callable[[int], Future[Outcome]],
    task: Task,
    numbers: list[int],
    at_once: int,
    tick: Callable[[], None],
) -> Iterator[tuple[int, Outcome]]:
    """Another process cannot report each year, so its years are ticked off when it is done."""
    for finished in _as_finished(submit, numbers, at_once):
        yield finished
        for _ in range(task.years):
            tick()


def _with_same_code(expected: dict[str, str], function: Callable[..., T], *arguments: Any) -> T:
    """A new process loads the files as they are by then, which may be after an edit."""
    check_versions(expected)
    return function(*arguments)


def _in_threads(
    task: Task,
    numbers: list[int],
    threads: int,
    tick: Callable[[], None],
    free_cores: threading.Semaphore,
) -> Iterator[tuple[int, Outcome]]:
    abandoned = threading.Event()

    def work(replicate: int) -> Outcome:
        years_done = 0

        def on_year() -> None:
            nonlocal years_done
            if abandoned.is_set():
                raise CancelledError
            years_done += 1
            tick()

        while not free_cores.acquire(timeout=_BETWEEN_LOOKS):
            if abandoned.is_set():
                raise CancelledError
        try:
            outcome = run_replicate(task, replicate, on_year)
        finally:
            free_cores.release()
        for _ in range(years_done, task.years):  # of a replicate that stopped early
            tick()
        return outcome

    if threads == 1:  # in this thread, which is the one that a debugger follows
        yield from ((number, work(number)) for number in numbers)
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            at_once = _UNDER_WAY_PER_WORKER * threads
            yield from _as_finished(lambda number: pool.submit(work, number), numbers, at_once)
        finally:
            abandoned.set()


def _as_finished(
    submit: Callable[[int], Future[T]], numbers: Iterable[int], at_once: int
) -> Iterator[tuple[int, T]]:
    """Keep only so many under way, so that memory does not grow with the replicates."""
    waiting, running = iter(numbers), dict[Future[T], int]()
    try:
        while True:
            for number in itertools.islice(waiting, at_once - len(running)):
                running[submit(number)] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
