"""What people and their recorded history take of memory, and refusals of what cannot fit."""

import numpy as np

from hpv_core.errors import InputError
from hpv_core.free_memory import MIB, free_memory, in_words
from hpv_core.tables import Tables
from hpv_core.tables.contacts import PARTNERSHIP_ROUTE

MOST_PEOPLE = 2_000_000_000  # the compiled engine numbers them in 32 bits
_TAKEN_MEANWHILE = 80 * MIB  # by the kernels and the twin, between one check and the next
# Measured peaks in bytes. Those of a partnership take in its share of infections and departures.
_RECORDED_PARTNERSHIP = {"compiled": 110, "mesa": 600}
_GRAPH_EDGE = 700  # in one networkx graph
_EXPORTED_EDGE, _EXPORTED_PERSON = 3800, 6000  # in all the graphs of `network`, and as GraphML


def bytes_a_person(tables: Tables, engine: str) -> float:
    """An estimate on the safe side, with no history recorded."""
    tracks, kinds = len(tables.states.tracks), tables.transmission.partnership_types
    ties = tables.contacts.supply.sum() * sum(k.share * (1 + k.mean_duration) for k in kinds)
    if engine == "mesa":
        return 2500 + 150 * tracks + 1000 * ties
    timed = any(move.wait is not None for move in tables.states.transitions)
    next_offer = 10 if any(delivery.kind == "rate" for delivery in tables.deliveries) else 0
    own = 74 + next_offer + tracks * (10 if timed else 2) + (16 if kinds else 0)
    return own * (1 + tables.ages.entry_flow.sum()) + 60 * ties


def models_that_fit(
    tables: Tables, engine: str, population: int, free: int | None = None, where: str = ""
) -> int:
    """How many models the free memory holds at once. It is an error if it holds none."""
    each, free = bytes_a_person(tables, engine), free_memory() if free is None else free
    if population > min(free / each, MOST_PEOPLE):
        most = _people_to_advise(free, each)
        other = " Or use the compiled engine." if engine == "mesa" else ""
        raise InputError(
            f"A population of {population:,} needs about {population * each / 2**30:,.2f} GiB of "
            f"memory, and {in_words(free)} is free{where}. Use {most:,} people at most.{other}"
        )
    return int(free / (each * population))


def _people_to_advise(free: int, bytes_each: float) -> int:
    """A round number that will pass the later checks too, when less is free."""
    people = int(min(0.95 * max(free - _TAKEN_MEANWHILE, free / 2) / bytes_each, MOST_PEOPLE))
    unit = 10 ** max(len(str(people)) - 2, 0)
    return people // unit * unit


def partnerships_a_year(tables: Tables) -> float:
    """Those that begin in a year, for each person of the population."""
    asked_by_sex = tables.contacts.supply.sum(axis=(1, 2))
    if tables.transmission.partnership_types:
        at_once = 1 if tables.contacts.concurrency == 0 else tables.contacts.max_partners
        highest = at_once / _mean_duration(tables) if at_once else np.inf
        return min(float(asked_by_sex.sum()), highest) / 2
    return sum(
        float(np.dot(encounter.relative_rate, asked_by_sex))
        for encounter in tables.contacts.encounters
        if encounter.route == PARTNERSHIP_ROUTE
    )


def _mean_duration(tables: Tables) -> float:
    return sum(kind.share * kind.mean_duration for kind in tables.transmission.partnership_types)


def check_that_network_fits(tables: Tables, engine: str, population: int, years: float) -> None:
    """For the command `network`, which holds every partnership in graphs and as GraphML."""
    partnerships = partnerships_a_year(tables) * (
        years + _mean_duration(tables)
    )  # some began before
    people = 1 + tables.ages.entry_flow.sum() * years
    each = (
        bytes_a_person(tables, engine)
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


def _refuse_if_over(needed: float, what: str, advice: str) -> None:
    is_worth_asking = needed > 10_000_000  # asking takes as long as a small model's year
    if is_worth_asking and needed > (free := free_memory()):
        raise InputError(
            f"{what} needs about {in_words(needed)} of memory, and {in_words(free)} is free. "
            f"{advice}"
        )
