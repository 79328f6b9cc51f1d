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
from typing import Any, NamedTuple

import numpy as np

from abm.compiled.model import CompiledModel
from abm.ensemble.packed_class import PackedClass, pack
from abm.model import PeopleModel
from abm.plain.model import PlainModel
from abm.plain.person import Person
from abm.read_only_attributes import warn_of_assigned_inputs
from abm.snapshot import snapshot
from hpv_core.errors import InputError
from hpv_core.outputs.measures import Key, Outputs, cut_down
from hpv_core.outputs.partner_groups import ByPartners
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.scenario.type_groups import names_of_types, types_in, with_groups_named
from hpv_core.source_hash import source_hash
from hpv_core.tables import Tables, compile_scenario
from hpv_core.tables.type_sets import type_set
from hpv_core.typed_input import hpv_type_named

MODELS: dict[str, type[PeopleModel]] = {"compiled": CompiledModel, "mesa": PlainModel}
# A replicate runs a few years at a time. In between it reports progress, and may be stopped.
_PERSON_YEARS_AT_ONCE = {"compiled": 2_000_000, "mesa": 20_000}
_MOST_YEARS_AT_ONCE = 100
_WITHOUT_PARTNERS = ("population", "prevalence")  # measures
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
    """All that a study's replicates have in common."""

    scenario: Scenario
    engine: str
    population: int
    years: int
    seed: int
    keep: tuple[Key, ...] | None = None  # of the series alone; None keeps everything
    until_extinct: tuple[str, ...] = ()  # types or groups, whose absence all at once is watched for
    stops_early: bool = True  # once all that is watched for has come
    introduction: Introduction | None = None
    person_class: type[Person] | PackedClass | None = None  # a worker gets it packed
    watched_groups: tuple[str, ...] = ()  # each is watched for on its own; `any` is a group too
    is_snapshot: bool = False  # keep only the last census, in the detail of `abm.snapshot`

    def __post_init__(self) -> None:
        if self.person_class is not None and self.engine != "mesa":
            raise InputError(f"A person_class needs the engine mesa, not {self.engine}.")
        self.watched_sets()  # so that an unknown name is refused before any work

    def watched_sets(self) -> list[int]:
        """As sets of types: those of `until_extinct`, if any, and then each watched group."""
        together = [self.until_extinct] if self.until_extinct else []
        lists = [*together, *((name,) for name in self.watched_groups)]
        return [_as_set_of_types(self.scenario, names) for names in lists]

    @property
    def needs_partner_numbers(self) -> bool:
        """Whether a measure that is kept may count partners."""
        return self.keep is None or any(name not in _WITHOUT_PARTNERS for name, _ in self.keep)

    @functools.cached_property
    def packed_class(self) -> PackedClass | None:
        """The person class as it is when this is first asked for."""
        return pack(self.person_class) if isinstance(self.person_class, type) else self.person_class

    @functools.cached_property
    def tables(self) -> Tables:
        return compile_scenario(self.scenario)

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that the replicates depend on, under which they are stored."""
        values = self._field_values()
        values["scenario"] = self.scenario.fingerprint()
        values["person_class"] = self.packed_class.fingerprint if self.packed_class else None
        described = [values, versions()]
        return hashlib.sha256(json.dumps(described).encode()).hexdigest()

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the fields alone: the cached tables are large."""
        return Task, tuple(self._field_values().values())

    def _field_values(self) -> dict[str, object]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return values | {"person_class": self.packed_class}


def _as_set_of_types(scenario: Scenario, names: tuple[str, ...]) -> int:
    scenario = with_groups_named(scenario, names)
    known = (*names_of_types(scenario), ANY)
    types = [own for name in names for own in types_in(scenario, hpv_type_named(name, known))]
    return type_set({scenario.hpv_types.index(hpv_type) for hpv_type in types})


class Outcome(NamedTuple):
    """What is kept of one replicate."""

    outputs: Outputs  # up to the year at which the replicate stopped
    extinction: np.ndarray  # [type] times, infinite for those still there
    all_gone: float = math.inf  # the first time with no carrier of any of `until_extinct`
    groups_gone: tuple[float, ...] = ()  # the same for each of the task's `watched_groups`

    def to_bytes(self) -> bytes:
        times = {name: getattr(self, name) for name in ("extinction", "all_gone", "groups_gone")}
        fields: dict[str, Any] = vars(self.outputs) | times
        if by_partners := fields.pop("by_partners"):
            fields |= {f"partners_{name}": own for name, own in by_partners._asdict().items()}
        if fields["national_factor"] is None:
            del fields["national_factor"]
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **fields)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Outcome":
        with np.load(io.BytesIO(content)) as arrays:
            fields = dict(arrays)
        for name in fields.keys() & {"keys", "partners_keys"}:
            fields[name] = tuple(map(tuple, fields[name].tolist()))
        for name in fields.keys() & {"standard_population", "national_factor"}:
            fields[name] = fields[name].item()
        fields["of_women"] = tuple(map(str, fields.get("of_women", ())))
        if "partners_keys" in fields:
            parts = [fields.pop(f"partners_{name}") for name in ByPartners._fields]
            fields["by_partners"] = ByPartners(*parts)
        extinction = fields.pop("extinction")
        all_gone = float(fields.pop("all_gone", math.inf))  # version 0.1.0 did not store it
        groups_gone = tuple(map(float, fields.pop("groups_gone", ())))
        return cls(Outputs(**fields), extinction, all_gone, groups_gone)


def run_replicate(
    task: Task,
    replicate: int,
    on_year: Callable[[], None] = lambda: None,
    expected_versions: dict[str, str] | None = None,
) -> Outcome:
    check_versions(expected_versions or {})
    model = MODELS[task.engine](
        task.tables,
        task.population,
        task.seed,
        replicate=replicate,
        record_network=False,
        person_class=task.packed_class.unpack() if task.packed_class else None,
    )
    try:
        _live_through(task, model, on_year)
        return _outcome(task, model)
    finally:
        model.__dict__.clear()  # Mesa's models hold cycles, so their memory would linger


def _live_through(task: Task, model: PeopleModel, on_year: Callable[[], None]) -> None:
    """Take a census every year, until the task's last year or until its question is decided."""
    if not task.needs_partner_numbers:
        model._stop_counting_partners()
    if watched := task.watched_sets():
        model._watch_for_extinction(*watched)
    if task.introduction:
        start, years_at_once = task.introduction.year, 1
        model.advance(range(1, start + 1))
        model.introduce(task.introduction.hpv_type, task.introduction.sex)
    else:
        start, years_at_once = 0, _PERSON_YEARS_AT_ONCE[task.engine] // task.population
        years_at_once = min(max(years_at_once, 1), _MOST_YEARS_AT_ONCE)
    for first in range(start + 1, task.years + 1, years_at_once):
        if _is_decided(task, model):
            break
        years = np.arange(first, min(first + years_at_once, task.years + 1), dtype=float)
        warn_of_assigned_inputs(model)
        model._advance_through(years, stops_at_extinction=task.stops_early and bool(watched))
        for _ in years[years <= model.now]:
            on_year()


def _outcome(task: Task, model: PeopleModel) -> Outcome:
    outputs = snapshot(model) if task.is_snapshot else model.readings()
    if task.keep is not None:
        outputs = cut_down(outputs, task.keep)
    extinction = np.array(list(model.extinction_times().values()))
    gone = _times_gone(task, model)
    all_gone = gone.pop(0) if task.until_extinct else math.inf
    return Outcome(outputs, extinction, all_gone, tuple(gone))


def _times_gone(task: Task, model: PeopleModel) -> list[float]:
    """For each of the task's `watched_sets`, the first time with no carrier."""
    is_watching = task.until_extinct or task.watched_groups
    return model._times_without_carriers().tolist() if is_watching else []


def _is_decided(task: Task, model: PeopleModel) -> bool:
    if task.stops_early and max(_times_gone(task, model), default=math.inf) < math.inf:
        return True
    if task.introduction is None:
        return False
    return carriers(model.latest(), task.introduction.hpv_type)[-1] >= task.introduction.carriers


def carriers(outputs: Outputs, hpv_type: str) -> np.ndarray:
    """The number who carry a type, by time."""
    by_sex = outputs.of("prevalence", hpv_type) * outputs.of("population")
    sex_axis = 1
    return np.nansum(by_sex, axis=sex_axis).round()
