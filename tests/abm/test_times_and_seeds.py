"""Census times, in the forms that scripts give them."""

import math

import numpy as np
import pandas as pd
import pytest

import hpvtwin
from tests.abm.stepping import stepped


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (5, [5]),
        (np.float32(2.5), [2.5]),
        (np.array(2), [2]),
        (range(1, 3), [1, 2]),
        ((time / 2 for time in (1, 2)), [0.5, 1]),
        (pd.Series([1, 2], index=[7, 0]), [1, 2]),
        (pd.Series([1, 2], dtype="Int64"), [1, 2]),
        (pd.DataFrame({9: [1, 2]}), [1, 2]),
        (pd.RangeIndex(1, 3), [1, 2]),
        ({8, 1}, [1, 8]),
        ([], []),
    ],
)
def test_census_times_can_be_given_in_any_ordinary_form(times, expected):
    model = hpvtwin.model("ribassin2010", population=50, seed=1)
    model.advance(times)
    assert model.readings().times.tolist() == [0, *expected]


@pytest.mark.parametrize(
    "times",
    [
        "5",
        None,
        [[1, 2]],
        [2, 1],
        math.nan,
        pd.date_range("2020", periods=2),
        np.timedelta64(5, "D"),
    ],
)
def test_other_census_times_are_refused(times):
    with pytest.raises(hpvtwin.InputError, match="Census times"):
        hpvtwin.model("ribassin2010", population=50, seed=1).advance(times)


def test_advancing_twice_to_one_time_is_warned_of():
    model = hpvtwin.model("ribassin2010", population=50, seed=1)
    model.advance(5)
    with pytest.warns(hpvtwin.InputWarning, match="advance to 10"):
        model.advance(5)


@pytest.mark.parametrize(("interval", "expected"), [(np.int64(2), 2), (np.float32(0.1), 0.1)])
def test_the_census_interval_can_be_a_numpy_number(interval, expected):
    model = hpvtwin.model("ribassin2010", population=50, seed=1, census_interval=interval)
    assert stepped(model, 1).now == expected
