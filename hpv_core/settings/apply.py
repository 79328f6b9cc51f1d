"""Settings: what `--set`, keyword arguments and variants change in a scenario.

The order in which they are given never matters. Files are read first. Then each setting writes
its part of the scenario, wider parts before narrower ones, and inputs get their values last.
"""

import contextlib
import copy
import datetime
import graphlib
import numbers
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hpv_core.errors import DATE_ADVICE, InputError, explain, unknown
from hpv_core.readers import table_settings
from hpv_core.scenario.formulas import Evaluator, names_in
from hpv_core.scenario.quantities import Input, Provenance, out_of_range
from hpv_core.scenario.schema import Scenario
from hpv_core.settings import vaccination
from hpv_core.settings.vaccination import SHARE_KEYS, Description, hpv_types_in
from hpv_core.tables import compile_scenario
from hpv_core.typed_input import has_ambiguous_comma, hpv_type_named, number_in

Settings = Mapping[str, Any]

# Keys that stand for one field
SHORTHANDS = {
    "ageing": "demography.ageing",
    "pairing": "contacts.pairing",
    "led_by": "contacts.led_by",
    "concurrency": "contacts.concurrency",
    "max_partners": "contacts.max_partners",
}
# Keys with rules of their own, and the part that each one writes
_PRESETS = {
    "partnerships": "contacts.partnerships",
    "imports": "contacts.imports",
    "vaccine": "vaccines.NAME.product",
    "doses": "vaccines.NAME.doses",
    "pause": "pause",
}
_EFFICACY_PATH = "vaccines.NAME.efficacy.TYPE"
_TEXT_FIELDS = ("name", "title", "source")
_LASTING = {
    "steady_share": (0.2, "share", "Share of new partnerships that are steady"),
    "steady_duration": (3.0, "years", "Mean length of a steady partnership"),
    "casual_duration": (0.1, "years", "Mean length of a casual partnership"),
}


def validate(description: Mapping[str, Any]) -> Scenario:
    """The scenario that plain data describe."""
    try:
        return Scenario.model_validate(description)
    except ValidationError as error:
        raise InputError(explain(error).replace(".value:", ":")) from None


def parse_setting(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is read as TOML or as a number where it can be, or is text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"A setting is KEY=VALUE, as in coverage_female=0.8; got {text!r}.")
    if key in _TEXT_FIELDS and value[0] not in "'\"":
        return key, value
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return key, tomllib.loads(f"value = {value}")["value"]
    could_be_a_list = "," in value and (key == "pause" or not value.startswith("0,"))
    number = None if could_be_a_list else number_in(value)
    return key, value if number is None else number


def with_variant(scenario: Scenario, name: str) -> Scenario:
    """A copy with one of the scenario's named variants applied."""
    if name not in scenario.variants:
        raise unknown(f"variant of {scenario.name}", name, scenario.variants)
    variant = scenario.variants[name]
    label = f"{scenario.name}{',' if ':' in scenario.name else ':'}{name}"
    scenario = vaccination.give_way_to_variant(scenario, variant.settings)
    return with_settings(scenario, {"name": label, **variant.settings}, variant.provenance)


def without_vaccination(scenario: Scenario) -> Scenario:
    """A control. The programmes stay, paused for good, as their ages also set the age bands."""
    draws = [
        {
            key: value
            for key, value in draw.items()
            if key in scenario.inputs or not key.startswith("pause")
        }
        for draw in scenario.draws or ()
    ]
    return with_fields(scenario, pause={"start": 0}, draws=draws or None)


def with_fields(scenario: Scenario, **fields: Any) -> Scenario:
    """A copy with top-level fields replaced. Unlike a setting, it cannot be taken for an input."""
    changed = validate(scenario.model_dump(mode="json") | _plain(fields))
    changed._user_settings = scenario._user_settings
    return changed


def variants_applied(scenario: Scenario) -> list[str]:
    """As the scenario's name records them."""
    return [
        name for name in scenario.name.partition(":")[2].split(",") if name in scenario.variants
    ]


def with_settings(
    scenario: Scenario,
    settings: Settings,
    provenance: Provenance | None = "user",
    folder: Path = Path(),
) -> Scenario:
    """A checked copy. Changed inputs take `provenance`; files are relative to `folder`."""
    changed = apply_settings(*read_files(scenario, settings, folder), provenance)
    changed._user_settings = scenario._user_settings
    return changed


def read_files(
    scenario: Scenario, settings: Settings, folder: Path
) -> tuple[Description, dict[str, Any]]:
    """The scenario with the files that the settings name, and the settings that are left."""
    description = scenario.model_dump(mode="json")
    plain = {key: _plain(settings[key]) for key in sorted(settings)}
    vaccination.upgrade_pause(description, [*plain, *_coverage_from_file(plain)])
    return description, table_settings.apply(description, plain, folder)


def apply_settings(
    description: Description,
    settings: Settings,
    provenance: Provenance | None,
    is_typed: bool = False,
) -> Scenario:
    """The checked scenario that these settings, which name no files, make of a description.

    `is_typed` says that a user gave them, and not a study.
    """
    description, values = copy.deepcopy(description), {}
    for key in sorted(settings, key=lambda key: _turn(description, key)):
        if key in SHARE_KEYS:
            vaccination.provide_input(description, key, is_typed)
        if key in description["inputs"]:
            values[key] = settings[key]
        else:
            _set_part(description, key, copy.deepcopy(settings[key]))
    _set_inputs(description["inputs"], values, provenance)
    changed = validate(description)
    used = compile_scenario(changed).inputs_used
    for key in values:
        if provenance == "user" and key not in used:
            raise InputError(
                f"Nothing in this scenario reads {key}, so setting it would change nothing. "
                "Leave it out, or use it in a formula."
            )
    return changed


def path_of(key: str) -> str:
    """The part of a scenario that a key writes, unless the key is an input."""
    return (SHORTHANDS | _PRESETS).get(key, key)


def _turn(description: Description, key: str) -> tuple[int, int, bool, str]:
    """Tracks come first, as other settings read their types, and the names of inputs last."""
    path = _EFFICACY_PATH if key == "efficacy" else path_of(key)
    root, depth = path.split(".")[0], path.count(".")
    is_input = root not in description or (key in description["inputs"] and key != "efficacy")
    stage = 2 if is_input else 0 if root == "tracks" else 1
    return stage, depth, path == key, key


def _coverage_from_file(settings: Settings) -> tuple[str, ...]:
    return vaccination.COVERAGE_KEYS if "coverage" in settings else ()


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _set_part(description: Description, key: str, value: Any) -> None:
    if key == "partnerships":
        _set_partnerships(description, value)
    elif key == "imports":
        _set_imports(description, value)
    elif key == "vaccine":
        vaccination.set_product(description, value)
    elif key == "doses":
        vaccination.set_doses(description, value)
    elif key == "pause":
        vaccination.set_pause(description, value)
    elif (root := path_of(key).split(".")[0]) in description:
        if root == "programmes":
            vaccination.before_programmes_change(description, key)
        is_none = value == "none" and key not in _TEXT_FIELDS
        _set_path(description, path_of(key), None if is_none else value)
        if root not in ("inputs", "notes", *_TEXT_FIELDS) and "." not in key:
            _check_form(description, root)
    else:
        known = [*SHARE_KEYS, *description["inputs"], *SHORTHANDS, *_PRESETS]
        meant = key.replace("girls", "female").replace("women", "female")
        meant = meant.replace("boys", "male").replace("_men", "_male")
        if meant in known:
            raise InputError(f"Unknown setting {key!r}. Did you mean {meant!r}?")
        raise unknown("setting", key, dict.fromkeys([*known, *table_settings.KEYS, *description]))


def _check_form(description: Description, part: str) -> None:
    """Later settings reach into a part that was replaced whole, so refuse a wrong form now."""
    value = description[part]
    if part in ("programmes", "tracks"):
        is_sound = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    elif part == "vaccines":
        is_sound = isinstance(value, dict) and all(isinstance(v, dict) for v in value.values())
    else:
        is_sound = part not in ("contacts", "demography") or isinstance(value, dict)
    if not is_sound:
        validate(description)


def _set_inputs(inputs: Description, values: Settings, provenance: Provenance | None) -> None:
    """A formula reads the other inputs as the same call leaves them, and its own as it was."""
    values = {key: _typed(key, value, inputs) for key, value in values.items()}
    needs = {
        key: names_in(value) & (values.keys() - {key}) if isinstance(value, str) else set()
        for key, value in values.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " and ".join(sorted(set(error.args[1])))
        raise InputError(f"{circle} are set from each other. Give one a number.") from None
    for key in order:
        value = values[key]
        if isinstance(value, str):
            value = _evaluated(value, key, inputs)
        if key in SHARE_KEYS and not isinstance(value, dict) and not 0 <= value <= 1:
            raise InputError(f"{key} {out_of_range(float(value), 0, 1)}.")
        inputs[key] = _described(inputs[key]) | {"value": value}
        if provenance:
            inputs[key]["provenance"] = provenance


def _described(entry: Any) -> Description:
    return entry if isinstance(entry, dict) and "value" in entry else {"value": entry}


def _typed(key: str, value: Any, inputs: Description) -> Any:
    """A number, a table, or a formula of inputs."""
    if isinstance(value, datetime.date):
        raise InputError(f"{key} must be a number; got the date {value}. {DATE_ADVICE}")
    if not isinstance(value, str):
        if isinstance(value, bool) or not isinstance(value, numbers.Real | dict):
            raise InputError(f"{key} must be a number or a table; got {value!r}.")
        return value
    if has_ambiguous_comma(value):
        whole, fraction = value.replace(",", ""), value.replace(",", ".")
        raise InputError(f"{key}={value} could be {whole} or {fraction}. Write one of those.")
    if (number := number_in(value)) is not None:
        return number
    reason = ""
    try:
        if names_in(value) <= set(inputs):
            return value
    except InputError as error:
        reason = f" {error}"
    raise InputError(f"{key} must be a number, such as 0.8; got {value!r}.{reason}")


def _evaluated(formula: str, key: str, inputs: Description) -> Any:
    if formula.strip() in inputs:
        return _described(inputs[formula.strip()])["value"]  # it may be a table
    try:
        read = {name: Input.model_validate(inputs[name]) for name in names_in(formula)}
    except ValidationError as error:
        raise InputError(f"In an input that {key} is set from: {explain(error)}") from None
    return Evaluator(read).number(formula, key)


def _set_path(description: Description, path: str, value: Any) -> None:
    """Follow a dotted path. A list's item is chosen by its name, or else by its place from 0."""
    place: Any = description
    *steps, last = path.split(".")
    for step in steps:
        step = _step(place, step, path)
        if place[step] is None and place is description:
            place[step] = {}  # an optional table, such as economics
        place = place[step]
    place[last if isinstance(place, dict) else _step(place, last, path)] = value


def _step(place: Any, step: str, path: str) -> Any:
    known: dict[str, Any] = {}
    if isinstance(place, dict):
        known = {key: key for key in place}
    elif isinstance(place, list):
        known = {str(i): i for i in range(len(place))}
        known |= {x["name"]: i for i, x in enumerate(place) if isinstance(x, dict) and "name" in x}
    if step not in known:
        raise unknown(f"part of {path}:", step, known)
    return known[step]


def _set_imports(description: Description, value: Any) -> None:
    types = hpv_types_in(description)
    if isinstance(value, dict):
        by_type = {hpv_type_named(name, types): rate for name, rate in value.items()}
    else:
        by_type = dict.fromkeys(types, value)
    description["contacts"]["imports"] = by_type


def _set_partnerships(description: Description, value: Any) -> None:
    if value == "lasting":
        for name, (number, unit, text) in _LASTING.items():
            entry = {"value": number, "unit": unit, "provenance": "assumed", "description": text}
            description["inputs"].setdefault(name, entry)
        value = [
            {"name": "steady", "share": "steady_share", "mean_duration": "steady_duration"},
            {"name": "casual", "share": "1 - steady_share", "mean_duration": "casual_duration"},
        ]
    elif value == "instant":
        value = []
        description["contacts"].update(concurrency=1.0, max_partners=None)
    elif not isinstance(value, list):
        raise unknown("value of partnerships", value, ["instant", "lasting"])
    description["contacts"]["partnerships"] = value
