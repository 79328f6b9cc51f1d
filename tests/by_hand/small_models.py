"""Scenarios small enough to solve on paper, and ways to read their outputs.

A pair of numbers is always (female, male).
"""

import itertools

import numpy as np
import pytest

import hpvtwin

SEXES = ("female", "male")
POPULATION = 100_000
STANDARD_ERRORS = 4  # a right model lies further off in 1 of 16,000 comparisons
_serial_numbers = itertools.count()


def by_sex(pair):
    return {sex: x if isinstance(x, str) else float(x) for sex, x in zip(SEXES, pair, strict=True)}


def scenario(**parts):
    """By default a closed population, with one partner a year and no infection."""
    # Tables are cached by scenario. With a new name each time, a planted fault is never missed
    # because of the cache, and never left in it.
    defaults = {
        "name": f"by_hand_{next(_serial_numbers)}",
        "demography": {},
        "contacts": {"partner_rate": 1.0},
        "tracks": [sis()],
    }
    return hpvtwin.Scenario.model_validate(defaults | parts)


def sis(hpv_type="16", transmission=0.0, clearance=0.0, **fields):
    """A track with no immunity. With no clearance, infection is for life."""
    return {
        "name": f"hpv{hpv_type}",
        "transmission": {hpv_type: transmission},
        "states": [
            {"name": "S", "infected_by": {hpv_type: "I"}},
            {"name": "I", "carries": [hpv_type]},
        ],
        "transitions": [{"source": "I", "target": "S", "rate": clearance}],
        **fields,
    }


def fixed_carriers(transmission, carriers):
    """A track in which only those who carry HPV16 at time 0 pass it on, and do so for ever.

    The force of infection is then constant. `prevalence_new` is the share infected since time 0.
    """
    return {
        "name": "hpv16",
        "transmission": {"16": by_sex(transmission)},
        "states": [
            {"name": "S", "infected_by": {"16": "new"}},
            {"name": "new", "carries": ["16"], "infectious": False, "counted_as": ["new"]},
            {"name": "carrier", "carries": ["16"]},
        ],
        "start": {"S": by_sex(1 - np.array(carriers)), "carrier": by_sex(carriers)},
    }


def constant_force(force, hpv_types=("16",)):
    """Contacts that expose everyone to each type at this yearly rate, from outside."""
    return {"partner_rate": 1.0, "imports": dict.fromkeys(hpv_types, force * 100_000)}


def run_twin(described, years):
    return hpvtwin.run(described, POPULATION, years, engine="ode", workers=1)


def read(table, measure, hpv_type=None, time=None):
    """A measure by sex, or by [sex, age band]. By default for any type, at the last time."""
    rows = table[table.measure == measure]
    rows = rows[rows.hpv_type.isin(["any", ""] if hpv_type is None else [hpv_type])]
    if "time" in rows:
        rows = rows[rows.time == (rows.time.max() if time is None else time)]
    if rows.empty:
        pytest.fail(f"The table has no {measure} of {hpv_type or 'any type'}.")
    values = np.array([rows.value[rows.sex == sex] for sex in SEXES])
    return values if "age_from" in rows else values[:, 0]


def exactly(expected):
    """Equal but for the error of the twin's solvers."""
    return pytest.approx(np.asarray(expected, float), rel=1e-5, abs=1e-9)


def to_quarter_years(expected):
    """Equal but for the twin's quarter-year cohorts, under calendar ageing.

    They turn an integral over age into a sum, with an error of about (rate / 4)² / 12 of it. That
    is under 0.1% for the rates used here, which are at most 0.4 a year.
    """
    return pytest.approx(np.asarray(expected, float), rel=1e-3, abs=1e-9)


def within_chance(expected, standard_error):
    return pytest.approx(expected, rel=0, abs=STANDARD_ERRORS * standard_error)


def share_within_chance(expected, count):
    """For a share of `count` independent trials."""
    return within_chance(expected, np.sqrt(expected * (1 - expected) / count))
