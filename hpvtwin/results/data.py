"""The plain data of a result, from which its figures, its report and its folder are made."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hpv_core.scenario.schema import Scenario
from hpvtwin.results.record import FORMAT_VERSION, Record


@dataclass(repr=False, eq=False)
class ResultData:
    """What was run, and what was found. `Result` describes each field."""

    command: str
    scenario: Scenario | None
    options: dict[str, Any]
    seed: int | None
    versions: dict[str, str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def plan_of(result: ResultData) -> Record:
    """The part of run.json that is known before the work starts."""
    return {
        "format_version": FORMAT_VERSION,
        "command": result.command,
        "seed": result.seed,
        "options": result.options,
        "versions": result.versions,
        "scenario": result.scenario and result.scenario.model_dump(mode="json", exclude_none=True),
    }
