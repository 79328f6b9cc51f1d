"""Between the names that `Person.expose_to` takes and the numbers that `Person.expose` takes."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from abm.records import names_of_types, route_names
from hpv_core.errors import InputError, unknown
from hpv_core.tables import Tables
from hpv_core.typed_input import hpv_type_named

TypeNames = str | int | Iterable[str | int]


class Route(str):
    """A route's name that knows its number, as an exposure and a partnership may share a name."""

    number: int


def routes_of(tables: Tables) -> list[Route]:
    routes = [Route(name) for name in route_names(tables)]
    for number, route in enumerate(routes):
        route.number = number
    return routes


def route_number(routes: list[Route], name: str) -> int:
    if isinstance(name, Route) and any(name is route for route in routes):
        return name.number
    if name not in routes:
        raise unknown("route", name, [str(route) for route in routes])
    numbers = [route.number for route in routes if route == name]
    if len(numbers) > 1:
        raise InputError(
            f"Several routes are called {name!r}. Give each of the scenario's exposures and "
            "partnerships a name of its own."
        )
    return numbers[0]


def bits_of_types(tables: Tables, hpv_types: TypeNames) -> int:
    if isinstance(hpv_types, str) or not isinstance(hpv_types, Iterable):
        hpv_types = [hpv_types]
    bits = 0
    for hpv_type in hpv_types:
        bits |= 1 << tables.types.index(hpv_type_named(hpv_type, tables.types))
    return bits


def with_checks(override: Callable[..., Any]) -> Callable[..., None]:
    """Give an override of `expose_to` the scenario's own names, however a script typed them."""

    @functools.wraps(override)
    def expose_to(person: Any, hpv_types: TypeNames, *arguments: Any, **named: Any) -> None:
        tables = person.model.tables
        names = names_of_types(tables, bits_of_types(tables, hpv_types))
        if override(person, names, *arguments, **named) is not None:
            raise InputError(
                f"{override.__qualname__} returned a value, which exposes no one. Hand the types "
                "on with super().expose_to(hpv_types, route, source)."
            )

    return expose_to
