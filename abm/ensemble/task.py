"""One replicate of an ensemble: what to run, and what of it to keep."""

import dataclasses
import functools
import hashlib
import importlib.metadata
import io
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.compiled.model import CompiledModel
from abm.model import PeopleModel
from abm.plain.model import PlainModel
from hpv_core.errors import InputError
from hpv_core.outputs.measures import Key, Outputs
from hpv_core.scenario.schema import Scenario
from hpv_core.source_hash import source_hash
from hpv_core.tables import Tables, compile_scenario

MODELS: dict[str, type[PeopleModel]] = {"compiled": CompiledModel, "mesa": PlainModel}
_STRETCH = 2_000_000  # person-years between looks up from the work
_PACKAGE_VERSIONS = {  # read on loading, as an upgrade may follow
    name: importlib.metadata.version(name)
    for name in ("hpvtwin", "numpy", "scipy", "numba", "mesa")
}


def versions() -> dict[str, str]:
    """What a seed's result depends on: packages' versions, and a hash of our own sources."""
    return _PACKAGE_VERSIONS | {"sources": source_hash()}


def check_versions(expected: dict[str, str]) -> None:
    """For a worker process, which loaded its code at another time or on another machine."""
    own = versions()
    for name, version in expected.items():
        if own.get(name) != version:
            raise InputError(
                f"A worker runs other code than this study: for {name} it has {own.get(name)}, not "
                f"{version}. Install the same on every machine, and restart Python and any "
                "workers after an upgrade or an edit."
            )


class Introduction(NamedTuple):
    """One case brought in at a year, and followed until it dies out or has so many carriers."""

    hpv_type: str
    sex: str
    year: int
    carriers: int


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    engine: str
    population: int
    years: int
    seed: int
    keep: tuple[Key, ...] | None = None  # of the series alone; None keeps everything
    until_extinct: tuple[str, ...] = ()  # the types whose absence, all at once, is watched for
    stops_early: bool = True  # once that has come
    introduction: Introduction | None = None

    @functools.cached_property
    def tables(self) -> Tables:
        return compile_scenario(self.scenario)

    @functools.cached_property
    def key(self) -> str:
        fields = [getattr(self, field.name) for field in dataclasses.fields(self)[1:]]
        described = [self.scenario.fingerprint(), fields, versions()]
        return hashlib.sha256(json.dumps(described).encode()).hexdigest()

    def __reduce__(self) -> tuple[object, ...]:
        return Task, tuple(getattr(self, field.name) for field in dataclasses.fields(self))


class Outcome(NamedTuple):
    outputs: Outputs  # up to the year at which the replicate stopped
    extinction: np.ndarray  # [type] times, infinite for those still there
    all_gone: float = math.inf  # the first time with no carrier of any of the watched types

    def to_bytes(self) -> bytes:
        buffer, fields = (
            io.BytesIO(),
            vars(self.outputs)
            | {"extinction": self.extinction, "all_gone": np.array(self.all_gone)},
        )
        np.savez(buffer, allow_pickle=False, **fields)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Outcome":
        with np.load(io.BytesIO(content)) as arrays:
            fields = dict(arrays)
        extinction, keys = fields.pop("extinction"), fields.pop("keys")
        all_gone = float(fields.pop("all_gone", math.inf))  # version 0.1.0 did not store it
        return cls(Outputs(keys=tuple(map(tuple, keys.tolist())), **fields), extinction, all_gone)


def run_replicate(
    task: Task,
    replicate: int,
    on_year: Callable[[], None] = lambda: None,
    expected_versions: dict[str, str] | None = None,
) -> Outcome:
    check_versions(expected_versions or {})
    model = MODELS[task.engine](
        task.tables, task.population, task.seed, replicate=replicate, record_network=False
    )
    try:
        return _follow(task, model, on_year)
    finally:
        model.__dict__.clear()  # Mesa's models hold cycles, so their memory would linger


def _follow(task: Task, model: PeopleModel, on_year: Callable[[], None]) -> Outcome:
    if task.until_extinct:
        model._watch_together(task.until_extinct)
    start = task.introduction.year if task.introduction else 0
    if task.introduction:
        model.advance(range(1, start + 1))
        model.introduce(task.introduction.hpv_type, task.introduction.sex)
    work = task.population * (100 if task.engine == "mesa" else 1)
    stretch = 1 if task.introduction else min(max(_STRETCH // work, 1), 8)
    for first in range(start + 1, task.years + 1, stretch):
        if _is_decided(task, model):
            break
        model.advance(years := range(first, min(first + stretch, task.years + 1)))
        for _ in years:
            on_year()
    outputs = model.readings()
    if task.keep is not None:
        series = outputs.series[..., [outputs.index_of(*key) for key in task.keep]]
        outputs = Outputs(outputs.times, task.keep, series, outputs.edges, np.zeros((0,) * 4))
    extinction = np.array(list(model.extinction_times().values()))
    return Outcome(outputs, extinction, _all_gone(task, model))


def _all_gone(task: Task, model: PeopleModel) -> float:
    return model._time_without_carriers() if task.until_extinct else math.inf


def _is_decided(task: Task, model: PeopleModel) -> bool:
    if task.stops_early and _all_gone(task, model) < math.inf:
        return True
    if task.introduction is None:
        return False
    return carriers(model.latest(), task.introduction.hpv_type)[-1] >= task.introduction.carriers


def carriers(outputs: Outputs, hpv_type: str) -> np.ndarray:
    """The number who carry a type, by time."""
    by_sex = outputs.of("prevalence", hpv_type) * outputs.of("population")
    return np.nansum(by_sex, axis=1).round()
