import pytest

from hpv_core.settings.apply import validate
from ode_reference.twin import time_course
from tests.toys import sis, tables


@pytest.mark.parametrize("clearance", [40, 87, 110])
def test_an_infection_that_clears_in_days_dies_out_where_partners_are_counted(clearance):
    """R0 is below 0.07, and prevalence falls by a factor of over exp(37) in the year."""
    description = sis(clearance=clearance, partner_rate=4.1, partner_cap=3).model_dump()
    description["demography"] = {"ageing": "calendar", "exit_age": 30}
    prevalence = time_course(tables(validate(description)), [0, 1]).of("prevalence")
    assert prevalence[1].max() < 1e-9
