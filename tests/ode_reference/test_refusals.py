"""Inputs that would take hours or all the memory are refused before any work."""

import pytest
from pytest import approx

import hpvtwin
from hpv_core.settings.description import validate
from ode_reference.twin import time_course
from tests.toys import sis, tables

CALENDAR = {"ageing": "calendar", "exit_age": 50}
THIN_OLD_AGES = CALENDAR | {"mortality": "where(age > 20, 1, 0)"}
OLDER_PARTNERS = {"kind": "beta", "mean": "clip(age + 10, 20, 45)", "sd": 3}
BRIEF_PROTECTION = {
    "vaccines": {"ours": {"efficacy": {"16": 1}, "full_protection_years": 1e-9, "waning_rate": 1}},
    "programmes": [{"kind": "campaign", "coverage": 0.5}],
}


def changed(**fields):
    return validate(sis().model_dump() | fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"demography": CALENDAR | {"exit_age": 1e9}}, "exit_age may be 10,000 at most"),
        ({"demography": CALENDAR | {"share_female": 1e-9}}, "between 0.0001 and 0.9999"),
        ({"demography": {"share_female": 1 - 1e-9}}, "between 0.0001 and 0.9999"),
        ({"demography": {"age_groups": [15, 15 + 1e-7], "exit_age": 50}}, "Widen the narrowest"),
        (BRIEF_PROTECTION, "100,000 events.*full_protection_years"),
        (BRIEF_PROTECTION | {"demography": CALENDAR}, "100,000 events.*full_protection_years"),
        (
            {
                "demography": THIN_OLD_AGES,
                "contacts": {"partner_rate": 3, "age_mixing": OLDER_PARTNERS},
            },
            "holds very few",
        ),
    ],
)
def test_what_the_twin_cannot_hold_is_refused_with_its_limit(fields, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        time_course(tables(changed(**fields)), [0, 1])


def test_a_delay_beyond_the_precision_of_numbers_is_refused():
    description = sis().model_dump()
    description["tracks"][0]["transitions"][0].update(rate=None, wait={"scale": 1, "delay": 1e300})
    with pytest.raises(hpvtwin.InputError, match=r"delay of 1e\+300 years is too long"):
        hpvtwin.r0(validate(description))


def test_a_huge_exit_age_costs_nothing_under_ageing_at_constant_rates():
    scenario = changed(demography={"exit_age": 1e9, "mortality": 0.2})
    assert hpvtwin.r0(scenario)["16"] == approx(3 * 0.6 / 1.2)
