import pytest

from hpv_core.errors import InputError
from hpv_core.typed_input import count_in, hpv_type_named, hpv_types_named, number_in


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e6", 1_000_000),
        ("50,000", 50_000),
        ("1 000 000", 1_000_000),
        ("50_000", 50_000),
        ("6m", None),
        ("80%", 0.8),
        ("7,5 %", 0.075),
        ("0,8", 0.8),
        ("0,125", 0.125),
        ("16,18,31", None),
        ("lasting", None),
        ("%", None),
    ],
)
def test_a_number_is_read_as_people_type_it(text, number):
    assert number_in(text) == number


def test_a_count_may_have_a_multiple():
    assert list(map(count_in, ["50k", "1.1 million", "6m"])) == [50_000, 1_100_000, 6_000_000]


@pytest.mark.parametrize("text", ["16", 16, "HPV16", "hpv 16", "HPV-16", "Type 16", " 16 "])
def test_a_type_is_found_however_it_is_spelt(text):
    assert hpv_type_named(text, ["6", "16", "18"]) == "16"


def test_a_list_of_types_is_split_unless_the_scenario_has_it_as_a_group():
    assert hpv_types_named(["16,18", "HPV31 and HPV16"], ["16", "18", "31"]) == ["16", "18", "31"]
    assert hpv_types_named(["16,18"], ["6/11", "16/18"]) == ["16/18"]
    assert hpv_types_named(["6/11, HPV16/18"], ["6/11", "16/18"]) == ["6/11", "16/18"]
    assert hpv_types_named(["hpv", "ANY"], ["HPV", "any"]) == ["HPV", "any"]


def test_one_type_of_a_group_is_refused_with_the_groups_name():
    with pytest.raises(InputError, match="Ask for 16/18"):
        hpv_type_named("HPV16", ["6/11", "16/18"])
    with pytest.raises(InputError, match="Unknown HPV type 'HPV61'"):
        hpv_type_named("HPV61", ["16"])
