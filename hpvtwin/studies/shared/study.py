"""What every study does around its own work: seed, workers, folder and resumption."""

import contextlib
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from abm.ensemble.runner import Runner
from abm.ensemble.store import Store
from abm.ensemble.task import versions
from hpv_core import checks, progress
from hpv_core.errors import InputError, unknown, warn
from hpv_core.scenario.schema import Scenario
from hpvtwin.results.data import plan_of
from hpvtwin.results.folder import REPLICATES, Folder, PathLike
from hpvtwin.results.loading import load
from hpvtwin.results.result import Result, add_missing_report, write_result
from hpvtwin.studies.shared import caveats
from hpvtwin.studies.shared.run_options import RunOptions

_WITHOUT_AGENTS = ("ode", ["ode"], "branching")  # as the option `engine` has them


@dataclass
class Study:
    """A study in progress: the result to fill in, and the means to run replicates."""

    result: Result
    runner: Runner
    seed: int
    warnings: list[str] = field(default_factory=list)  # for the end of the summary


class SkipIfFinished(str):
    """An `out` whose caller catches `AlreadyFinished`, and so is spared the work of a repeat."""


class AlreadyFinished(Exception):
    """The folder holds this very run, and here is its result."""

    def __init__(self, result: Result) -> None:
        self.result = result


@contextlib.contextmanager
def open_study(
    command: str,
    scenario: Scenario | None,
    options: dict[str, Any],
    seed: int | None,
    run_options: RunOptions,
    *,
    is_random: bool = True,
    strategies: Mapping[str, Scenario] | None = None,
) -> Iterator[Study]:
    """Give a study a result to fill in. Afterwards, end its summary and write it to `out`.

    `options` are recorded, and tell one run from another. A study that `is_random` has a seed
    drawn if it was given none. One that compares `strategies` names them, so that its summary
    states the vaccination of each.
    """
    strategies = strategies or {}
    scenarios = list(strategies.values())
    if scenario and not strategies:
        scenarios = [scenario]
    engine_caveats = caveats.of_engines(command, scenarios, options)
    engine_caveats += caveats.of_draws(scenario, strategies, options)
    _refuse_unknown_options(options, run_options)
    caveats.say_if_years_look_like_a_date(scenario, options)
    if run_options.get("scheduler") is not None and options.get("engine") in _WITHOUT_AGENTS:
        warn("The scheduler runs agents only, so the twin runs on this machine's cores.")
    seed = None if seed is None else checks.seed_or_new(seed)
    packages = versions() | {"pandas": pd.__version__, "python": platform.python_version()}
    result = Result(command, scenario, options, seed, packages)
    report = run_options.get("report", True)

    folder = _choose_folder(run_options.get("out"), result, report)
    if folder:
        result.seed = folder.seed
    if is_random:
        result.seed = checks.seed_or_new(result.seed)

    with (
        Runner(run_options.get("workers"), run_options.get("scheduler")) as runner,
        _writing_to(folder, result, runner, report) if folder else contextlib.nullcontext(),
    ):
        study = Study(result, runner, result.seed or 0)
        yield study
        of_settings = dict.fromkeys(text for own in scenarios for text in own._warnings)
        caveats.end_summary(result, strategies, [*of_settings, *study.warnings, *engine_caveats])


def _refuse_unknown_options(options: dict[str, Any], run_options: RunOptions) -> None:
    for name in run_options.keys() - RunOptions.__annotations__.keys():
        raise InputError(
            f"{unknown('option', name, options | RunOptions.__annotations__)} "
            "A scenario's inputs go to hpvtwin.scenario()."
        )


def _choose_folder(out: PathLike | None, result: Result, report: bool) -> Folder | None:
    if out is None:
        return None
    folder = Folder(out, plan_of(result))
    if folder.finished:
        if isinstance(out, SkipIfFinished):
            _stop_if_it_loads(folder, report)
        progress.say(
            f"{folder.path} already holds this run, so its files are left as they are. It is "
            "computed again to give its result; hpvtwin.load reads a folder without that work."
        )
    return folder


def _stop_if_it_loads(folder: Folder, report: bool) -> None:
    try:
        result = load(folder.path)
    except InputError as error:
        progress.say(str(error))
        return
    if report:
        add_missing_report(result, folder)
    raise AlreadyFinished(result)


@contextlib.contextmanager
def _writing_to(folder: Folder, result: Result, runner: Runner, report: bool) -> Iterator[None]:
    """Store replicates as they finish, so that the run can be resumed, and then the result."""
    folder.begin(plan_of(result))
    runner.store = store = None if folder.finished else _open_store(folder)
    keep_for_resuming = True
    try:
        yield
        write_result(result, folder, report, runner.workers)
        keep_for_resuming = False
    except InputError:
        keep_for_resuming = store is not None and not store.is_empty()
        raise
    finally:
        if store:
            store.close()
        if not keep_for_resuming:
            folder.tidy()


def _open_store(folder: Folder) -> Store:
    store = Store(folder.unfinished / REPLICATES)
    if folder.was_begun_by_other_code and not store.is_empty():
        progress.say(
            f"The replicates stored in {folder.path} are from another version of hpvtwin or its "
            "packages, so they are run again."
        )
    return store
