"""A programme's long-run effect on prevalence, split into direct and herd effects."""

import numpy as np
import pandas as pd

from hpv_core.outputs.census import INFECTED, layout_of
from hpv_core.outputs.independence import independent
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY
from hpv_core.tables import Tables
from ode_reference.twin import Twin, steady_state


def twin_key(tables: Tables, measure: str, hpv_type: str) -> tuple[str, str]:
    """The twin's nearest measure: with several tracks, it cannot count types together."""
    is_counted = measure.startswith("prevalence") and not measure.endswith("_independent")
    is_joint = hpv_type == ANY and len(tables.states.tracks) > 1
    return measure + "_independent" * (is_counted and is_joint), hpv_type


def any_type_measure(tables: Tables) -> str:
    return twin_key(tables, "prevalence", ANY)[0]


def effectiveness(tables: Tables) -> pd.DataFrame:
    """Prevalence before, with direct protection only, and after; and the falls as shares."""
    before, after = steady_state(tables, False), steady_state(tables, True)
    direct_only = _direct_only(tables)
    rows = []
    for t, hpv_type in enumerate((*tables.types, ANY)):
        measure = any_type_measure(tables) if hpv_type == ANY else "prevalence"
        for s, sex in enumerate(SEXES):
            levels = (before.of(measure, hpv_type)[0, s], after.of(measure, hpv_type)[0, s])
            rows.append((measure, sex, hpv_type, levels[0], direct_only[s, t], levels[1]))
    table = pd.DataFrame(
        rows, columns=["measure", "sex", "hpv_type", "before", "direct_only", "after"]
    )
    start = table.before.where(table.before > 0)
    table["direct"] = (1 - table.direct_only / start).round(9)
    table["total"] = (1 - table.after / start).round(9)
    table.insert(len(table.columns) - 1, "herd", table.total - table.direct)
    return table


def _direct_only(tables: Tables) -> np.ndarray:
    """Prevalence [sex, type then any] if protection took its share off vaccinees' alone."""
    layout, rows = layout_of(tables), tables.states.rows
    before, protected = Twin.steady(tables, False), Twin.steady(tables, True, infected=False)
    ones = np.ones((len(rows), 1))
    mix = protected.strata(0, ones)[..., 0].sum(axis=3, keepdims=True)
    people = before.strata(0, ones)[:, :, :1, :, 0] * mix / mix.sum(axis=2, keepdims=True)
    carriers, marked = [], []
    for number, track in enumerate(tables.states.tracks):
        own = range(track.first_type, track.first_type + track.type_count)
        efficacy = np.zeros((len(rows), track.type_count))
        efficacy[track.states] = [rows[state].efficacy for state in track.states]
        kept = 1 - protected.strata(number, efficacy).sum(axis=3, keepdims=True) / np.maximum(
            mix[..., None], 1e-300
        )
        # A set of types is lost only if each of them is.
        sets = np.array([track.local(row.carries) for row in rows])[:, None]
        in_set = before.strata(number, sets == np.arange(1 << len(own)))[:, :, :1]
        in_set = in_set * (mix / mix.sum(axis=2, keepdims=True))[..., None]
        has = np.arange(1 << len(own))[:, None] >> np.arange(len(own)) & 1
        carriers.append((in_set @ has * kept).sum(axis=(1, 2, 3)))
        marks = np.zeros((*people.shape, layout.marks.shape[1]))
        marks[..., INFECTED] = (in_set * (1 - (1 - kept[..., None, :] * has).prod(-1))).sum(-1)
        marked.append(marks)
    any_type = independent(people, np.stack(marked, axis=-2))[..., INFECTED].sum(axis=1)
    return np.column_stack([*carriers, any_type]) / people.sum(axis=(1, 2, 3))[:, None]
