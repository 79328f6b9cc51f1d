"""Make a scenario, and write one out as a file."""

from typing import Any

from hpv_core.scenario.schema import Scenario
from hpv_core.settings import catalogue
from hpv_core.settings.catalogue import Source, find_scenario


def scenario(source: Source, /, **settings: Any) -> Scenario:
    """Make a scenario from a built-in name, a file or another scenario, and apply settings.

    Parameters
    ----------
    source : str, path or Scenario
        A built-in name with optional variants, as in "ribassin2010:set1,scenario2"; the path of a
        TOML file; or a scenario, which is left as it is.
    **settings
        New values, as `--set KEY=VALUE` gives them. A key is one of the scenario's inputs, in the
        unit that `hpvtwin show` states, or another setting from docs/scenario-format.md. Pass a
        key with dots as `**{"contacts.imports": ...}`. Shares are from 0 to 1.

    Returns
    -------
    Scenario
        Checked, and immutable.

    Raises
    ------
    InputError
        If the name, a variant or a key is unknown, a file cannot be read, or a value is invalid.

    Warns
    -----
    InputWarning
        If a setting may not do what was meant.

    Examples
    --------
    >>> france = hpvtwin.scenario("ribassin2010", coverage_female=0.6)
    >>> france.hpv_types
    ('6/11', '16/18')
    >>> france.inputs["coverage_female"].value
    0.6
    """
    return find_scenario(source, **settings)


def to_toml(scenario: Source) -> str:
    """Give a scenario as the text of an editable file, which `hpvtwin.scenario` reads back.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.

    Returns
    -------
    str
        TOML, laid out as in docs/scenario-format.md. Write it as UTF-8.

    Raises
    ------
    InputError
        If the scenario cannot be found or is invalid.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("mine.toml").write_text(hpvtwin.to_toml("ribassin2010"), "utf-8")
    >>> hpvtwin.scenario("mine.toml") == hpvtwin.scenario("ribassin2010")
    True
    """
    return catalogue.to_toml(find_scenario(scenario))
