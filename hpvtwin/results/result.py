"""What a study gives: tables and a summary, which can be plotted and saved."""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hpv_core import progress
from hpv_core.errors import InputError, unknown
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.description import validate
from hpvtwin.results import report_process, second_core
from hpvtwin.results.data import ResultData, plan_of
from hpvtwin.results.folder import RECORD, REPORT, Folder, PathLike
from hpvtwin.results.spreadsheet import column_kinds, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False)
class Result(ResultData):
    """What a study such as `run` gives, and what `load` reads. Printing it shows its summary.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        As in the CSV files. Each is also an attribute: `result.series` is series.csv. A study's
        docstring names its tables.
    summary : list of str
        The lines that the command prints.
    findings : dict
        The summary's key figures by name. `findings["warnings"]` lists its warnings.
    files : dict of str to str
        The text of other files by name, such as "scenario.toml" or "network.graphml".
    command : str
        The command that does this study, such as "run".
    scenario : Scenario or None
        What was run. It is None for `reproduce`, which runs several.
    options : dict
        The study's options, with their defaults filled in.
    seed : int or None
        The seed that was given or drawn. It is None if none was given and none was needed.
    versions : dict of str to str
        Of the packages that the numbers depend on. "sources" is a hash of hpvtwin's own code.
    path : pathlib.Path or None
        The folder that the result was last written to or read from.

    Examples
    --------
    >>> result = hpvtwin.run("ribassin2010", years=2, engine="ode")
    >>> result.command, result.scenario.name, list(result.tables)
    ('run', 'ribassin2010', ['series', 'effectiveness'])
    >>> list(result.series.columns)
    ['engine', 'replicate', 'time', 'measure', 'sex', 'hpv_type', 'value']
    """

    path: Path | None = None
    _files_added: list[str] = field(default_factory=list, init=False)  # by the last write

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"This result has no {name!r}. Its tables: {', '.join(tables)}.")
        return tables[name]

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    @property
    def fitted(self) -> Scenario:
        """A calibration's scenario, with the best values of the fitted inputs.

        Returns
        -------
        Scenario
            As in the result's scenario.toml, where those inputs have the provenance "fitted".

        Raises
        ------
        InputError
            If this is not the result of `calibrate`.

        Examples
        --------
        >>> targets = [{"sex": "female", "value": 0.2}]
        >>> fit = {"infection_rate_female": (1, 2)}
        >>> result = hpvtwin.calibrate("ribassin2010", fit, targets=targets, seed=1, workers=1)
        >>> result.fitted.inputs["infection_rate_female"].provenance
        'fitted'
        """
        if "scenario.toml" not in self.files:
            raise InputError("Only a calibration has a fitted scenario.")
        return validate(tomllib.loads(self.files["scenario.toml"]))

    def plot(self, name: str | None = None) -> "Figure":
        """Draw one of the result's figures, whether or not its report shows that one.

        Parameters
        ----------
        name : str, optional
            Such as "prevalence", "disease", "people" or "by_age" for a run. By default the main
            figure of the report.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, to show, change or save.

        Raises
        ------
        InputError
            If the result has no such figure. The message lists those that it has.

        Examples
        --------
        >>> figure = hpvtwin.run("ribassin2010", years=2, engine="ode").plot("people")
        >>> [axes.get_title() for axes in figure.axes]
        ['Vaccinated', 'Population', 'New partners a year']
        """
        from matplotlib import pyplot

        from hpvtwin.results.figures import draw, figures_of

        available = figures_of(self)
        if not available:
            raise InputError("This result has no figures.")
        if name not in (None, *available):
            raise unknown("figure", name, available)
        return draw(self, name or next(iter(available)), pyplot.figure)

    def save(self, path: PathLike, report: bool = True) -> None:
        """Write a folder that `hpvtwin.load` reads. No file is ever replaced.

        A folder that holds this result is left as it is. If it holds other results of the same
        run, these go to the next free one of `path`-2, `path`-3, ..., with an `InputWarning`.
        Afterwards `self.path` says where they are.

        Parameters
        ----------
        path : str or path
            The folder, which is made if need be.
        report : bool, default True
            Whether to write report.html beside the tables and run.json.

        Raises
        ------
        InputError
            If the folder holds another run, or cannot be written.

        Examples
        --------
        >>> result = hpvtwin.run("ribassin2010", years=2, engine="ode")
        >>> result.save("saved", report=False)
        >>> sorted(file.name for file in result.path.iterdir())
        ['effectiveness.csv', 'run.json', 'series.csv']
        """
        folder = Folder(path, plan_of(self))
        folder.begin(plan_of(self))
        write_result(self, folder, report)
        folder.tidy()
        if RECORD not in self._files_added:
            progress.say(what_was_written(self))


def write_result(result: Result, folder: Folder, report: bool, cores: int = 1) -> None:
    """Finish a folder that has been begun."""
    rows = sum(map(len, result.tables.values()))
    if not (report and cores > 1 and rows >= second_core.FEWEST_ROWS):
        _finish(result, folder, write_table, _write_report if report else None)
        return
    with second_core.table_writer() as tables:

        def write_report_and_wait(result: Result, path: Path) -> None:
            _write_report(result, path)
            tables.wait()

        _finish(result, folder, tables.write, write_report_and_wait)


def _finish(
    result: Result,
    folder: Folder,
    write_one_table: Callable[[pd.DataFrame, Path], None],
    write_report: Callable[[Result, Path], None] | None,
) -> None:
    """The report is written last."""
    writers: dict[str, Callable[[Path], object]] = {
        f"{name}.csv": functools.partial(write_one_table, table)
        for name, table in result.tables.items()
    }
    for name, text in result.files.items():
        writers[name] = functools.partial(Path.write_text, data=text, encoding="utf-8")
    if write_report:
        writers[REPORT] = functools.partial(write_report, result)
    record = plan_of(result) | {
        "summary": result.summary,
        "findings": result.findings,
        "tables": {
            name: {"rows": len(table), "columns": column_kinds(table)}
            for name, table in result.tables.items()
        },
        "files": list(result.files),
    }
    result._files_added = folder.finish(writers, record)
    result.path = folder.path


def add_missing_report(result: Result, folder: Folder) -> None:
    """For a folder that was finished without a report."""
    result._files_added = folder.add({REPORT: functools.partial(_write_report, result)})


def what_was_written(result: Result) -> str:
    added = result._files_added
    if RECORD not in added:
        message = f"{result.path} already holds this run, so its files are left as they are."
        if added:
            message += f" Added what was missing: {', '.join(added)}."
        return message
    if REPORT in added:
        return f"Wrote {result.path}/{REPORT} and its tables"
    return f"Wrote {result.path}"


def _write_report(result: Result, path: Path) -> None:
    path.write_text(report_process.page_of(result), "utf-8")
