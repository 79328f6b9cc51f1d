"""What every study's summary ends with: its vaccination, and what its engines leave out."""

from collections.abc import Mapping
from typing import Any

from abm.limits import AGENT_LIMITS
from hpv_scenarios.features import check_limits
from hpv_scenarios.schema import Scenario
from hpvtwin.result import Result
from hpvtwin.vaccination import vaccination_lines
from ode_reference.limits import TWIN_LIMITS

_USE_ONLY_THE_NAMED_ENGINES = ("run", "economics", "network")  # the others also use the twin


def check_engines(command: str, scenarios: list[Scenario], options: Mapping[str, Any]) -> list[str]:
    """Warn, before any work, of what the command's engines cannot honour."""
    named = options.get("engine", [])
    engines = {named} if isinstance(named, str) else set(named)
    if command not in _USE_ONLY_THE_NAMED_ENGINES:
        engines.add("ode")
    if draws := options.get("draws"):
        scenarios = [scenario.model_copy(update={"draws": draws}) for scenario in scenarios]
    limits = [TWIN_LIMITS if name == "ode" else AGENT_LIMITS for name in sorted(engines)]
    return check_limits(scenarios, limits)


def conclude(result: Result, strategies: Mapping[str, Scenario], warnings: list[str]) -> None:
    """State the vaccination, and then every warning."""
    own_warnings = [line for line in result.summary if line.startswith("Warning: ")]
    lines = [line for line in result.summary if line not in own_warnings]
    at = result.options.get("at")
    years = result.options.get("years", at if isinstance(at, int) else None)
    for name, strategy in strategies.items():
        lines += vaccination_lines(strategy, years, f"Vaccination under {name}")
    if result.scenario and not strategies:
        heading = "Vaccination"
        if result.command == "calibrate":
            heading = "Vaccination, which comes after the time of the targets"
        lines += vaccination_lines(result.scenario, years, heading)
    result.summary = [*lines, *own_warnings, *(f"Warning: {warning}" for warning in warnings)]
    result.findings["warnings"] = [*result.findings.get("warnings", ()), *warnings]
