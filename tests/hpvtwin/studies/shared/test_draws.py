import pandas as pd
import pytest

import hpvtwin
from tests.hpvtwin.small_studies import (
    SMALL,
    TARGETS,
)
from tests.toys import minimal


@pytest.fixture(scope="module")
def calibration():
    return hpvtwin.calibrate(
        minimal(),
        {"transmission": (0.2, 0.9)},
        targets=TARGETS,
        method="posterior",
        samples=80,
        seed=1,
    )


def test_a_setting_that_the_draws_would_override_is_refused(calibration):
    with pytest.raises(hpvtwin.InputError, match="You set transmission, but the draws"):
        hpvtwin.run(hpvtwin.scenario(minimal(), transmission=0.3), draws=calibration, **SMALL)
    drawn = hpvtwin.scenario(minimal(), draws=[{"transmission": 0.5}])
    with pytest.raises(hpvtwin.InputError, match="You set transmission, but the draws"):
        hpvtwin.scenario(drawn, transmission=0.3)
    coverages = pd.DataFrame({"coverage_female": [0.1]})
    with pytest.raises(hpvtwin.InputError, match="This search sets coverage_female"):
        hpvtwin.eliminate(minimal(), least_coverage=0.5, draws=coverages, **SMALL)


def test_draws_belong_to_the_population_that_they_were_fitted_to(calibration):
    other_strategy = hpvtwin.scenario(minimal(), coverage_male=0.5, name="boys too")
    assert len(hpvtwin.run(other_strategy, draws=calibration, **SMALL).options["draws"]) > 1
    with pytest.warns(hpvtwin.InputWarning, match="other values of clearance_rate"):
        hpvtwin.run(hpvtwin.scenario(minimal(), clearance_rate=1), draws=calibration, **SMALL)
    with pytest.raises(hpvtwin.InputError, match="elsewhere is another scenario"):
        elsewhere = hpvtwin.scenario(minimal(), clearance_rate=1, name="elsewhere")
        hpvtwin.run(elsewhere, draws=calibration, **SMALL)


def test_draws_do_not_depend_on_edits_to_the_fitted_scenario(calibration, tmp_path):
    calibration.save(tmp_path, report=False)
    (tmp_path / "scenario.toml").write_text("half = edited [")
    assert len(hpvtwin.run(minimal(), draws=tmp_path, **SMALL).options["draws"]) > 1


def test_a_wrong_draw_is_found_before_any_run():
    with pytest.raises(hpvtwin.InputError, match=r"In draw 3: .*between 0 and 1"):
        hpvtwin.run(minimal(), draws=pd.DataFrame({"transmission": [0.5, 0.6, 1.2]}), **SMALL)


def test_the_twin_does_not_claim_to_use_draws(calibration):
    with pytest.warns(hpvtwin.InputWarning, match="ignores the draws"):
        alone = hpvtwin.run(minimal(), years=2, engine="ode", draws=calibration)
    assert "own draw" not in str(alone)
    assert "ignores the draws" in str(hpvtwin.eliminate(minimal(), draws=calibration, **SMALL))


def test_no_draw_or_sample_vaccinates_a_scenario_that_has_no_programme():
    none = hpvtwin.scenario("ribassin2010", programmes=[])
    with pytest.raises(hpvtwin.InputError, match="Nothing in this scenario reads coverage_female"):
        hpvtwin.run(none, draws=pd.DataFrame({"coverage_female": [0.6]}), **SMALL)


def test_draws_that_override_a_variant_or_a_programme_say_so():
    draws = pd.DataFrame({"coverage_female": [0.1, 0.2]})
    with pytest.warns(hpvtwin.InputWarning, match="override coverage_female, as the variant"):
        result = hpvtwin.run("ribassin2010:scenario3", engine="compiled", draws=draws, **SMALL)
    assert "That is with the scenario's own coverage_female" in str(result)


def test_each_replicate_takes_its_own_draw():
    draws = pd.DataFrame({"coverage_female": [0.0, 1.0]})
    series = hpvtwin.run("ribassin2010", 500, 2, 4, seed=1, engine="compiled", draws=draws).series
    vaccinated = series.query("measure == 'vaccinated' and sex == 'female' and time == 2").value
    assert (vaccinated > 0).tolist() == [False, True, False, True]
