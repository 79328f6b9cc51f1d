import pytest

from hpv_core.settings.description import validate
from ode_reference.twin import time_course
from tests.toys import sis, tables


@pytest.mark.parametrize("clearance", [40, 87, 110])
def test_an_infection_that_clears_in_days_dies_out_where_partners_are_counted(clearance):
    """R0 is below 0.07, and prevalence falls by a factor of over exp(37) in the year."""
    description = sis(clearance=clearance, partner_rate=4.1, partner_cap=3).model_dump()
    description["demography"] = {"ageing": "calendar", "exit_age": 30}
    prevalence = time_course(tables(validate(description)), [0, 1]).of("prevalence")
    assert prevalence[1].max() < 1e-9


@pytest.mark.parametrize("partner_rate", [4.1, 11.8, 22.5])
def test_counting_partners_changes_nothing_where_no_rate_depends_on_them(partner_rate):
    """A step past the stable range gave 64% for 42%, with a long chain of partner numbers."""

    def after_two_years(cap):
        rates = {"probability": 0.05, "clearance": 0.3, "partner_rate": partner_rate}
        description = sis(**rates, partner_cap=cap, pairing="one_sided").model_dump()
        description["demography"] = {"ageing": "calendar", "exit_age": 25}
        outputs = time_course(tables(validate(description)), [0, 2])
        return [outputs.of(measure)[-1, 0] for measure in ("prevalence", "lifetime_partners")]

    assert after_two_years(cap=100) == pytest.approx(after_two_years(cap=0), rel=1e-4)
