"""Rates standardised by age to the WHO World Standard Population."""

import numpy as np

from hpv_core.tables.demography import AgeTables, five_year_starts

# People per 100,000 in five-year bands from age 0 (Ahmad et al. 2001, GPE Discussion Paper 31)
WORLD_STANDARD = (8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040, 5370)
WORLD_STANDARD_OLDER = (4550, 3720, 2960, 2210, 1520, 910, 440, 150, 40, 5)
_BAND_WIDTH = 5  # years


def standardised_rate(events: np.ndarray, people: np.ndarray, ages: AgeTables) -> np.ndarray:
    """The rate by [time, sex], from yearly events and people by [time, sex, band].

    A band with no people takes a rate between its neighbours', since 0 would bias the sum.
    """
    starts = ages.edges[:-1]
    if ages.calendar:
        starts = five_year_starts(ages.edges[0], ages.edges[-1])
    first_bands = np.searchsorted(ages.edges, starts)
    events, people = (np.add.reduceat(part, first_bands, axis=-1) for part in (events, people))
    has_people = people > 0
    rates = events / np.where(has_people, people, np.nan)
    for time, sex in np.argwhere(has_people.any(axis=-1) & ~has_people.all(axis=-1)):
        known = has_people[time, sex]
        rates[time, sex] = np.interp(starts, starts[known], rates[time, sex, known])
    return rates @ _standard_shares(starts)


def _standard_shares(starts: np.ndarray) -> np.ndarray:
    """Each band's share of the standard population. The last band takes all the older."""
    below = np.cumsum([0, *WORLD_STANDARD, *WORLD_STANDARD_OLDER])
    share_below = np.interp(starts, _BAND_WIDTH * np.arange(len(below)), below / below[-1])
    return np.diff(share_below, append=1.0)
