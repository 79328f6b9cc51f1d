"""Read the draws that a study is given, and check that they belong to its scenario."""

from typing import Any, TypeAlias

import pandas as pd

from hpv_core.errors import InputError, warn
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import variants_applied, with_fields, with_settings
from hpv_core.settings.draws import with_draws
from hpv_core.tables import compile_scenario
from hpvtwin.results.folder import PathLike
from hpvtwin.results.loading import load
from hpvtwin.results.result import Result
from hpvtwin.studies.shared.ranges import settings_at

DrawsSource: TypeAlias = Result | pd.DataFrame | PathLike | None
Draws = tuple[dict[str, float], ...]
_MOST_LISTED = 5  # inputs in a message


def take_draws(scenario: Scenario, draws: DrawsSource) -> tuple[Scenario, Draws]:
    """The scenario with draws from a calibration, or from a table with a column for each input."""
    if draws is None:
        return scenario, ()
    source = draws if isinstance(draws, Result | pd.DataFrame) else load(draws)
    table = source if isinstance(source, pd.DataFrame) else source.tables.get("draws")
    if table is None or table.empty:
        raise InputError("There are no draws. Calibrate with the method posterior or rejection.")
    try:
        rows = tuple(table.rename(columns=str).astype(float).to_dict("records"))
    except (TypeError, ValueError) as error:
        raise InputError(f"The draws must all be numbers: {error}.") from None
    fitted_under = []
    if isinstance(source, Result):
        fitted = _as_fitted(source)
        _check_origin(scenario, fitted, set(rows[0]))
        fitted_under = variants_applied(fitted)
    drawn = with_draws(scenario, rows)
    for name in variants_applied(scenario):
        if name not in fitted_under and (lost := rows[0].keys() & _values_chosen(scenario, name)):
            warn(f"The draws override {' and '.join(sorted(lost))}, as the variant {name} set it.")
    return drawn, rows


def _values_chosen(scenario: Scenario, variant: str) -> list[str]:
    """The keys that a variant set, less the inputs that have been given other values since."""
    return [
        key
        for key, value in scenario.variants[variant].settings.items()
        if key not in scenario.inputs
        or isinstance(value, str)
        or scenario.inputs[key].value == value
    ]


def _check_origin(scenario: Scenario, fitted: Scenario, drawn: set[str]) -> None:
    """Draws fit the population in which they were found, whatever its vaccination."""
    theirs, ours = _before_vaccination(fitted), _before_vaccination(scenario)
    not_drawn = (theirs.keys() | ours.keys()) - drawn
    differing = sorted(key for key in not_drawn if theirs.get(key) != ours.get(key))
    if not differing:
        return
    has_its_name = scenario.name.partition(":")[0] == fitted.name.partition(":")[0]
    has_its_values = all(scenario.inputs.get(key) == fitted.inputs[key] for key in drawn)
    listed = ", ".join(differing[:_MOST_LISTED])
    if len(differing) > _MOST_LISTED:
        listed += " and more"
    if not (has_its_name or has_its_values):
        raise InputError(
            f"The draws were fitted to {fitted.name}, and {scenario.name} is another scenario: it "
            f"differs in {listed}. Run the calibration's scenario.toml, or calibrate this one."
        )
    warn(
        f"The draws were fitted to {fitted.name} with other values of {listed}, so they need "
        "not fit the targets here."
    )


def _as_fitted(calibration: Result) -> Scenario:
    """From the calibration's record, since its scenario.toml is there for the user to edit."""
    if calibration.scenario is None or "calibrate" not in calibration.tables:
        raise InputError("Draws come from a calibration, or from a table of inputs.")
    best = calibration.calibrate
    return with_settings(calibration.scenario, settings_at(best.input, best.value), "fitted")


def _before_vaccination(scenario: Scenario) -> dict[str, Any]:
    """All that a calibration rests on, by the names that a user knows."""
    bare = with_fields(
        scenario,
        programmes=[],
        vaccines={},
        contacts=scenario.contacts.model_copy(update={"imports": {}}),
        **dict.fromkeys(("routine_coverage", "economics", "draws", "pause")),
    )
    parts = {
        name: bare.inputs[name].value
        for name in compile_scenario(bare).inputs_used & bare.inputs.keys()
    }
    for part in ("demography", "contacts"):
        parts |= {f"{part}.{field}": value for field, value in vars(getattr(bare, part)).items()}
    del parts["demography.report_ages"]
    return parts | {"tracks": bare.tracks}
