"""A *description* is a scenario as plain dicts and lists, which settings can change."""

import os
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from hpv_core.errors import InputError, explain
from hpv_core.scenario.schema import Scenario

Description = dict[str, Any]
Settings = Mapping[str, Any]


def validate(description: Mapping[str, Any]) -> Scenario:
    """The scenario that plain data describe."""
    try:
        return Scenario.model_validate(description)
    except ValidationError as error:
        raise InputError(explain(error).replace(".value:", ":")) from None


def hpv_types_in(description: Description) -> list[str]:
    return [hpv_type for track in description["tracks"] for hpv_type in track["transmission"]]


def as_plain_data(value: Any) -> Any:
    """A value as a TOML file would hold it, without paths, arrays or parts of a scenario."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: as_plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain_data(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
