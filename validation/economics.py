"""Strategies' costs and QALYs, and the efficiency frontier."""

import numpy as np
import pandas as pd

from hpv_scenarios.draws import refuse_drawn
from hpv_scenarios.errors import InputError, warn
from hpv_scenarios.formulas import names_in
from hpv_scenarios.measures import Readings
from hpv_scenarios.schema import Scenario
from hpv_scenarios.settings import path_of, with_variant, without_vaccination
from hpv_scenarios.tables import compile_scenario

TOTALS = (("total_cost", ""), ("total_qalys", ""))


def strategies_of(scenario: Scenario, names: tuple[str, ...] = ()) -> dict[str, Scenario]:
    """The named variants, or the scenario's own list, or else the scenario against no vaccine."""
    if scenario.economics is None:
        raise InputError(
            f"{scenario.name} has no costs. Add an [economics] table and costs of states, events "
            "or doses, or try elbasha2008."
        )
    names = names or scenario.economics.strategies
    if not names:
        return {"no_vaccination": without_vaccination(scenario), "vaccination": scenario}
    if len(set(names)) < 2:
        raise InputError("Name at least two strategies to compare.")
    strategies = {name: with_variant(scenario, name) for name in names}
    for name in names:
        refuse_drawn(scenario, scenario.variants[name].settings, f"The strategy {name} sets")
    return strategies


def check_settings_are_kept(scenario: Scenario, strategies: dict[str, Scenario]) -> list[str]:
    """Refuse or warn if no strategy keeps a user's setting. It gives remarks for the summary."""
    remarks = []
    own_inputs = {key for key, given in scenario.inputs.items() if given.provenance == "user"}
    for key in sorted(own_inputs | scenario._user_settings):
        if not _is_lost(key, scenario, strategies):
            continue
        if key not in scenario._user_settings:
            remarks.append(f"No strategy uses the scenario's own value of {key}.")
        elif key in scenario.inputs and all(_sets(key, scenario, name) for name in strategies):
            raise InputError(
                f"Every strategy sets {key}, so your value would be lost. Leave it out, or "
                "compare variants of your own."
            )
        else:
            remarks.append(f"No strategy uses your setting of {key}, so it changes nothing.")
            warn(remarks[-1])
    return remarks


def _sets(key: str, scenario: Scenario, strategy: str) -> bool:
    """Whether a strategy writes the field that a key stands for, or a part that holds it."""
    written = scenario.variants[strategy].settings if strategy in scenario.variants else {}
    return any(f"{path_of(key)}.".startswith(f"{path_of(own)}.") for own in written)


def _is_lost(key: str, scenario: Scenario, strategies: dict[str, Scenario]) -> bool:
    if key not in scenario.inputs:
        return all(_sets(key, scenario, name) for name in strategies)
    if key not in compile_scenario(scenario).inputs_used:
        return False
    for name, strategy in strategies.items():
        if key in compile_scenario(strategy).inputs_used:
            written = scenario.variants[name].settings.get(key) if _sets(key, scenario, name) else 0
            is_built_on = isinstance(written, str) and key in names_in(written)
            if is_built_on or strategy.inputs[key].value == scenario.inputs[key].value:
                return False
    return True


def totals(readings: Readings) -> np.ndarray:
    """The discounted cost and QALYs of both sexes at the last census."""
    return np.array([readings.of(*key)[-1].sum() for key in TOTALS])


def frontier(names: list[str], cost: np.ndarray, qalys: np.ndarray) -> pd.DataFrame:
    """Strategies by rising QALYs, each against the efficient one before it.

    Strong dominance: another gives no less for no more. Weak: a mix of two others does.
    """
    dominance = dict.fromkeys(range(len(names)), "none")
    by_cost = sorted(dominance, key=lambda i: (cost[i], -qalys[i]))
    efficient: list[int] = []

    def icer(i: int, j: int) -> float:
        return float((cost[j] - cost[i]) / (qalys[j] - qalys[i]))

    for place, i in enumerate(by_cost):
        if any(qalys[j] >= qalys[i] for j in by_cost[:place]):
            dominance[i] = "strong"
            continue
        while len(efficient) > 1 and icer(*efficient[-2:]) > icer(efficient[-1], i):
            dominance[efficient.pop()] = "weak"
        efficient.append(i)
    against = dict(zip(efficient[1:], efficient, strict=False))
    rows = [
        {
            "strategy": names[i],
            "cost": cost[i],
            "qalys": qalys[i],
            "icer": icer(against[i], i) if i in against else np.nan,
            "dominated": dominance[i] != "none",
            "dominance": dominance[i],
            "against": names[against[i]] if i in against else "",
        }
        for i in sorted(dominance, key=lambda i: (qalys[i], cost[i]))
    ]
    return pd.DataFrame(rows)
