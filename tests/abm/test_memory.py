import re
import resource
import sys
import tracemalloc

import psutil
import pytest

import hpvtwin
from abm import memory
from hpv_core import free_memory
from hpv_core.free_memory import MIB
from tests.toys import command, tables

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")


@on_linux
@pytest.mark.parametrize(
    ("kind", "use"), [(resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")]
)
def test_a_cap_on_the_process_counts_less_what_it_uses(monkeypatch, kind, use):
    cap = getattr(psutil.Process().memory_info(), use) + 400 * MIB
    monkeypatch.setattr(
        resource, "getrlimit", lambda asked: (cap if asked == kind else resource.RLIM_INFINITY,) * 2
    )
    assert 200 * MIB < free_memory.free_memory() < 400 * MIB
    with pytest.raises(hpvtwin.InputError, match="people at most"):
        hpvtwin.run("ribassin2010", 6_000_000, 1, 1)  # 460 MiB


@on_linux
def test_under_ulimit_the_command_refuses_in_one_line_and_the_size_it_advises_runs(tmp_path):
    def run(cap, population):
        return command(
            *("run", "ribassin2010", "--population", population, "--engine", "compiled"),
            *("--years", 1, "--replicates", 1, "--no-report"),
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap * MIB, cap * MIB)),
            cwd=tmp_path,
        )

    hpvtwin.model("ribassin2010", population=100)  # so that no capped process has to compile
    too_low, too_many = run(300, 100), run(850, 20_000_000)
    for refused in (too_low, too_many):
        assert (refused.returncode, len(refused.stderr.splitlines())) == (2, 1)
    assert "ulimit -v" in too_low.stderr
    advised = re.search(r"Use ([\d,]+) people", too_many.stderr)[1].replace(",", "")
    assert int(advised) > 500_000
    assert run(850, advised).returncode == 0


@pytest.mark.parametrize(("population", "years"), [(5_000_000, 10), (50_000, 2000)])
def test_a_network_too_large_for_the_memory_is_refused_at_once(monkeypatch, population, years):
    monkeypatch.setattr(memory, "free_memory", lambda: 64 * 2**30)
    expected = f"about {population * years:,} partnerships"  # two a year, each shared by two people
    with pytest.raises(hpvtwin.InputError, match=expected):
        hpvtwin.diagnose_network("ribassin2010", population, years)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("ribassin2010", {}), ("ribassin2010", {"partnerships": "lasting"}), ("vanska2013", {})],
)
def test_the_expected_number_of_partnerships_is_near_what_people_form(name, settings):
    model = hpvtwin.model(
        hpvtwin.scenario(name, **settings), "compiled", 3000, 1, record_network=True
    )
    model.advance([3])
    formed = sum(start > 0 for *_, start in model.network().edges(data="start"))
    expected = 3000 * 3 * memory.partnerships_a_year(tables(name, **settings))
    assert formed == pytest.approx(
        expected, rel=0.15
    )  # far nearer than an estimate of memory needs


def test_the_estimate_for_a_network_is_above_what_it_takes_but_not_twice_that(monkeypatch):
    hpvtwin.diagnose_network("ribassin2010", 20, 1, seed=1)
    tracemalloc.start()
    hpvtwin.diagnose_network("ribassin2010", 200, 5, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(memory, "free_memory", lambda: 2 * peak)
    memory.check_that_network_fits(tables("ribassin2010"), "compiled", 200, 5)
    monkeypatch.setattr(memory, "free_memory", lambda: peak)
    with pytest.raises(hpvtwin.InputError, match="partnerships"):
        memory.check_that_network_fits(tables("ribassin2010"), "compiled", 200, 5)


def test_a_models_own_network_is_refused_by_the_partnerships_that_it_recorded(monkeypatch):
    model = hpvtwin.model("ribassin2010", "compiled", 2000, 1, record_network=True)
    model.advance([2])
    count = model.network().number_of_edges()
    monkeypatch.setattr(memory, "free_memory", lambda: 10 * MIB)
    with pytest.raises(hpvtwin.InputError, match=f"network of {count:,} partnerships"):
        hpvtwin.diagnose_network(model)


def test_a_model_refuses_a_history_or_a_graph_that_would_not_fit(monkeypatch):
    model = hpvtwin.model("ribassin2010", "compiled", 10_000, 1, record_network=True)
    monkeypatch.setattr(memory, "free_memory", lambda: 10 * MIB)
    with pytest.raises(hpvtwin.InputError, match="record_network=False"):
        model.advance([100])
    model.advance([3])
    with pytest.raises(hpvtwin.InputError, match="shorter period"):
        model.network()
    assert model.network(2.9, 3).number_of_edges() > 0
