"""The options that every study takes."""

from typing import TypedDict

from hpvtwin.results.folder import PathLike


class RunOptions(TypedDict, total=False):
    """Where a study runs and where it writes. None of it changes a result."""

    workers: int | None
    scheduler: str | None
    out: PathLike | None
    report: bool
