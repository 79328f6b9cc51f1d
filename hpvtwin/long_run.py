"""What the twin says of the long run: reproduction numbers, steady states and herd effects."""

from typing import TYPE_CHECKING

from hpv_core.scenario.features import check_limits
from hpv_core.settings.catalogue import Source, find_scenario
from hpv_core.tables import Tables, compile_scenario
from ode_reference import twin
from ode_reference.limits import TWIN_LIMITS
from ode_reference.reproduction_number import reproduction_numbers

if TYPE_CHECKING:  # pandas is slow to load, and r0 does without it
    import pandas as pd


def r0(scenario: Source, *, vaccination: bool = False) -> dict[str, float]:
    """Give each HPV type's reproduction number in the twin, by the next-generation matrix.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.
    vaccination : bool, default False
        False gives R0, before vaccination. True gives the number under the programmes' long-run
        levels; a type fades out in the twin if that is under 1.

    Returns
    -------
    dict of str to float
        By type, the new infections that one infection causes where no one else is infected.

    Raises
    ------
    InputError
        If the scenario cannot be found or is invalid.

    Warns
    -----
    InputWarning
        If the scenario has lasting partnerships or draws, which the twin ignores.

    Examples
    --------
    >>> print(round(hpvtwin.r0("ribassin2010")["16/18"], 3))
    1.287
    >>> print(round(hpvtwin.r0("ribassin2010", vaccination=True)["16/18"], 3))
    0.954
    """
    return reproduction_numbers(_tables_for_the_twin(scenario), vaccination)


def steady_state(
    scenario: Source, *, vaccination: bool = False, by_age: bool = False
) -> "pd.DataFrame":
    """Give the twin's measures in the long run.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.
    vaccination : bool, default False
        False gives the steady state before vaccination, and True the one under the programmes'
        long-run levels.
    by_age : bool, default False
        Whether to give each of the scenario's age bands, rather than all ages together.

    Returns
    -------
    pandas.DataFrame
        With the columns `measure`, `sex`, `hpv_type` and `value`; docs/measures.md gives each
        measure's unit. By age it also has `age_from` (included) and `age_to` (excluded), in years.

    Raises
    ------
    InputError
        If the scenario cannot be found or is invalid.

    Warns
    -----
    InputWarning
        If the scenario has lasting partnerships or draws, which the twin ignores.

    Examples
    --------
    >>> table = hpvtwin.steady_state("ribassin2010")
    >>> women = table.query("measure == 'prevalence' and sex == 'female'")
    >>> women.set_index("hpv_type").value.round(3).to_dict()
    {'6/11': 0.028, '16/18': 0.223, 'any': 0.244}
    """
    from hpvtwin.results.long_tables import steady_state_frame

    outputs = twin.steady_state(_tables_for_the_twin(scenario), vaccination, every_band=by_age)
    return steady_state_frame(outputs, by_age)


def effectiveness(scenario: Source) -> "pd.DataFrame":
    """Split the twin's long-run fall in prevalence into the vaccine's direct and herd effects.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.

    Returns
    -------
    pandas.DataFrame
        A row for each `sex` and `hpv_type`, with the `measure` of prevalence that it uses.
        `before`, `direct_only` and `after` are prevalences, from 0 to 1: before vaccination, if
        the vaccine protected only those who had it, and in the long run. `direct`, `herd` and
        `total` are falls, as shares of `before`; they are NaN where that is 0.

    Raises
    ------
    InputError
        If the scenario cannot be found or is invalid.

    Warns
    -----
    InputWarning
        If the scenario has lasting partnerships or draws, which the twin ignores.

    Examples
    --------
    >>> table = hpvtwin.effectiveness("ribassin2010")
    >>> women = table.query("sex == 'female' and hpv_type == '16/18'")
    >>> women[["direct", "herd", "total"]].round(2).to_dict("records")
    [{'direct': 0.45, 'herd': 0.55, 'total': 1.0}]
    """
    from ode_reference import effectiveness

    return effectiveness.effectiveness(_tables_for_the_twin(scenario))


def _tables_for_the_twin(scenario: Source) -> Tables:
    chosen = find_scenario(scenario)
    check_limits([chosen], [TWIN_LIMITS])
    return compile_scenario(chosen)
