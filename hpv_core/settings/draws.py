"""Draws: sets of inputs, such as a calibration gives, that the replicates take in turn."""

from collections.abc import Iterable, Mapping, Sequence

from hpv_core.errors import InputError
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_fields, with_settings
from hpv_core.tables import compile_scenario


def with_draws(scenario: Scenario, draws: Sequence[Mapping[str, float]]) -> Scenario:
    """A copy that holds these draws. It is refused if they would override a setting."""
    if scenario.draws and list(scenario.draws) != list(draws):
        raise InputError(f"{scenario.name} has draws of its own. Leave out one of the two sets.")
    drawn = with_fields(scenario, draws=draws)
    refuse_drawn(drawn, scenario._user_settings)
    for key in draws[0]:  # a wrong value is found now, and not after hours of other replicates
        for extreme in (min, max):
            draw = extreme(draws, key=lambda draw: draw[key])
            try:
                with_settings(scenario.model_copy(update={"draws": None}), draw)
            except InputError as error:
                raise InputError(f"In draw {draws.index(draw) + 1}: {error}") from None
    return drawn


def for_replicate(scenario: Scenario, replicate: int) -> Scenario:
    """The scenario that a replicate lives in. They are numbered from 1."""
    if not scenario.draws:
        return scenario
    draw = scenario.draws[(replicate - 1) % len(scenario.draws)]
    alone = scenario.model_copy(update={"draws": None})
    return with_settings(alone, draw, None if scenario._has_tracks_left_out else "user")


def unread_inputs(scenario: Scenario) -> set[str]:
    """Those that nothing reads, such as the efficacy of a vaccine that has been replaced."""
    return scenario.inputs.keys() - compile_scenario(scenario).inputs_used


def refuse_drawn(scenario: Scenario, keys: Iterable[str], setter: str = "You set") -> None:
    """Refuse to set what each replicate then takes from its draw."""
    inputs = {key.removeprefix("inputs.").removesuffix(".value") for key in keys}
    if scenario.draws and (both := sorted(scenario.draws[0].keys() & inputs)):
        raise InputError(
            f"{setter} {both[0]}, but the draws give it too, and would override that. Leave out "
            "the setting, or that column of the draws."
        )
