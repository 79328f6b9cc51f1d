"""A scenario in words, for `show` and the report."""

from hpv_core.scenario.quantities import Steps
from hpv_core.scenario.schema import Scenario
from hpv_core.scenario.vaccines import PRODUCTS
from hpv_core.tables import compile_scenario

INPUT_COLUMNS = ("input", "value", "unit", "provenance", "description")


def input_rows(scenario: Scenario) -> list[tuple[str, ...]]:
    used = compile_scenario(scenario).inputs_used
    rows: list[tuple[str, ...]] = []
    for name, given in scenario.inputs.items():
        if isinstance(value := given.value, Steps):
            text = f"{min(value.values):.3g} to {max(value.values):.3g}, by {value.by}"
        else:
            text = f"{value:g}"
        description = given.description if name in used else f"{given.description} (not in use)"
        rows.append((name, text, given.unit, given.provenance, description))
    return rows


def notes(scenario: Scenario) -> list[str]:
    products = [vaccine.product for vaccine in scenario.vaccines.values() if vaccine.product]
    sources = [f"The {name} vaccine's efficacies: {PRODUCTS[name].source}." for name in products]
    return [*scenario.notes, *dict.fromkeys(sources)]
