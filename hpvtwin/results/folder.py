"""A result folder, which is complete exactly when it holds run.json. No file is ever replaced."""

import contextlib
import errno
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from hpv_core.errors import InputError, warn
from hpvtwin.results.record import DamagedRecord, Record, checksum, difference, read_record

RECORD = "run.json"
REPORT = "report.html"
UNFINISHED = "unfinished"
REPLICATES = "replicates.sqlite"
_PLAN, _PLAN_BEING_WRITTEN = "plan.json", "plan.tmp"
_WORKING_FILES = {_PLAN, _PLAN_BEING_WRITTEN, REPLICATES, f"{REPLICATES}-journal"}
_RESULT_FILE_ENDINGS = (".csv", ".graphml", REPORT, "scenario.toml")
_DISK_IS_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

PathLike = str | os.PathLike[str]
Writers = Mapping[str, Callable[[Path], object]]  # by file name


class NumberedFolder(str):
    """The first of NAME, NAME-2, ... that is free, or holds this very run unfinished."""


def expanded(path: PathLike) -> Path:
    """With the home folder for `~`, which a shell leaves as it is in --out=~/results."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - this one accepts a name such as ~draft


class Folder:
    """The folder of one run. Call `begin` before the work, then `finish`, then `tidy`.

    Files are first written to a staging folder, and moved in only once all of them are whole.
    """

    def __init__(self, path: PathLike, plan: Record) -> None:
        """Check that the folder can take this run, without changing it."""
        self.path = self._asked_for = expanded(path)
        self.finished: Record | None = None  # the record of this run, if the folder has it whole
        self.begun: Record | None = None  # its plan, if the folder has it unfinished
        self._plan = json.loads(json.dumps(plan))
        self._must_be_new = isinstance(path, NumberedFolder)
        self._numbers = itertools.count(2)
        self._folders_made: list[Path] = []  # the innermost first
        self._working_files: list[Path] = []
        if problem := self._problem():
            if not self._must_be_new:
                raise InputError(f"{self.path} {problem}. Choose another folder.")
            self._go_to_next_number()
        elif self.finished and self._is_by_other_code(self.finished):
            self._go_to_next_number()
            warn(
                f"{self._asked_for} holds results from another version of hpvtwin or its packages, "
                f"and is left as it is. This version's results go to {self.path}."
            )

    @property
    def unfinished(self) -> Path:
        return self.path / UNFINISHED

    @property
    def seed(self) -> int | None:
        """That of the run which is resumed or repeated, or else the one asked for."""
        return (self.finished or self.begun or self._plan)["seed"]

    @property
    def was_begun_by_other_code(self) -> bool:
        return self.begun is not None and self._is_by_other_code(self.begun)

    def _is_by_other_code(self, stored: Record) -> bool:
        return stored.get("versions") != self._plan["versions"]

    def _go_to_next_number(self) -> None:
        """Go to the next numbered folder that can take this run."""
        base = self._asked_for
        if base.name in ("", ".."):
            base = base.resolve()
        for number in self._numbers:
            self.path = Path(f"{base}-{number}")
            if not (self._problem() or (self.finished and self._is_by_other_code(self.finished))):
                return

    def _problem(self) -> str:
        """Why the folder cannot take this run, if it cannot."""
        self.finished = self.begun = None
        with self._explaining_os_errors():
            if not self.path.exists():
                return ""
            if not self.path.is_dir():
                return "is a file"
            if (self.path / RECORD).exists():
                return self._problem_with_finished_run()
            return self._problem_with_files()

    def _problem_with_finished_run(self) -> str:
        if self._must_be_new:
            return "holds results"
        try:
            stored = read_record(self.path / RECORD)
        except DamagedRecord:
            return f"holds a {RECORD} that is not a record of an hpvtwin run"
        if reason := difference(stored, self._plan, is_finished=True):
            return f"holds another run (with {reason})"
        self.finished = stored
        return ""

    def _problem_with_files(self) -> str:
        with contextlib.suppress(DamagedRecord):  # replicates are stored under their own keys
            stored = read_record(self.unfinished / _PLAN)
            if reason := difference(stored, self._plan, is_finished=False):
                return f"holds another, unfinished run (with {reason})"
            self.begun = stored
            return ""
        if self.unfinished.exists() and not self._holds_only_working_files():
            return f"holds something called {UNFINISHED} that is not ours"
        taken = sorted(
            path.name for path in self.path.iterdir() if path.name.endswith(_RESULT_FILE_ENDINGS)
        )
        return f"holds {taken[0]}, which is from no run that it records" if taken else ""

    def _holds_only_working_files(self) -> bool:
        return self.unfinished.is_dir() and all(
            path.name in _WORKING_FILES for path in self.unfinished.iterdir()
        )

    @contextlib.contextmanager
    def _explaining_os_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in _DISK_IS_FULL:
                raise
            raise InputError(
                f"Cannot write to {self.path}: {error.strerror}. Choose another folder."
            ) from None

    def begin(self, plan: Record) -> None:
        """Record what is to be run, which also shows that the folder can be written."""
        if self.finished:
            return
        with self._explaining_os_errors():
            self._folders_made = [
                path for path in (self.unfinished, *self.unfinished.parents) if not path.exists()
            ]
            self.unfinished.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
            (self.unfinished / _PLAN_BEING_WRITTEN).write_text(json.dumps(plan), "utf-8")
            (self.unfinished / _PLAN_BEING_WRITTEN).replace(self.unfinished / _PLAN)
        self._working_files = [self.unfinished / name for name in _WORKING_FILES]
        self._folders_made = list(dict.fromkeys([self.unfinished, *self._folders_made]))

    def finish(self, writers: Writers, record: Record) -> list[str]:
        """Stage every file, then move in those that are missing, with the record last.

        Results that cannot go in without replacing a file go to the next numbered folder. This
        gives the names of the files that were added.
        """
        with self._staging_folder() as staging:
            self._working_files += [staging / name for name in (*writers, RECORD)]
            for name, write in writers.items():
                write(staging / name)
            checksums = {name: checksum(staging / name) for name in writers}
            record = record | {"checksums": checksums}
            if self._plan["seed"] is None and record["seed"] is not None:
                record["seed_was_drawn"] = True
            record["scenario"] = record.pop("scenario")  # the longest part goes last
            (staging / RECORD).write_text(json.dumps(record, indent=1, ensure_ascii=False), "utf-8")
            first_choice, obstacle = self.path, self._obstacle(record)
            while self._obstacle(record):
                self._go_to_next_number()
            added = self._move_in(staging, [*writers, RECORD])
        if obstacle:
            warn(
                f"{first_choice} holds {obstacle}, and is left as it is. These results are in "
                f"{self.path}."
            )
        return added

    def add(self, writers: Writers) -> list[str]:
        """Give a finished folder those of these files that it lacks."""
        missing = [name for name in writers if not os.path.lexists(self.path / name)]
        with self._staging_folder() as staging:
            for name in missing:
                writers[name](staging / name)
            return self._move_in(staging, missing)

    @contextlib.contextmanager
    def _staging_folder(self) -> Iterator[Path]:
        if self.finished:
            with tempfile.TemporaryDirectory() as elsewhere:
                yield Path(elsewhere)
        else:
            yield self.unfinished

    def _obstacle(self, record: Record) -> str:
        """What the folder holds in the way of these results, if anything."""
        checksums = record["checksums"]
        if self.finished is None:
            for name in (*checksums, RECORD):
                is_taken = os.path.lexists(self.path / name)
                if is_taken and not self._has(name, checksums.get(name)):
                    return f"another {name}"
            return ""
        recorded = self.finished.get("checksums", {})
        for name in checksums.keys() - {REPORT}:
            if recorded.get(name) != checksums[name] and not self._has(name, checksums[name]):
                return "other results of the same run"
        for key in ("summary", "findings", "tables", "files"):
            if json.dumps(self.finished.get(key)) != json.dumps(record[key]):
                return "other results of the same run"
        return ""

    def _has(self, name: str, expected_checksum: str | None) -> bool:
        return (self.path / name).is_file() and checksum(self.path / name) == expected_checksum

    def _move_in(self, staging: Path, names: list[str]) -> list[str]:
        missing = [name for name in names if not os.path.lexists(self.path / name)]
        self.path.mkdir(parents=True, exist_ok=True)
        for name in missing:
            partial = self.path / f".{name}.partial"  # a move between disks is not all or nothing
            shutil.move(staging / name, partial)
            with partial.open("ab") as file:
                os.fsync(file.fileno())  # or a power cut could leave a record without its tables
            partial.replace(self.path / name)
        return missing

    def tidy(self) -> None:
        """Remove our working files, and the folders that we made if that leaves them empty."""
        for path in self._working_files:
            with contextlib.suppress(OSError):
                path.unlink()
        for path in self._folders_made:
            with contextlib.suppress(OSError):
                path.rmdir()
