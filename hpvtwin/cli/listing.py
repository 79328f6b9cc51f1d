"""What `list` and `show` print."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table

from hpv_core.builtin import PAPERS
from hpv_core.scenario.features import check_limits
from hpv_core.scenario.schema import Scenario
from hpv_core.settings.catalogue import find_scenario
from hpv_core.tables import compile_scenario
from hpvtwin.results import describe
from ode_reference.limits import TWIN_LIMITS


def _console() -> Console:
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, highlight=False, emoji=False, width=width)


def _table(columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> Table:
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False)
    table.columns[0].no_wrap = True
    for row in rows:
        table.add_row(*row)
    return table


def print_catalogue() -> None:
    scenarios = [find_scenario(name) for name in PAPERS]
    rows: list[tuple[str, ...]] = [(s.name, s.title, ", ".join(s.variants)) for s in scenarios]
    _console().print(_table(("scenario", "about", "variants"), rows))


def print_scenario(scenario: Scenario) -> None:
    from hpvtwin.studies.shared.vaccination import vaccination_lines
    from ode_reference.reproduction_number import reproduction_numbers

    console, tables = _console(), compile_scenario(scenario)
    console.print(f"{scenario.name}: {scenario.title}".removesuffix(": "), style="bold")
    console.print(*filter(None, [scenario.source, *describe.notes(scenario)]), sep="\n")
    console.print(_table(describe.INPUT_COLUMNS, describe.input_rows(scenario)))
    if scenario.variants:
        variants = scenario.variants.items()
        console.print(_table(("variant", "about"), [(n, v.description) for n, v in variants]))
    console.print(*vaccination_lines(scenario), sep="\n")
    caveats = check_limits([scenario], [TWIN_LIMITS])
    before, after = (reproduction_numbers(tables, vaccination) for vaccination in (False, True))
    rows: list[tuple[str, ...]] = [(t, f"{before[t]:.3f}", f"{after[t]:.3f}") for t in tables.types]
    console.print(_table(("type", "R0", "R under vaccination"), rows))
    for caveat in caveats:
        console.print(f"Warning: {caveat}")
