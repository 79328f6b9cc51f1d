"""Run a command's study: call its Python function, and print the summary."""

import contextlib
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import hpvtwin
from hpvtwin.cli import parsing, quick_imports

if TYPE_CHECKING:
    from hpvtwin.results.result import Result

_FUNCTION_NAMES = {"network": "diagnose_network"}  # the others are called as their commands are
_ALWAYS_USE_THE_TWIN = ("reproduce", "converge")
# Mesa and scipy import these, which few studies or none use.
_SELDOM_USED = (
    "mesa.experimental",
    "mesa.space",
    "networkx",
    "numpy.f2py",
    "numpy.testing",
    "scipy.spatial",
)
_LONGEST_NAME_IN_A_FOLDER = 60  # characters


def run_study(command: str, typed: dict[str, Any]) -> "Result":
    """`typed` holds the command's options by name. Those left out take the function's defaults."""
    options = {name: value for name, value in typed.items() if value not in (None, [])}
    with contextlib.ExitStack() as stack:
        with quick_imports.without_collecting():
            _load_libraries()
            from hpvtwin.results import report_process

            stack.enter_context(report_process.standing_by(command, _cores_for_report(options)))
            function = getattr(hpvtwin, _FUNCTION_NAMES.get(command, command))
        result = _call(function, command, options)
    from hpvtwin.results.result import what_was_written

    print(*result.summary, sep="\n")
    print(what_was_written(result))
    return result


def _load_libraries() -> None:
    """Those that both the study and its report need."""
    import scipy  # noqa: F401  (with numpy, before any part of them is put off)

    for name in _SELDOM_USED:
        quick_imports.load_on_first_use(name)
    import mesa  # noqa: F401  (first, as its import searches every module that is loaded)

    import hpv_core.settings.catalogue  # noqa: F401


def _cores_for_report(options: dict[str, Any]) -> int:
    import loky

    cores = loky.cpu_count()
    return min(options.get("workers", cores), cores) if options.get("report", True) else 0


def _call(function: Callable[..., "Result"], command: str, options: dict[str, Any]) -> "Result":
    from hpvtwin.results.folder import NumberedFolder
    from hpvtwin.studies.shared.study import AlreadyFinished, SkipIfFinished

    default_folder = f"results/{command}"
    subject = options.pop("paper", None)
    if "scenario" in options:
        options["settings"] = _with_catch_up_to_come(options)
        subject = parsing.scenario_with_settings(
            options.pop("scenario"), options.pop("settings", None)
        )
        default_folder += f"-{_fit_for_a_folder(subject.name)}"
    if "engine" in options:
        options["engine"] = _engine_argument(command, options["engine"])
    if "draws" in options:
        options["draws"] = parsing.draws(options["draws"])
    if "out" in options:
        options["out"] = SkipIfFinished(options["out"])
    else:
        options["out"] = NumberedFolder(default_folder)
    try:
        return function(subject, **options)
    except AlreadyFinished as finished:
        return finished.result


def _with_catch_up_to_come(options: dict[str, Any]) -> list[str]:
    """A catch-up's ages need a coverage, which the strategies, a sweep or the draws may give."""
    settings = options.get("settings", [])
    keys = {text.partition("=")[0].strip() for text in settings}
    later = [text for name in ("strategies", "sweep", "draws") for text in options.get(name, ())]
    is_given_later = any(re.search(r"\bcatch_up_coverage\s*=", text) for text in later)
    if is_given_later and "catch_up_ages" in keys and "catch_up_coverage" not in keys:
        return [*settings, "catch_up_coverage=0"]
    return settings


def _fit_for_a_folder(name: str) -> str:
    return re.sub(r"\W+", "-", name, flags=re.ASCII).strip("-")[:_LONGEST_NAME_IN_A_FOLDER]


def _engine_argument(command: str, typed: list[str]) -> str | list[str]:
    """--engine may be repeated, or list names with commas. Only `run` takes several."""
    names = [name.strip() for text in typed for name in text.split(",")]
    if command == "run":
        return names
    engines = set(names)
    if command in _ALWAYS_USE_THE_TWIN and len(engines) > 1:
        engines.discard("ode")
    if len(engines) > 1:
        raise hpvtwin.InputError(f"{command} takes one engine at a time.")
    return engines.pop()
