"""What people and their recorded history take of memory, and refusals of what cannot fit."""

import math

import numpy as np

from hpv_core.errors import InputError
from hpv_core.free_memory import MIB, free_memory, in_words
from hpv_core.tables import Tables
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE

MOST_PEOPLE = 2_000_000_000  # the compiled engine numbers them in 32 bits
_TAKEN_MEANWHILE = 80 * MIB  # by the kernels and the twin, between one check and the next
# Measured peaks in bytes. Those of a partnership take in its share of infections and departures.
_RECORDED_PARTNERSHIP = {"compiled": 110, "mesa": 600}
_CURRENT_PARTNERSHIP = {"compiled": 60, "mesa": 1000}  # for each of the two partners
_PERSON = {"compiled": 74, "mesa": 2500}
_TRACK = {"compiled": 2, "mesa": 150}  # for each person
_TIME_OF_INFECTION = {"compiled": 4, "mesa": 32}  # for each person and type, if there is cancer
# What a person of the compiled engine takes besides, in scenarios that need it
_START_OF_A_WAIT, _NEXT_VACCINE_OFFER, _LINKS_TO_PARTNERSHIPS = 8, 10, 80
_PLACE_AMONG_BIRTHDAYS, _ROOM_IN_LISTS_BY_STATE = 17, 10
_ROOM_TO_GROW = 2.0  # its arrays grow by a fifth at a time, and each is copied to do so
_GRAPH_EDGE = 700  # in one networkx graph
_INFECTION_IN_A_TREE = 1800  # its node and its edge
_EXPORTED_EDGE, _EXPORTED_PERSON = 3800, 6000  # in all the graphs of `network`, and as GraphML
_EXPORTED_INFECTION = 9000  # as a row of a table, and as GraphML
_TOO_LITTLE_TO_CHECK = 10_000_000  # bytes; a check takes as long as a small model's year
_ADVISED_SHARE = 0.95  # of the memory that is expected to be free
_ADVISED_DIGITS = 2
_SOME_GROWTH = 1.01  # a factor that is worth a mention


class TooManyPeople(InputError):
    """They do not fit in memory."""


def peak_growth(tables: Tables, years: float) -> float:
    """The most people that are expected at once until then, for each person at time 0."""
    if tables.population is None:
        return 1.0
    sex_and_cohort_axes = (1, 2)
    expected = tables.population.expected[: math.ceil(years) + 1]
    return float(expected.sum(axis=sex_and_cohort_axes).max())


def bytes_a_person(tables: Tables, engine: str, years: float = 0) -> float:
    """For each person at time 0, in a run of so many years with no history recorded."""
    return _bytes_a_living_person(tables, engine) * peak_growth(tables, years)


def _bytes_a_living_person(tables: Tables, engine: str) -> float:
    """An estimate on the safe side."""
    tracks, lasting = len(tables.states.tracks), tables.transmission.partnership_types
    years_held = sum(own.share * (1 + own.mean_duration) for own in lasting)  # with one to spare
    for_partnerships = _CURRENT_PARTNERSHIP[engine] * (tables.contacts.supply.sum() * years_held)
    for_person: float = _PERSON[engine] + _TRACK[engine] * tracks
    if tables.cancer:
        for_person += _TIME_OF_INFECTION[engine] * len(tables.types)
    if engine == "mesa":
        return for_person + for_partnerships
    if any(transition.wait is not None for transition in tables.states.transitions):
        for_person += _START_OF_A_WAIT * tracks
    if any(delivery.kind == "rate" for delivery in tables.deliveries):
        for_person += _NEXT_VACCINE_OFFER
    if lasting:
        for_person += _LINKS_TO_PARTNERSHIPS
    elif tracks == 1 and tables.contacts.cap == 0:
        for_person += _ROOM_IN_LISTS_BY_STATE
    if tables.ages.calendar:
        for_person += _PLACE_AMONG_BIRTHDAYS
    if tables.population:
        for_person *= _ROOM_TO_GROW
    with_a_years_entrants = 1 + tables.ages.entry_flow.sum()
    return for_person * with_a_years_entrants + for_partnerships


def models_that_fit(
    tables: Tables,
    engine: str,
    population: int,
    free: int | None = None,
    where: str = "",
    years: float = 0,
) -> int:
    """How many models the free memory holds at once. It is an error if it holds none."""
    each, free = bytes_a_person(tables, engine, years), free_memory() if free is None else free
    growth = peak_growth(tables, years)
    if population > min(free / each, MOST_PEOPLE / growth):
        most = _people_to_advise(free, each, growth)
        grows = f", which grows to {population * growth:,.0f}," if growth > _SOME_GROWTH else ""
        other = " Or use the compiled engine." if engine == "mesa" else ""
        raise TooManyPeople(
            f"A population of {population:,}{grows} needs about {population * each / 2**30:,.2f} "
            f"GiB of memory, and {in_words(free)} is free{where}. Use {most:,} people at most."
            f"{other}"
        )
    return int(free / (each * population))


def _people_to_advise(free: int, bytes_each: float, growth: float = 1.0) -> int:
    """A round number that will pass the later checks too, when less is free."""
    free_later = max(free - _TAKEN_MEANWHILE, free / 2)
    people = int(min(_ADVISED_SHARE * free_later / bytes_each, MOST_PEOPLE / growth))
    unit = 10 ** max(len(str(people)) - _ADVISED_DIGITS, 0)
    return people // unit * unit


def partnerships_a_year(tables: Tables) -> float:
    """Those that begin in a year, for each person of the population."""
    band_and_class_axes = (1, 2)
    asked_by_sex = tables.contacts.supply.sum(axis=band_and_class_axes)
    if tables.transmission.partnership_types:
        at_once = 1 if tables.contacts.concurrency == 0 else tables.contacts.max_partners
        highest = at_once / _mean_duration(tables) if at_once else np.inf
        return min(float(asked_by_sex.sum()), highest) / 2  # two people make one
    return sum(
        float(np.dot(encounter.relative_rate, asked_by_sex))
        for encounter in tables.contacts.encounters
        if encounter.route == PARTNERSHIP_ROUTE
    )


def _mean_duration(tables: Tables) -> float:
    return sum(kind.share * kind.mean_duration for kind in tables.transmission.partnership_types)


def check_that_network_fits(tables: Tables, engine: str, population: int, years: float) -> None:
    """For the command `network`, which holds every partnership in graphs and as GraphML."""
    years_of_starts = years + _mean_duration(tables)  # some began before time 0
    growth = peak_growth(tables, years)
    partnerships = partnerships_a_year(tables) * years_of_starts * growth
    people = (1 + tables.ages.entry_flow.sum() * years) * growth
    each = (
        bytes_a_person(tables, engine, years)
        + partnerships * (_RECORDED_PARTNERSHIP[engine] + _EXPORTED_EDGE)
        + people * _EXPORTED_PERSON
    )
    if population * each > (free := free_memory()):
        raise InputError(
            f"The network of {population:,} people over {years:g} years has about "
            f"{population * partnerships:,.0f} partnerships. It needs about "
            f"{in_words(population * each)} of memory, and {in_words(free)} is free. Use "
            f"{_people_to_advise(free, each):,} people at most, or fewer years."
        )


def check_that_export_fits(partnerships: int, people: int) -> None:
    """The same, for a network that a model has recorded."""
    _refuse_if_over(
        partnerships * _EXPORTED_EDGE + people * _EXPORTED_PERSON,
        f"Describing a network of {partnerships:,} partnerships",
        "Make the model with fewer people, or run it for fewer years.",
    )


def check_that_growth_fits(
    tables: Tables, engine: str, population: int, now: float, end: float
) -> None:
    """For a model that has room for its people so far. `population` is that of time 0."""
    more = bytes_a_person(tables, engine, end) - bytes_a_person(tables, engine, math.floor(now))
    _refuse_if_over(
        population * more,
        f"Growing to {population * peak_growth(tables, end):,.0f} people by time {end:g}",
        "Make the model with fewer people, or run it for fewer years.",
    )


def check_that_history_fits(tables: Tables, engine: str, population: int, years: float) -> None:
    """For a model that is about to record so many more years."""
    needed = population * years * partnerships_a_year(tables) * _RECORDED_PARTNERSHIP[engine]
    _refuse_if_over(
        needed,
        f"Recording the network of {population:,} people for {years:g} more years",
        "Make the model with record_network=False, or with fewer people.",
    )


def check_that_graph_fits(edges: int) -> None:
    _refuse_if_over(
        edges * _GRAPH_EDGE,
        f"A graph of {edges:,} edges",
        "Ask for a shorter period, or make the model with fewer people.",
    )


def check_that_tree_fits(infections: int, is_exported: bool = False) -> None:
    _refuse_if_over(
        infections * (_EXPORTED_INFECTION if is_exported else _INFECTION_IN_A_TREE),
        f"A tree of {infections:,} infections",
        "Use fewer people, or fewer years.",
    )


def _refuse_if_over(needed: float, what: str, advice: str) -> None:
    if needed > _TOO_LITTLE_TO_CHECK and needed > (free := free_memory()):
        raise InputError(
            f"{what} needs about {in_words(needed)} of memory, and {in_words(free)} is free. "
            f"{advice}"
        )
