"""Read a result folder, and check that its tables are as they were written."""

import os
from pathlib import Path

import pandas as pd

from hpv_core.errors import InputError, warn
from hpv_core.settings.description import validate
from hpvtwin.results import folder
from hpvtwin.results.folder import PathLike
from hpvtwin.results.record import Record, checksum, read_record
from hpvtwin.results.result import Result
from hpvtwin.results.spreadsheet import read_table


def load(path: PathLike) -> Result:
    """Read a result folder that a command, a study's `out` or `Result.save` wrote.

    Its tables must be as they were written. Other files, such as scenario.toml, may be edited.

    Parameters
    ----------
    path : str or path
        The folder, which holds run.json. `~` stands for the home folder.

    Returns
    -------
    Result
        With the tables, summary, findings, scenario, options and seed that were stored.

    Raises
    ------
    InputError
        If the folder holds no finished run, if a table was changed or cut short, or if it was
        written in a later format.

    Examples
    --------
    >>> _ = hpvtwin.run("ribassin2010", years=2, engine="ode", out="stored", report=False)
    >>> result = hpvtwin.load("stored")
    >>> result.command, result.options["years"], list(result.tables)
    ('run', 2, ['series', 'effectiveness'])
    """
    path = folder.expanded(path)
    if not (path / folder.RECORD).is_file():
        if (path / folder.UNFINISHED).is_dir():
            raise InputError(f"The run in {path} is unfinished. Repeat its command to resume it.")
        raise InputError(f"{path} holds no {folder.RECORD}, so it is no result folder.")
    record = read_record(path / folder.RECORD)
    try:
        return Result(
            command=record["command"],
            scenario=record["scenario"] and validate(record["scenario"]),
            options=record["options"],
            seed=record["seed"],
            versions=record["versions"],
            tables={name: _checked_table(path, name, record) for name in record["tables"]},
            summary=record["summary"],
            findings=record["findings"],
            files={
                name: (path / Path(name).name).read_text("utf-8-sig", errors="replace")
                for name in record["files"]
            },
            path=path,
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
