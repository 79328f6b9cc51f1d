"""The reading guides' targets, each with the guide's own tolerance."""

import functools

import numpy as np
import pytest
from pytest import approx

import hpvtwin
from scripts.refit import elbasha2008, ribassin2012, vanska2013
from validation.ledger import azevedo2019, ledger, verdict
from validation.ledger.elbasha2008 import unscreened_cancer
from validation.ledger.vanska2013 import TABLE_2


@functools.cache
def rows(paper):
    return ledger([paper]).set_index("quantity")


def near(paper, quantity, points=0.0, share=0.0):
    row = rows(paper).loc[quantity]
    return abs(row.ours - row.published) <= points + share * abs(row.published)


def test_one_rule_gives_the_verdict():
    found = [verdict("2.19", ours) for ours in (2.194, 2.196, 2.4, 2.42, np.nan)]
    assert found == ["exact", "close", "close", "miss", "miss"]


def check_that_misses_are_explained(paper):
    table = rows(paper)
    assert table.index.is_unique
    assert (table.note[table.verdict == "miss"] != "").all()
    assert set(table.basis) <= {"printed", "fitted", "stand-in", "erratum"}


def test_ribassin2010_targets():
    ours = rows("ribassin2010").ours
    assert ours["R0, set 3"] == approx(1.287, abs=5e-4)
    assert ours.filter(like="elimination").tolist() == approx([74.0, 44.0], abs=0.1)
    assert ours.filter(like="Years until").tolist() == approx([49.6, 23.5, 21.0], abs=0.1)
    prcc = rows("ribassin2010").filter(like="PRCC", axis=0)
    assert (len(prcc), (prcc.ours * prcc.published > 0).all()) == (32, True)
    sets = [max(hpvtwin.r0(f"ribassin2010:set{i}").values()) for i in range(1, 7)]
    assert sets == approx([1.286, 1.276, 1.287, 1.299, 1.303, 1.282], abs=5e-4)
    check_that_misses_are_explained("ribassin2010")


def test_azevedo2019_targets():
    ours = rows("azevedo2019").ours
    expected = "2.1901 1.2779 1.6730 2.1901 0.9673 1.4555 1.2569 0.6981 0.9367 0.8505 0.6981 0.7705"
    assert ours.iloc[:12].tolist() == approx(list(map(float, expected.split())), abs=5e-5)
    assert ours.filter(regex=r"I.\*").tolist() == approx([0.00381869, 0.00324067], abs=5e-9)
    coverages = [azevedo2019.least_coverage(boys) for boys in (0, 0.28, 0.6)]
    assert coverages == approx([0.909, 0.838, 0.666], abs=5e-4)
    check_that_misses_are_explained("azevedo2019")


def test_azevedo2019_prcc_targets():
    found = azevedo2019.figure_6()
    expected = [-0.96, -0.92, 0.46, 0.41, -0.11, 0.02]
    # Fisher's z has a standard error of 1/√n, and the guide's own sample had 5,000.
    error = np.sqrt(1 / 1000 + 1 / 5000)
    rounding = 0.005 / (1 - np.square(expected))
    assert (
        np.abs(np.arctanh(list(found.values())) - np.arctanh(expected)) < 3.3 * error + rounding
    ).all()


def test_vanska2013_targets():
    close = functools.partial(near, "vanska2013")
    for column in ("infection", "maximum of infection"):
        for row, share in (
            ("any type", 0.03),
            ("any type in men", 0.03),
            ("HPV16", 0.03),
            ("HPV18", 0.03),
            ("each other fast type", 0.1),
        ):
            assert close(f"Table 1: {row}, {column}, before", share=share)
        assert close(f"Table 1: any type, {column}, after", share=0.1)
        assert close(f"Table 1: any type in men, {column}, after", share=0.12)
    for column in ("persistent", "maximum of persistent"):
        assert close(f"Table 1: any type, {column}, before", share=0.03)
        assert close(f"Table 1: any type, {column}, after", share=0.12)
    for row, points in (("any type", 4), ("any type in men", 7), ("HPV16", 4), ("HPV33", 4)):
        assert close(f"Table 1: {row}, infection, effectiveness", points)
    assert close("Table 1: any type, persistent, effectiveness", 4)
    ours = rows("vanska2013").ours
    assert all(ours[f"Table 1: HPV{t}, infection, effectiveness"] >= 95 for t in (18, 45, 51))
    for variant in TABLE_2:
        assert close(f"Table 2: {variant}, direct effect", 1)
        # The one known miss: our refit is 6.3 points high there. docs/papers.md reports it.
        is_missed = variant == "shorter_protection_boys40"
        assert close(f"Table 2: {variant}, effectiveness", 6) != is_missed
        assert close(f"Table 2: {variant}, effectiveness against persistence", 6)
    for variant, share in (
        ("sir", 0.05),
        ("more_partners", 0.15),
        ("no_secondary", 0.12),
        ("double_secondary", 0.12),
    ):
        assert close(f"Table 3: {variant}, infection, after", share=share)
    after = {
        name: ours[f"Table 3: {name}, infection, after"]
        for name in ("base", "no_secondary", "double_secondary", "short_immunity", "male_sis")
    }
    assert after["no_secondary"] < after["base"] < after["double_secondary"]
    assert max(after["short_immunity"], after["male_sis"]) < after["base"]
    check_that_misses_are_explained("vanska2013")


def test_vanska2013_held_out_prevalence_by_age():
    table = hpvtwin.steady_state("vanska2013", by_age=True)
    curve = (
        100
        * table.query("measure == 'prevalence_independent' and sex == 'female'")
        .set_index("age_from")
        .value
    )
    assert curve.loc[25:29].mean() == approx(24.1, abs=5)
    assert curve.loc[65] == approx(2.9, abs=0.5)


def test_ribassin2012_targets():
    close = functools.partial(near, "ribassin2012")
    women, men = "Table 2: women's prevalence (%)", "Table 3: men's prevalence (%)"
    cancer, deaths = "Table 4: cancer incidence", "Table 5: cancer deaths"
    assert all(close(f"{table}, no vaccination", 0.1) for table in (women, men, cancer))
    assert close("Girls aged 14-19 vaccinated by year 6, scenario 1 (%)", 1)
    assert close("Cancer incidence at 60% against 90% efficacy, year 50 (ratio)", 0.3)
    for i in range(1, 6):
        tolerances = {
            women: dict.fromkeys((10, 20, 50), (10, 10, 7, 7, 7)[i - 1]),
            men: dict.fromkeys((10, 20, 50), (17, 15, 10, 15, 10)[i - 1]),
            cancer: {10: 3, 20: 7, 50: 10 if i == 1 else 7, 100: 10 if i == 1 else 3},
            deaths: {20: 4, 50: 7, 100: 4},
        }
        for table, by_year in tolerances.items():
            for year, points in by_year.items():
                assert close(f"{table}, scenario {i}, year {year}, fall (%)", points)
    check_that_misses_are_explained("ribassin2012")


def test_elbasha2008_targets():
    assert near("elbasha2008", "Mean new partners a year", 0.005)
    shares = {  # printed, anchored
        "Unscreened cancer at ages 50-54": (0.15, 0.15),
        "Table 9: cost, no_vaccination": (0.1, 0.1),
        "Table 9: QALYs, no_vaccination": (0.005, 0.005),
        "Table 9: both sexes with no catch-up is dominated (1 for yes)": (0, 0),
        "ICER with no 6/11 protection, girls_catch_up": (0.2, 0.2),
        "ICER with no 6/11 protection, both_catch_up": (0.35, 0.35),
    }
    for name in ("girls", "girls_catch_up", "both", "both_catch_up_women", "both_catch_up"):
        for_girls = name.startswith("girls")
        shares[f"Table 9: extra cost, {name}"] = (0.45, 0.15) if for_girls else (0.2, 0.1)
        shares[f"Table 9: extra QALYs, {name}"] = (0.25, 0.1)
        if name != "both":
            shares[f"Table 9: ICER, {name}"] = (0.5, 0.25) if for_girls else (0.45, 0.2)
    points = {
        "Fall in cancer by year 100, girls (%)": (2, 2),
        "Fall in cancer by year 100, both_catch_up (%)": (2, 2),
        "Fall in diagnosed CIN by year 100, both_catch_up (%)": (2, 2),
        "Fall in women's warts by year 100, girls (%)": (6, 4),
        "Fall in women's warts by year 100, both_catch_up (%)": (6, 4),
        "Fall in cancer with 20% fewer partners, before vaccination (%)": (7, 7),
        "Fall in cancer with 20% fewer partners, after vaccination (%)": (7, 7),
    }
    for i, suffix in enumerate(("", " [anchored]")):
        assert [
            q for q, s in shares.items() if not near("elbasha2008", q + suffix, share=s[i])
        ] == []
        assert [q for q, p in points.items() if not near("elbasha2008", q + suffix, p[i])] == []
    assert abs(unscreened_cancer("elbasha2008:").argmax() - 9) <= 1
    check_that_misses_are_explained("elbasha2008")


def test_people_add_intervals_to_the_ledger():
    table = hpvtwin.reproduce(
        "ribassin2012", 4000, replicates=4, seed=1, engine="compiled", workers=1
    ).ledger
    row = table.set_index("quantity").loc["Table 2: women's prevalence (%), no vaccination"]
    assert row.agents_low < row.agents < row.agents_high
    assert abs(row.agents - row.ours) < 2 * (row.agents_high - row.agents_low)


def test_the_refits_give_the_shipped_values():
    shipped = hpvtwin.scenario("ribassin2012").inputs
    for name, value in ribassin2012.refit().items():
        if isinstance(value, dict):
            assert value["values"] == approx(shipped[name].value.values, abs=6e-6)
        else:
            assert value == approx(shipped[name].value, rel=1e-3)
    anchored = hpvtwin.scenario("elbasha2008:anchored").inputs["duration_6_11"]
    assert (anchored.provenance, anchored.value) == (
        "fitted",
        approx(elbasha2008.refit(), abs=5e-4),
    )


@pytest.mark.slow
def test_the_vanska2013_refit_gives_the_shipped_values():
    shipped = hpvtwin.scenario("vanska2013").inputs
    found = vanska2013.refit()
    assert found == approx({name: shipped[name].value for name in found}, rel=2e-3)
