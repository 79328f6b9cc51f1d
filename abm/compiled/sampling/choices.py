"""Draw one of several things by their weights.

A few outcomes are searched in order. For many there is an alias table (Walker 1977), which takes
one step: pick an entry evenly, and then either its own choice or the other one that it names.
"""

import numpy as np

from abm.compiled.sampling.branch_free import count_if
from abm.compiled.sampling.random_numbers import uniform
from abm.compiled.sampling.structures import NONE
from abm.compiled.scenario_tables import ScenarioTables
from abm.compiled.state import SimulationState
from hpv_core.jit.decorators import inline, inner, signed
from hpv_core.jit.processor import below, choose

_CERTAIN = 2.0**63  # a finished table holds its chances on the scale of 63 random bits


@inline
def draw_outcome(state: SimulationState, outcomes: np.record) -> int:
    """A health state by its probability, or NONE with what is left of 1."""
    if outcomes.start == outcomes.end:
        return NONE
    return outcome_at(state, outcomes, uniform(state.random))


@inline
def outcome_at(state: SimulationState, outcomes: np.record, point: float) -> int:
    """The same, for a uniform number that is drawn already."""
    for i in range(outcomes.start, outcomes.end):
        if point < state.tables.outcomes[i].cumulative_probability:
            return state.tables.outcomes[i].health_state
    return NONE


@inline
def draw_by_share(state: SimulationState, options: np.ndarray) -> int:
    """The index of one of a few records, each of which has a `cumulative_share`."""
    point, chosen = uniform(state.random), 0
    for i in range(len(options) - 1):
        chosen = count_if(chosen, point >= options[i].cumulative_share)
    return chosen


@inline
def choice_from_bits(table: np.ndarray, bits: np.uint64) -> int:
    """Read the bits as a fraction of the table: its whole part is the entry, the rest decides."""
    entry = table[below(len(table), bits)]
    rest = signed((bits * np.uint64(len(table))) >> np.uint64(1))
    return choose(rest < entry.weight, entry.own, entry.other)


@inner
def make_alias_table(table: np.ndarray, first: int, if_no_weight: int) -> None:
    """Turn a table that holds only weights into one of choices, numbered from `first`."""
    total, heaviest = 0.0, 0
    for i in range(len(table)):
        total += table[i].weight
        if table[i].weight > table[heaviest].weight:
            heaviest = i
    scale = len(table) / total if total > 0 else 0.0
    fallback = first + heaviest if total > 0 else if_no_weight  # for what rounding leaves over
    for i in range(len(table)):
        table[i].weight *= scale
        table[i].own, table[i].other = first + i, fallback
    _fill_light_entries(table, first)
    for i in range(len(table)):
        table[i].weight *= _CERTAIN


@inline
def _fill_light_entries(table: np.ndarray, first: int) -> None:
    """The weights average 1. Each entry under 1 takes what it lacks from one that is not."""
    heavy = 0
    for i in range(len(table)):
        light = i
        while table[light].weight < 1:
            while heavy < len(table) and table[heavy].weight < 1:
                heavy += 1
            if heavy == len(table):
                return
            table[light].other = first + heavy
            table[heavy].weight -= 1 - table[light].weight
            if heavy > i:  # if that made it light, the outer loop will come to it
                break
            light = heavy


@inner
def make_alias_tables_of_scenario(tables: ScenarioTables) -> None:
    pools_per_sex = tables.mixing.shape[1]
    for pool in range(len(tables.mixing)):
        first_of_other_sex = pools_per_sex if pool < pools_per_sex else 0
        make_alias_table(tables.mixing[pool], first_of_other_sex, tables.pool_count)
    make_alias_table(tables.entry_groups, 0, 0)
