"""What a study gives: tables, a summary, plots, and a folder that reads back."""

import functools
import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hpv_core import progress
from hpv_core.errors import InputError, unknown, warn
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import validate
from hpvtwin.results import folder
from hpvtwin.results.folder import Folder, PathLike
from hpvtwin.results.record import FORMAT_VERSION, Record, checksum, read_record
from hpvtwin.results.spreadsheet import column_kinds, read_table, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False)
class Result:
    """Each table is also an attribute, named as its file: `result.series` is series.csv."""

    command: str
    scenario: Scenario | None
    options: dict[str, Any]
    seed: int | None
    versions: dict[str, str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)  # the summary's figures, by name
    files: dict[str, str] = field(default_factory=dict)  # other text files, by name
    path: Path | None = None
    _added: list[str] = field(default_factory=list, init=False)  # the files last put in `path`

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"This result has no {name!r}. Its tables: {', '.join(tables)}.")
        return tables[name]

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    @property
    def fitted(self) -> Scenario:
        """A calibration's fitted scenario."""
        if "scenario.toml" not in self.files:
            raise InputError("Only a calibration has a fitted scenario.")
        return validate(tomllib.loads(self.files["scenario.toml"]))

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's figures, by default the first, as a pyplot figure."""
        from matplotlib import pyplot

        from hpvtwin.results.figures import draw, figures_of

        available = figures_of(self)
        if name not in (None, *available):
            raise unknown("figure", name, available)
        return draw(self, name or next(iter(available)), pyplot.figure)

    def save(self, path: PathLike, report: bool = True) -> None:
        """Write a folder that `hpvtwin.load` reads.

        One that holds another run is refused, and one that holds this result is left as it is.
        """
        target = Folder(path, self._plan())
        target.begin(self._plan())
        self._write(target, report)
        target.tidy()
        if folder.RECORD not in self._added:
            progress.say(self._what_was_written())

    def _what_was_written(self) -> str:
        if folder.RECORD not in self._added:
            added = f" Added what was missing: {', '.join(self._added)}." if self._added else ""
            return f"{self.path} already holds this run, so its files are left as they are.{added}"
        if folder.REPORT in self._added:
            return f"Wrote {self.path}/{folder.REPORT} and its tables"
        return f"Wrote {self.path}"

    def _plan(self) -> Record:
        return {
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "seed": self.seed,
            "options": self.options,
            "versions": self.versions,
            "scenario": self.scenario and self.scenario.model_dump(mode="json", exclude_none=True),
        }

    def _write(self, target: Folder, report: bool) -> None:
        writers: dict[str, Callable[[Path], object]] = {
            f"{name}.csv": functools.partial(write_table, table)
            for name, table in self.tables.items()
        }
        for name, text in self.files.items():
            writers[name] = functools.partial(Path.write_text, data=text, encoding="utf-8")
        if report:
            writers[folder.REPORT] = self._write_report
        record = self._plan() | {
            "summary": self.summary,
            "findings": self.findings,
            "tables": {
                name: {"rows": len(table), "columns": column_kinds(table)}
                for name, table in self.tables.items()
            },
            "files": list(self.files),
        }
        self._added = target.finish(writers, record)
        self.path = target.path

    def _write_report(self, path: Path) -> None:
        from hpvtwin.results.report import render

        path.write_text(render(self), "utf-8")


def load(path: PathLike) -> Result:
    """Read a result folder. Its tables must be as they were written; other files may be edited."""
    path = folder.expanded(path)
    if not (path / folder.RECORD).is_file():
        if (path / folder.UNFINISHED).is_dir():
            raise InputError(f"The run in {path} is unfinished. Repeat its command to resume it.")
        raise InputError(f"{path} holds no {folder.RECORD}, so it is no result folder.")
    record = read_record(path / folder.RECORD)
    try:
        return Result(
            record["command"],
            record["scenario"] and validate(record["scenario"]),
            record["options"],
            record["seed"],
            record["versions"],
            {name: _checked_table(path, name, record) for name in record["tables"]},
            record["summary"],
            record["findings"],
            {
                name: (path / Path(name).name).read_text("utf-8-sig", errors="replace")
                for name in record["files"]
            },
            path,
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Move a changed table out of the folder and repeat the "
            "command, which writes what is missing. Its run.json has the options and the seed."
        ) from None


def _checked_table(path: Path, name: str, record: Record) -> pd.DataFrame:
    file, about = path / Path(f"{name}.csv").name, record["tables"][name]
    expected = record.get("checksums", {}).get(file.name)
    if expected and checksum(file) != expected:
        raise ValueError(f"{file.name} was changed or cut short after it was written")
    table = read_table(file, about["columns"])
    if table.shape != (about["rows"], len(about["columns"])):
        raise ValueError(f"{file.name} no longer has its {about['rows']} rows and columns")
    if not expected and not _ends_with_a_whole_line(file):
        warn(f"{file} ends within a line, so its last value may be cut short. Repeat the run.")
    return table


def _ends_with_a_whole_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() in b"\r\n"
