"""Leave out the tracks that a study does not ask about, where that changes nothing in the rest."""

from collections.abc import Collection
from typing import Any

from hpv_core.scenario.schema import Scenario
from hpv_core.scenario.vaccines import PRODUCTS
from hpv_core.settings.apply import with_fields

_BY_TYPE = ("efficacy", "full_protection_years_by_type", "waning_rate_by_type")  # of a vaccine


def with_only_tracks_of(scenario: Scenario, hpv_types: Collection[str]) -> Scenario:
    """A scenario in which these types behave just the same. It is for running, and not for showing.

    Tracks meet only in cancer and screening, which befall the whole woman. With either, all stay.
    """
    tracks = [own for own in scenario.tracks if not own.transmission.keys().isdisjoint(hpv_types)]
    kept = {name for track in tracks for name in track.transmission}
    if len(tracks) == len(scenario.tracks) or not _can_leave_out(scenario, kept):
        return scenario
    described = scenario.model_dump(mode="json", exclude={"tracks", "fitted_draws"})
    groups = {name: own for name, own in (scenario.type_groups or {}).items() if kept >= set(own)}
    fewer = with_fields(
        scenario,
        tracks=tracks,
        contacts=_contacts_for(described["contacts"], kept),
        vaccines={name: _vaccine_for(own, kept) for name, own in described["vaccines"].items()},
        type_groups=groups or None,
        targets=[],
        comparisons=[],
    )
    fewer._has_tracks_left_out = True
    return fewer


def _can_leave_out(scenario: Scenario, kept: set[str]) -> bool:
    if scenario.cancer or (scenario.screening and scenario.screening.tests):
        return False
    if scenario.draws and not scenario.draws[0].keys() <= scenario.inputs.keys():
        return False  # they set fields, which may be another track's
    later = [own.vaccine for own in scenario.vaccine_changes or ()]
    later.append(scenario.everyday.next_vaccine if scenario.everyday else None)
    products = {own.product for own in scenario.vaccines.values()} | set(later)
    members = {member for name in kept for member in name.split("/")}
    # A scenario must have a type that each of its products is made against.
    return all(members & PRODUCTS[name].targets.keys() for name in PRODUCTS if name in products)


def _contacts_for(contacts: dict[str, Any], kept: set[str]) -> dict[str, Any]:
    """An exposure that needs another track's type passes nothing in these."""
    exposures = [
        own | {"passes": own["passes"] and [name for name in own["passes"] if name in kept]}
        for own in contacts["exposures"]
        if kept >= set(own["only_with"])
    ]
    return contacts | {"exposures": exposures, "imports": _only(contacts["imports"], kept)}


def _vaccine_for(vaccine: dict[str, Any], kept: set[str]) -> dict[str, Any]:
    fewer = vaccine | {field: _only(vaccine[field], kept) for field in _BY_TYPE}
    if by_doses := vaccine.get("by_doses"):
        fewer["by_doses"] = {doses: _vaccine_for(own, kept) for doses, own in by_doses.items()}
    return fewer


def _only(by_type: dict[str, Any], kept: set[str]) -> dict[str, Any]:
    return {name: value for name, value in by_type.items() if name in kept}
