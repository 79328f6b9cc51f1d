"""Replicates give the same results on any cores or cluster, and after any interruption."""

import contextlib
import gc
import os
import resource
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pandas as pd
import psutil
import pytest

import hpvtwin
from abm.ensemble import cluster
from abm.ensemble.runner import Runner
from abm.ensemble.task import Task, run_replicate, versions
from tests.toys import COMMAND, command, free_port, wait_until

SIZES = {"population": 1000, "years": 60, "replicates": 40}
STUDY = ["eliminate", "ribassin2010", *(f"--{name}={size}" for name, size in SIZES.items())]
STUDY += ["--no-report"]
SLOWED_DOWN = """
import time
from abm.ensemble import runner

run_replicate = runner.run_replicate
runner.run_replicate = lambda *arguments: time.sleep(0.1) or run_replicate(*arguments)
"""


def command_after(script):
    return [sys.executable, "-c", f"{script}\nfrom hpvtwin.cli import main\nmain()"]


@pytest.fixture(scope="module")
def undisturbed():
    return hpvtwin.eliminate("ribassin2010", **SIZES, seed=1, workers=1).elimination


def has_replicates(folder):
    store = folder / "unfinished/replicates.sqlite"
    return store.exists() and store.stat().st_size > 60_000


def test_results_depend_on_neither_workers_nor_the_number_of_replicates(engine, monkeypatch):
    monkeypatch.setattr("abm.ensemble.runner._LONG_WORK", 0)
    few, more = (
        hpvtwin.run("ribassin2010", 300, 4, count, seed=1, engine=engine, workers=workers).series
        for count, workers in ((2, 1), (4, 2))
    )
    pd.testing.assert_frame_equal(few, more[more.replicate <= 2])
    last = more.query("time == 4 and measure == 'lifetime_partners' and sex == 'female'").value
    assert last.is_unique
    alone = hpvtwin.model("ribassin2010", engine, 300, seed=1, replicate=3)
    for _ in range(4):
        alone.step()
    assert alone.readings().of("lifetime_partners")[4, 0] == last.iloc[2]


def test_jobs_and_replicates_together_never_take_more_cores_than_there_are_workers(monkeypatch):
    under_way, seen, first_is_done = set(), [], threading.Event()

    def job(now_and_then):
        under_way.add("job")
        assert first_is_done.wait(30)  # so a replicate must run beside it
        under_way.remove("job")

    def replicate(task, number, on_year):
        under_way.add(number)
        time.sleep(0.05)
        seen.append(len(under_way))
        under_way.remove(number)
        first_is_done.set()
        return number

    monkeypatch.setattr("abm.ensemble.runner.run_replicate", replicate)
    task = Task(hpvtwin.scenario("ribassin2010"), "compiled", 100, 1, seed=1)
    with Runner(2) as runner, runner.meanwhile(job):
        assert runner.run(task, 4) == [1, 2, 3, 4]
    assert max(seen) == 2


def test_a_job_stops_once_the_work_beside_it_has_failed():
    steps = []

    def job(now_and_then):
        for step in range(300):
            now_and_then()
            steps.append(step)
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt), Runner(2) as runner, runner.meanwhile(job):
        raise KeyboardInterrupt
    assert len(steps) < 300


def test_with_no_address_nothing_listens(monkeypatch):
    monkeypatch.setattr("abm.ensemble.runner._LONG_WORK", 0)

    def listening():
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        return {c.laddr for p in processes for c in p.net_connections() if c.status == "LISTEN"}

    before = listening()
    with Runner(workers=2) as runner:
        runner.run(Task(hpvtwin.scenario("ribassin2010"), "mesa", 50, 1, 1), 2)
        assert listening() <= before


def test_memory_is_flat_over_replicates(runner):
    def peak(replicates):
        gc.collect()
        tracemalloc.start()
        runner.run(
            Task(hpvtwin.scenario("ribassin2010"), "compiled", 10_000, 1, 1, keep=()), replicates
        )
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(2)
    assert peak(70) < peak(10) + 60 * 4000  # a model takes 800,000 bytes


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_resumes_to_the_same_results(tmp_path, undisturbed, interruption):
    words = [*command_after(SLOWED_DOWN), *STUDY, "--seed", "1", "--out", tmp_path]
    with subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_until(lambda: has_replicates(tmp_path))
        process.send_signal(interruption)
        assert "Traceback" not in process.communicate()[1]
    assert [path.name for path in tmp_path.iterdir()] == ["unfinished"]
    with pytest.raises(hpvtwin.InputError, match="unfinished"):
        hpvtwin.load(tmp_path)
    with pytest.raises(hpvtwin.InputError, match="seed 1"):
        hpvtwin.eliminate("ribassin2010", **SIZES, seed=2, out=tmp_path)
    with pytest.raises(hpvtwin.InputError, match="another scenario"):
        hpvtwin.eliminate("azevedo2019", **SIZES, seed=1, out=tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        computed = []
        patch.setattr(
            "abm.ensemble.runner.run_replicate", lambda *a: computed.append(a) or run_replicate(*a)
        )
        hpvtwin.eliminate("ribassin2010", **SIZES, out=tmp_path, report=False)
    assert 0 < len(computed) < 2 * SIZES["replicates"]  # the control has as many
    pd.testing.assert_frame_equal(hpvtwin.load(tmp_path).elimination, undisturbed)


def test_a_full_disk_gives_a_clear_error_and_the_study_resumes(tmp_path, undisturbed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    failed = command(*STUDY, "--seed", 1, "--out", tmp_path, preexec_fn=limit_files)
    assert (failed.returncode, "Traceback" in failed.stderr, "same command" in failed.stderr) == (
        1,
        False,
        True,
    )
    resumed = hpvtwin.eliminate("ribassin2010", **SIZES, seed=1, out=tmp_path, report=False)
    pd.testing.assert_frame_equal(resumed.elimination, undisturbed)


@contextlib.contextmanager
def dask(*arguments):
    words = [
        sys.executable,
        "-m",
        "dask",
        *map(str, arguments),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    ]
    words += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def check_that_the_workers_memory_counts(address):
    small = {"years": 1, "replicates": 1, "engine": "compiled", "scheduler": address}
    with pytest.raises(hpvtwin.InputError, match=r"1\.\d GiB is free on the largest"):
        hpvtwin.run("ribassin2010", 40_000_000, **small)  # 3 GiB
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("abm.memory.free_memory", lambda: 1000)  # here, and not on the workers
        assert hpvtwin.run("ribassin2010", 1000, **small).series.replicate.max() == 1


def check_that_workers_run_a_class_that_they_cannot_import(address):
    class Careful(hpvtwin.Person):
        def partner_rate(self):
            return super().partner_rate() / 2

    task = Task(hpvtwin.scenario("ribassin2010"), "mesa", 100, 2, 1, person_class=Careful)
    with Runner(scheduler=address) as runner:
        [there] = runner.run(task, 1)
    np.testing.assert_array_equal(there.outputs.series, run_replicate(task, 1).outputs.series)


def test_a_cluster_that_loses_a_worker_gives_the_results_of_one_core(tmp_path, monkeypatch):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    worker = (
        "worker",
        address,
        "--nthreads",
        1,
        "--no-nanny",
        "--memory-limit",
        "2GiB",
        "--local-directory",
        tmp_path / "work",
    )
    with dask("scheduler", "--port", port), dask(*worker) as doomed, dask(*worker):
        monkeypatch.setattr(cluster, "_TIMEOUT", 90)
        with cluster.connect(address) as client:
            client.wait_for_workers(2, timeout=90)
        out = tmp_path / "out"
        words = [*COMMAND, *STUDY, "--replicates=200", "--no-control", "--seed=1"]
        words += ["--scheduler", address, "--out", out]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as study:
            wait_until(lambda: has_replicates(out) or study.poll() is not None)
            assert study.poll() is None
            os.kill(doomed.pid, signal.SIGKILL)
        assert study.returncode == 0
        here = hpvtwin.eliminate("ribassin2010", 1000, 60, 200, 1, control=False, workers=1)
        pd.testing.assert_frame_equal(hpvtwin.load(out).elimination, here.elimination)
        check_that_the_workers_memory_counts(address)
        check_that_workers_run_a_class_that_they_cannot_import(address)
        monkeypatch.setattr(cluster, "versions", lambda: versions() | {"sources": "edited"})
        with pytest.raises(hpvtwin.InputError, match=r"sources is \w{16}; here it is edited"):
            cluster.connect(address)
        monkeypatch.setattr(cluster, "versions", lambda: {"hpvtwin": "0.0.0"})
        with pytest.raises(hpvtwin.InputError, match=r"hpvtwin is .*; here it is 0\.0\.0"):
            cluster.connect(address)


def test_an_unreachable_scheduler_gives_a_clear_error(tmp_path):
    words = [*command_after("from abm.ensemble import cluster; cluster._TIMEOUT = 0.5"), *STUDY]
    words += ["--scheduler", f"tcp://127.0.0.1:{free_port()}", "--out", tmp_path / "out"]
    failed = subprocess.run(words, capture_output=True, text=True)
    assert (failed.returncode, "Cannot reach" in failed.stderr, "Traceback" in failed.stderr) == (
        2,
        True,
        False,
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["numpy", "sources"])
def test_a_worker_that_joins_late_checks_its_own_versions(name):
    task = Task(hpvtwin.scenario("ribassin2010"), "compiled", 100, 1, 1)
    with pytest.raises(hpvtwin.InputError, match=f"for {name} it has .* Install the same"):
        run_replicate(task, 1, expected_versions=versions() | {name: "1.0"})


def test_a_local_worker_with_other_sources_is_refused_and_a_killed_one_explained(monkeypatch):
    monkeypatch.setattr("abm.ensemble.runner._LONG_WORK", 0)
    here = os.getpid()

    def die_if_a_worker(item):
        if os.getpid() != here:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.31)  # so that the rest is worth handing over

    with Runner(workers=2) as runner:
        with monkeypatch.context() as patch:
            patch.setattr("abm.ensemble.task.source_hash", lambda: "before an edit")
            with pytest.raises(hpvtwin.InputError, match="not before an edit"):
                runner.map(abs, range(4), "")
        with pytest.raises(ChildProcessError, match=r"^A worker process was killed[^\n]*$"):
            runner.map(die_if_a_worker, range(4), "")
