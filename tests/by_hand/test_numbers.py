"""Inputs, step tables and formulas. Each is read back as the partner rate that it gives."""

import math
import re

import pytest

import hpvtwin
from hpv_core.scenario.formulas import FUNCTIONS
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import exactly, read, scenario

# With a = 2.5 and b = 0.4
FORMULAS = {
    "a + b": 2.9,
    "a - b": 2.1,
    "3 * a * b": 3.0,
    "a / b": 6.25,
    "a ** 3": 15.625,
    "-b ** 2 + 2 * (a + b)": 5.64,
    "(b < a) + 2 * (a < b) + 4 * (a < a)": 1,
    "(b <= a) + 2 * (a <= b) + 4 * (a <= a)": 5,
    "(b > a) + 2 * (a > b) + 4 * (a > a)": 2,
    "(b >= a) + 2 * (a >= b) + 4 * (a >= a)": 6,
    "(b == a) + 2 * (a == b) + 4 * (a == a)": 4,
    "exp(b)": math.e**0.4,
    "log(a)": math.log(2.5),
    "sqrt(a - 0.25)": 1.5,
    "logistic(b)": 1 / (1 + math.e**-0.4),
    "min(a, b) + 10 * min(b, a)": 4.4,
    "max(a, b) + 10 * max(b, a)": 27.5,
    "clip(a, 0.5, 2) + 10 * clip(b, 0.5, 2) + 100 * clip(b, 0.1, 2)": 47,
    "where(a > b, 3, 7) + 10 * where(a < b, 3, 7)": 73,
}
THREE_GROUPS = {"age_groups": [15, 20, 30], "exit_age": 50}


def rate_asked(partner_rate, by_age=False, **parts):
    described = scenario(contacts={"partner_rate": partner_rate}, **parts)
    return read(hpvtwin.steady_state(described, by_age=by_age), "partner_rate_asked")


@by_hand("Scenario.inputs", "Input.value")
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_is_ordinary_arithmetic(formula):
    found = rate_asked(formula, inputs={"a": 2.5, "b": {"value": 0.4}})
    assert found == exactly([FORMULAS[formula]] * 2)


def test_every_function_is_among_those_formulas():
    assert set(FUNCTIONS) == set(re.findall(r"(\w+)\(", " ".join(FORMULAS)))


@by_hand("BySex.female", "BySex.male")
def test_each_sex_takes_its_own_value_and_one_left_out_has_none():
    assert rate_asked({"female": 1.7, "male": "2 * 0.3"}) == exactly([1.7, 0.6])
    assert rate_asked({"female": 1.7}) == exactly([1.7, 0])
    assert rate_asked({"male": 0.6}) == exactly([0, 0.6])


def test_age_is_the_middle_of_the_band():
    found = rate_asked("age / 10", by_age=True, demography=THREE_GROUPS)
    assert found == exactly([[1.75, 2.5, 4.0]] * 2)


@by_hand("Steps.by=age", "Steps.starts", "Steps.values")
def test_a_table_by_age_is_averaged_over_each_band():
    table = {"by": "age", "starts": [0, 23, 35], "values": [3.0, 2.0, 0.4]}
    found = rate_asked("rate", by_age=True, demography=THREE_GROUPS, inputs={"rate": table})
    # 20 to 30 has 3 years at 3 and 7 at 2; 30 to 50 has 5 years at 2 and 15 at 0.4.
    assert found == exactly([[3.0, 2.3, 0.8]] * 2)


@by_hand("Input.minimum", "Input.maximum", "Input.unit")
@pytest.mark.parametrize(
    ("limits", "last_allowed", "refused"),
    [
        ({"minimum": 0.3}, 0.3, 0.299),
        ({"maximum": 2.5}, 2.5, 2.501),
        ({"unit": "share"}, 1.0, 1.001),
        ({"unit": "probability"}, 1.0, 1.001),
    ],
)
def test_an_input_can_be_set_up_to_its_limit_and_no_further(limits, last_allowed, refused):
    described = scenario(inputs={"x": {"value": 0.5, **limits}}, contacts={"partner_rate": "x"})
    with pytest.raises(hpvtwin.InputError, match="must be"):
        hpvtwin.scenario(described, x=refused)
    at_limit = hpvtwin.steady_state(hpvtwin.scenario(described, x=last_allowed))
    assert read(at_limit, "partner_rate_asked") == exactly([last_allowed] * 2)
