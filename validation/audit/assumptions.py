"""The deterministic models' assumptions: whether a scenario makes each, and a copy without it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hpv_core.scenario.schema import Scenario
from hpv_core.settings.apply import with_settings
from validation.audit.weibull import why_not_exponential, with_weibull_clearance


class Assumption(NamedTuple):
    name: str
    put_in: str  # what takes its place
    why_not_made: Callable[[Scenario], str]  # empty if the scenario makes it
    relax: Callable[[Scenario], Scenario]  # an InputError says why it cannot be
    has_twin: bool  # whether the twin can follow the relaxed scenario


def _with(**settings: Any) -> Callable[[Scenario], Scenario]:
    return lambda scenario: with_settings(scenario, settings, None)


def _why_not_one_sided(scenario: Scenario) -> str:
    return "partnerships are already mutual" if scenario.contacts.pairing == "mutual" else ""


def _why_not_instant(scenario: Scenario) -> str:
    return "partnerships already last" if scenario.contacts.partnerships else ""


def _why_not_rates(scenario: Scenario) -> str:
    if scenario.demography.ageing == "calendar":
        return "people already age by the calendar"
    return "" if len(scenario.demography.age_groups) > 1 else "no rate depends on age"


def _why_not_independent(scenario: Scenario) -> str:
    if len(scenario.hpv_types) == 1:
        return "there is one type"
    return "" if len(scenario.tracks) > 1 else "the types already share one joint state"


# These two need no other scenario: the agents are what relaxes them.
INFINITE = Assumption(
    name="infinite population",
    put_in="a finite population",
    why_not_made=lambda scenario: "",
    relax=_with(),
    has_twin=False,
)
INDEPENDENT = Assumption(
    name="independence between types",
    put_in="types counted in people",
    why_not_made=_why_not_independent,
    relax=_with(),
    has_twin=False,
)
ASSUMPTIONS = (
    INFINITE,
    Assumption(
        name="one-sided contacts",
        put_in="mutual partnerships",
        why_not_made=_why_not_one_sided,
        relax=_with(pairing="mutual"),
        has_twin=True,
    ),
    Assumption(
        name="instant partnerships",
        put_in="lasting partnerships",
        why_not_made=_why_not_instant,
        relax=_with(partnerships="lasting"),
        has_twin=False,
    ),
    Assumption(
        name="ageing at constant rates",
        put_in="calendar ageing",
        why_not_made=_why_not_rates,
        relax=_with(ageing="calendar"),
        has_twin=True,
    ),
    Assumption(
        name="exponential clearance",
        put_in="Weibull clearance",
        why_not_made=why_not_exponential,
        relax=with_weibull_clearance,
        has_twin=True,
    ),
    INDEPENDENT,
)
