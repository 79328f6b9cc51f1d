"""The command `show`: a scenario's inputs, their sources, its vaccination and R0."""

import sys

from hpv_core.scenario.features import check_limits
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.catalogue import to_toml
from hpv_core.tables import compile_scenario
from hpvtwin.results import describe
from hpvtwin.studies.shared.terminal import plain_console, text_table
from ode_reference.limits import TWIN_LIMITS


def print_toml(scenario: Scenario) -> None:
    sys.stdout.buffer.write(to_toml(scenario).encode())  # UTF-8, whatever the terminal's encoding


def print_scenario(scenario: Scenario) -> None:
    # These load numba, which `print_toml` does without.
    from hpvtwin.studies.shared.vaccination import vaccination_lines
    from ode_reference.reproduction_number import reproduction_numbers

    console, tables = plain_console(), compile_scenario(scenario)
    console.print(f"{scenario.name}: {scenario.title}".removesuffix(": "), style="bold")
    console.print(*filter(None, [scenario.source, *describe.notes(scenario)]), sep="\n")
    console.print(text_table(describe.INPUT_COLUMNS, describe.input_rows(scenario)))
    if scenario.variants:
        variants = [(name, variant.description) for name, variant in scenario.variants.items()]
        console.print(text_table(("variant", "about"), variants))
    console.print(*vaccination_lines(scenario), sep="\n")
    caveats = check_limits([scenario], [TWIN_LIMITS])
    before, after = (reproduction_numbers(tables, vaccination) for vaccination in (False, True))
    rows = [(name, f"{before[name]:.3f}", f"{after[name]:.3f}") for name in tables.types]
    console.print(text_table(("type", "R0", "R under vaccination"), rows))
    for caveat in caveats:
        console.print(f"Warning: {caveat}")
