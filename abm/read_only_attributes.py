"""What cannot change once a model is made. Python would take the new value, to no effect."""

import os
from typing import Any

import mesa

from hpv_core.errors import InputError, warn
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.catalogue import find_scenario
from hpv_core.tables import Tables

NEW_MODEL = "Make a new model, as in hpvtwin.model(scenario, coverage_female=0.9)."


class ReadOnlyError(InputError, AttributeError):
    """An assignment that would have no effect."""


def is_made(model: Any) -> bool:
    """Whether the model's constructor has finished: the last thing that it sets is this."""
    return "_own_attributes" in vars(model)


class Fixed:
    """An attribute that only the constructor sets. With no `__get__`, reading it stays fast."""

    def __init__(self, advice: str) -> None:
        self.advice = advice

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, model: Any, value: Any) -> None:
        if is_made(model) and value != vars(model)[self.name]:
            raise ReadOnlyError(f"{self.name} cannot change once a model is made. {self.advice}")
        vars(model)[self.name] = value


def fixed(advice: str) -> Any:
    """A `Fixed`, under the annotation of the value that it holds."""
    return Fixed(advice)


def read_only(name: str, advice: str) -> Any:
    """A setter for a property, which says what to do instead."""

    def refuse(owner: Any, value: Any) -> None:
        raise ReadOnlyError(f"{name} cannot be assigned. {advice}")

    return refuse


class ScenarioAttribute:
    """`model.scenario`. Mesa 3.5 keeps an object of its own there, and a subclass may keep a label.

    Anything can be stored, except another scenario than the one that runs.
    """

    def __get__(self, model: Any, owner: type) -> Any:
        if model is None:
            return self
        if "_scenario" not in vars(model):
            raise AttributeError("A model's scenario is model.tables.scenario.")
        return model._scenario

    def __set__(self, model: Any, value: Any) -> None:
        if is_made(model) and _is_another_scenario(value, model.tables.scenario):
            raise ReadOnlyError(f"A model's scenario cannot change once it is made. {NEW_MODEL}")
        if type(value).__module__.startswith("mesa.") and hasattr(mesa.Model, "scenario"):
            mesa.Model.scenario.fset(model, value)
        else:
            model._scenario = value


def _is_another_scenario(value: Any, running: Scenario) -> bool:
    if isinstance(value, Tables):
        value = value.scenario
    if not isinstance(value, Scenario | str | os.PathLike) or value == running.name:
        return False
    try:
        return find_scenario(value) != running
    except InputError:  # a label
        return False


def warn_of_assigned_inputs(model: Any) -> None:
    """Catch `model.coverage_female = 0.9`, which changes an input in many a Mesa model."""
    inputs = model.tables.scenario.inputs if is_made(model) else {}
    for name in sorted(vars(model).keys() & inputs.keys()):
        value = vars(model)[name]
        is_a_new_number = name not in model._own_attributes and isinstance(value, int | float)
        if is_a_new_number and value != inputs[name].value:
            model._own_attributes.add(name)  # so that it is said once
            warn(f"The model does not read model.{name} = {value:g}. {NEW_MODEL}")
