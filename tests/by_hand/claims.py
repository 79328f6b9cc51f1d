"""Which test works out which field of the scenario format by hand.

All engines read the same tables, so their agreement cannot show a fault in those tables. Each test
in this folder compares an output with a closed form that follows from the docs, and never calls
the project's code for the value that it expects.
"""

import importlib
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import hpvtwin


def by_hand(*names):
    """Mark a test as checking these fields: "Contacts.imports", or "Contacts.pairing=mutual"."""

    def mark(test):
        test.fields_checked = names
        return test

    return mark


def types_within(annotation):
    """A type, and all the types that it is made of. It does not look inside a part."""
    yield annotation
    for argument in get_args(annotation):
        yield from types_within(argument)


def is_part(kind):
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def fields_of(part=hpvtwin.Scenario):
    """Every field in a part and in the parts below it, as {"Part.field": (Part, "field")}."""
    fields, waiting = {}, [part]
    while waiting:
        owner = waiting.pop()
        for field, about in owner.model_fields.items():
            name = f"{owner.__name__}.{field}"
            if name not in fields:
                fields[name] = (owner, field)
                waiting += filter(is_part, types_within(about.annotation))
    return fields


def choices_of(part, field):
    """The values of a field that is a choice among fixed ones; none for any other field."""
    kinds = types_within(part.model_fields[field].annotation)
    return [value for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)]


def always_runs(test):
    marks = {mark.name for mark in getattr(test, "pytestmark", ())}
    return test.__name__.startswith("test_") and not marks & {"skip", "skipif", "xfail", "slow"}


def claims():
    """The tests for each name given to `by_hand`, whichever of them pytest has collected."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("test_*.py")):
        module = importlib.import_module(f"{__package__}.{path.stem}")
        for test in vars(module).values():
            if hasattr(test, "fields_checked") and always_runs(test):
                for name in test.fields_checked:
                    found.setdefault(name, []).append(test)
    return found
