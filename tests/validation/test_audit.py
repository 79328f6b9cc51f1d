from scipy import stats

import hpvtwin
from abm.replicates import Task
from tests.toys import rich, sis
from validation.audit import Audit


def is_rate(hits, trials, rate):
    return stats.binomtest(int(hits), trials, rate).pvalue > 0.001


def test_the_audits_control_row_covers_zero_at_its_stated_rate(runner):
    rows = [
        row
        for seed in range(120)
        for row in Audit(
            runner, Task(hpvtwin.scenario("ribassin2010"), "compiled", 800, 10, seed), 5, 2
        ).control()
    ]
    for outcome in ("prevalence", "impact"):
        own = [row for row in rows if row["outcome"] == outcome]
        assert is_rate(sum(row["low"] < 0 < row["high"] for row in own), 120, 0.95)
        assert not is_rate(
            sum(abs(row["change"]) < (row["high"] - row["change"]) / 2 for row in own), 120, 0.95
        )


def test_the_audit_refits_skips_and_says_when_no_refit_can_reach():
    table = hpvtwin.audit(
        rich(pairing="one_sided", **{"contacts.partner_rate.male": "0.7 * activity"}),
        1500,
        5,
        4,
        seed=1,
        workers=1,
    ).audit
    skipped = set(table.assumption[table.status == "skipped"])
    assert skipped == {
        "ageing at constant rates",
        "exponential clearance",
        "independence between types",
    }
    mutual = table.query(
        "assumption == 'one-sided contacts' and outcome == 'prevalence'"
    ).set_index("transmission")
    assert abs(mutual.change["refitted"]) < 2 * (mutual.high - mutual.change)["refitted"]
    assert mutual.factor["refitted"] != 1
    certain = hpvtwin.audit(
        sis(probability=0.95, mortality=0.8, partner_rate=2.5), 1500, 2, 3, seed=1, workers=1
    )
    assert "No refit" in certain.audit.query("assumption == 'exponential clearance'").note.iloc[-1]
