"""What every study does around its own work: seed, workers, folder and resumption."""

import contextlib
import math
import numbers
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

import pandas as pd

from abm import memory
from abm.ensemble.runner import Runner
from abm.ensemble.store import Store
from abm.ensemble.task import MODELS, versions
from hpv_core import checks, progress
from hpv_core.errors import InputError, unknown
from hpv_core.scenario.schema import Scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results.folder import REPLICATES, REPORT, Folder, PathLike
from hpvtwin.results.result import Result, load
from hpvtwin.studies.shared import caveats

MOST_YEARS = 10_000
MOST_REPLICATES = 1_000_000


class RunOptions(TypedDict, total=False):
    """Where a study runs and where it writes. None of it changes a result."""

    workers: int | None
    scheduler: str | None
    out: PathLike | None
    report: bool


@dataclass
class Study:
    result: Result
    runner: Runner
    seed: int
    warnings: list[str] = field(default_factory=list)  # for the end of the summary


class SkipIfFinished(str):
    """An `out` whose caller catches `AlreadyFinished`, and so is spared the work of a repeat."""


class AlreadyFinished(Exception):
    def __init__(self, result: Result) -> None:
        self.result = result


@contextlib.contextmanager
def job(
    command: str,
    scenario: Scenario | None,
    options: dict[str, Any],
    seed: int | None,
    where: RunOptions,
    is_random: bool = True,
    strategies: Mapping[str, Scenario] | None = None,
) -> Iterator[Study]:
    """Run a study of a scenario, or of its strategies, and end its summary as all summaries end."""
    scenarios = list(strategies.values()) if strategies else [scenario] if scenario else []
    left_out = caveats.check_engines(command, scenarios, options)
    with _recorded(command, scenario, options, seed, where, is_random) as work:
        yield work
        caveats.conclude(work.result, strategies or {}, [*work.warnings, *left_out])


@contextlib.contextmanager
def _recorded(
    command: str,
    scenario: Scenario | None,
    options: dict[str, Any],
    seed: int | None,
    where: RunOptions,
    is_random: bool = True,
) -> Iterator[Study]:
    """Give the study a result to fill in, and write it to `out` when the study is done."""
    for name in where.keys() - RunOptions.__annotations__.keys():
        raise InputError(
            f"{unknown('option', name, options | RunOptions.__annotations__)} "
            "A scenario's inputs go to hpvtwin.scenario()."
        )
    seed = None if seed is None else checks.seed_or_new(seed)
    packages = versions() | {"pandas": pd.__version__, "python": platform.python_version()}
    result = Result(command, scenario, options, seed, packages)
    out = where.get("out")
    folder = None if out is None else Folder(out, result._plan())
    if folder and folder.finished:
        if isinstance(out, SkipIfFinished):
            _stop_if_it_loads(folder, where.get("report", True))
        progress.say(
            f"{folder.path} already holds this run, so its files are left as they are. It is "
            "computed again to give its result; hpvtwin.load reads a folder without that work."
        )
    result.seed = folder.seed if folder else seed
    if is_random:
        result.seed = checks.seed_or_new(result.seed)
    with Runner(where.get("workers"), where.get("scheduler")) as runner:
        if folder is None:
            yield Study(result, runner, result.seed or 0)
            return
        folder.begin(result._plan())
        runner.store = store = None if folder.finished else _open_store(folder)
        is_worth_keeping = True
        try:
            yield Study(result, runner, result.seed or 0)
            result._write(folder, where.get("report", True))
            is_worth_keeping = False
        except InputError:
            is_worth_keeping = store is not None and not store.is_empty()
            raise
        finally:
            if store:
                store.close()
            if not is_worth_keeping:
                folder.tidy()


def _stop_if_it_loads(folder: Folder, report: bool) -> None:
    try:
        result = load(folder.path)
    except InputError as error:
        progress.say(str(error))
        return
    result._added = folder.add({REPORT: result._write_report} if report else {})
    raise AlreadyFinished(result)


def _open_store(folder: Folder) -> Store:
    store = Store(folder.work / REPLICATES)
    if folder.was_begun_by_other_code and not store.is_empty():
        progress.say(
            f"The replicates stored in {folder.path} are from another version of hpvtwin or its "
            "packages, so they are run again."
        )
    return store


def sizes(
    scenario: Scenario | None,
    engines: Sequence[str],
    where: RunOptions | None = None,
    **given: int | None,
) -> dict[str, Any]:
    """Check `population`, `years` and `replicates`, and that the people fit in memory.

    With a scheduler the people live on its workers, whose memory the runner checks.
    """
    limits = {
        "population": (2, math.inf),
        "years": (1, MOST_YEARS),
        "replicates": (1, MOST_REPLICATES),
    }
    checked = {
        name: None if value is None else checks.whole_number(name, value, *limits[name])
        for name, value in given.items()
    }
    if where and where.get("scheduler") is not None:
        return checked
    for engine in engines:
        if scenario and engine in MODELS and (population := checked.get("population")):
            memory.models_that_fit(compile_scenario(scenario), engine, population)
    return checked


def check_engine(engine: str, with_twin: bool = False) -> None:
    known = [*MODELS, *["ode"] * with_twin]
    if engine not in known:
        raise unknown("engine for this command:", engine, known)


def at_least(count: int, replicates: int | None) -> None:
    if replicates is not None and replicates < count:
        raise InputError(f"Intervals need {count} replicates or more; got {replicates}.")


def share(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 < float(value) < 1):
        raise InputError(f"{name} must be above 0 and below 1; got {value!r}.")
    return float(value)


def as_list(given: Any) -> list[str]:
    """One name or several, without repeats."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    many = given if is_several else [] if given is None else [given]
    return list(dict.fromkeys(str(name) for name in many))
