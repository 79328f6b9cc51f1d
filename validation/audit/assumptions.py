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


def _set(**settings: Any) -> Callable[[Scenario], Scenario]:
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


INFINITE = Assumption("infinite population", "a finite population", lambda _: "", _set(), False)
INDEPENDENT = Assumption(
    "independence between types", "types counted in people", _why_not_independent, _set(), False
)
ASSUMPTIONS = (
    INFINITE,
    Assumption(
        "one-sided contacts",
        "mutual partnerships",
        _why_not_one_sided,
        _set(pairing="mutual"),
        True,
    ),
    Assumption(
        "instant partnerships",
        "lasting partnerships",
        _why_not_instant,
        _set(partnerships="lasting"),
        False,
    ),
    Assumption(
        "ageing at constant rates", "calendar ageing", _why_not_rates, _set(ageing="calendar"), True
    ),
    Assumption(
        "exponential clearance",
        "Weibull clearance",
        why_not_exponential,
        with_weibull_clearance,
        True,
    ),
    INDEPENDENT,
)
