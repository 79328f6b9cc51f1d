"""Named variants, the comparisons that a run's report draws from them, and draws of inputs."""

import numpy as np
from matplotlib import pyplot

import hpvtwin
from tests.by_hand.claims import by_hand
from tests.by_hand.small_models import constant_force, exactly, read, run_twin, scenario, sis


def with_variants(**parts):
    return scenario(
        inputs={"clearance": 0.5},
        demography={"age_groups": [15, 25], "exit_age": 35},
        contacts=constant_force(0.2, ["16", "18"]),
        tracks=[sis("16", clearance=0.4), sis("18", clearance="clearance")],
        variants={
            "slow": {"settings": {"clearance": 0.1}},
            "fast": {"settings": {"clearance": 0.7}},
        },
        **parts,
    )


def prevalence_by_age(clearance):
    """Each group is renewed at 0.1 a year, the second by people from the first."""
    younger = 0.2 / (0.2 + clearance + 0.1)
    return np.array([younger, (0.2 + 0.1 * younger) / (0.2 + clearance + 0.1)])


@by_hand("Scenario.variants", "Variant.settings")
def test_a_variant_applies_its_settings(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(hpvtwin.to_toml(with_variants()), encoding="utf-8")
    found = read(hpvtwin.steady_state(f"{path}:fast", by_age=True), "prevalence", "18")
    assert found == exactly([prevalence_by_age(0.7)] * 2)


@by_hand("Scenario.comparisons", "Comparison.variants", "Comparison.hpv_type")
def test_a_comparison_draws_its_type_in_each_of_its_variants():
    comparison = {"title": "Clearance", "hpv_type": "18", "variants": ["slow"]}
    figure = run_twin(with_variants(comparisons=[comparison]), 1).plot("steady_by_age")
    pyplot.close(figure)
    lines, labels = figure.axes[-1].get_legend_handles_labels()
    assert labels == ["as run", "slow"]
    drawn = np.array([line.get_ydata() for line in lines])
    assert drawn == exactly([prevalence_by_age(0.5), prevalence_by_age(0.1)])


@by_hand("Scenario.draws")
def test_replicates_take_the_draws_in_turn_and_start_over():
    described = scenario(
        inputs={"rate": 1.0},
        contacts={"partner_rate": "rate"},
        draws=[{"rate": 1.7}, {"rate": 0.4}],
    )
    series = hpvtwin.run(described, 100, 1, 3, seed=1, engine="compiled", workers=1).series
    # Everyone asks for the same rate, so it has no noise.
    found = [read(series[series.replicate == i], "partner_rate_asked") for i in (1, 2, 3)]
    assert np.array(found) == exactly([[1.7, 1.7], [0.4, 0.4], [1.7, 1.7]])
