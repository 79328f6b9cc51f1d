"""The strategies that `economics` compares, and whether they keep the user's settings."""

from hpv_core.errors import InputError, warn
from hpv_core.scenario.formulas import names_in
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_variant, without_vaccination
from hpv_core.settings.draws import refuse_drawn
from hpv_core.settings.fields import path_of
from hpv_core.tables import compile_scenario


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
