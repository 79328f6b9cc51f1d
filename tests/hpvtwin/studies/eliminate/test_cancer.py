import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hpvtwin
from hpvtwin.studies.eliminate.cancer import CancerRate, cancer_findings, cancer_lines
from tests.hpvtwin.small_studies import (
    eliminate,
)
from tests.toys import minimal


def test_cancer_is_not_eliminated_by_the_noise_of_one_census():
    result = eliminate("elbasha2008:no_vaccination", 2000, 5, 10)
    assert not result.probability.query("meaning == 'cancer_elimination'").probability.any()
    assert result.cancer.rate.to_numpy() == approx(4.31, abs=0.005)
    assert result.findings["cancer_elimination_time"] is None
    assert "Not eliminated by year 5" in str(result)


def test_the_year_of_cancer_elimination_is_the_twins():
    scenario = hpvtwin.scenario("ribassin2012:scenario4", start_year=2010)
    series = hpvtwin.run(scenario, years=30, engine="ode").series
    women = series.query("measure == 'cancer_incidence_standardised' and sex == 'female'")
    year = women.year[women.value < 4].min()
    result = eliminate(scenario, 300, 30, 2)
    assert result.findings["cancer_elimination_year"] == year > 2010
    assert f"falls under 4 in {year}." in str(result)
    assert result.cancer.control_rate.to_numpy() == approx(women.value.iloc[0])


def test_with_draws_cancer_is_judged_on_the_mean_of_the_runs():
    draws = pd.DataFrame({"efficacy": [0.8, 0.9]})
    result = eliminate("ribassin2012", 1500, 2, 4, draws=draws, control=False)
    series = hpvtwin.run("ribassin2012", 1500, 2, 4, seed=1, engine="compiled", draws=draws).series
    women = series.query("measure == 'cancer_incidence_standardised' and sex == 'female'")
    assert result.cancer.rate.tolist() == approx(women.groupby("time").value.mean().tolist())
    assert (result.cancer.low < result.cancer.rate).all()


@pytest.mark.parametrize(
    ("rate", "margin", "words", "time"),
    [
        ([6, 5, 3.9, 3, 2], 0.5, "falls under 4 in year 2 (95% CI year 2 to year 3)", 2),
        ([6, 3, 5, 3, 2], 0.5, "falls under 4 in year 3", 3),
        ([6, 5, 4, 3.9, 3.8], 0.5, "too noisy to tell", None),
        ([6, 3, 3, 5, 6], 0.5, "but rises again", None),
        ([3, 3, 2, 1, 1], 0.5, "before vaccination begins", 0),
    ],
)
def test_a_noisy_cancer_rate_is_called_eliminated_only_when_it_surely_is(rate, margin, words, time):
    rate = np.array(rate, float)
    cancer = CancerRate("agents", rate, rate - margin, rate + margin)
    assert words in " ".join(cancer_lines(cancer, None, minimal()))
    assert cancer_findings(cancer, minimal())["cancer_elimination_time"] == time
