import pytest

import hpvtwin
from tests.hpvtwin.command_line import printed_by


def test_the_command_line_takes_what_people_type(tmp_path):
    typed = ["--population", "1,000", "--years", "1e0", "--replicates", "2", "--threshold", "0.5%"]
    typed += ["--hpv-type", "HPV16,18", "--set", "coverage_female=80%", "--no-control"]
    printed_by("eliminate", "vanska2013", *typed, "--no-report", "--out", tmp_path)
    result = hpvtwin.load(tmp_path)
    asked = [result.options[key] for key in ("population", "years", "threshold", "hpv_type")]
    assert asked == [1000, 1, 0.005, ["16", "18"]]
    assert result.scenario.inputs["coverage_female"].value == 0.8


def test_a_key_that_is_set_twice_gets_a_warning():
    with pytest.warns(hpvtwin.InputWarning, match="more than once"):
        printed_by(
            "show", "ribassin2010", "--toml", "--set", "efficacy=0.5", "--set", "efficacy=0.6"
        )


def test_a_count_with_a_point_for_thousands_is_refused():
    assert "could be thousands" in printed_by("run", "ribassin2010", "--population", "10.000")
