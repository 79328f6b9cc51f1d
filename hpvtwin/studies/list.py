"""The command `list`: the built-in scenarios and their variants."""

from hpv_core.builtin import PAPERS
from hpv_core.settings.catalogue import find_scenario
from hpvtwin.studies.shared.terminal import plain_console, text_table


def print_catalogue() -> None:
    scenarios = [find_scenario(name) for name in PAPERS]
    rows = [(scenario.name, scenario.title, ", ".join(scenario.variants)) for scenario in scenarios]
    plain_console().print(text_table(("scenario", "about", "variants"), rows))
