from pytest import approx

from ode_reference.twin import time_course
from tests.toys import sis, tables


def test_closed_populations_that_differ_only_in_their_classes_are_not_confused():
    def mean_rate(share):
        classes = [
            {"name": "low", "share": share, "activity": 1},
            {"name": "high", "share": 1 - share, "activity": 3},
        ]
        scenario = sis(partner_rate="activity", classes=classes, class_random_share=0)
        return time_course(tables(scenario), [0]).of("partner_rate_asked")[0, 0]

    assert (mean_rate(0.5), mean_rate(0.75)) == approx((2, 1.5))
