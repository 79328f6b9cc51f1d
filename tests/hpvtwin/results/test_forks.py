"""In a Python of their own, as forks are made only where there is just one thread."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks are made only on Linux")

START = """
import os, signal, threading, time
from hpvtwin.results.forks import fork, map_on_cores

here = os.getpid()

def where(item):
    time.sleep(0.05)
    return item, os.getpid() == here
"""


def printed_by(script):
    words = [sys.executable, "-W", "error", "-c", START + script]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.stderr == ""
    return done.stdout.strip()


def test_items_are_shared_with_forks_and_come_back_in_order():
    script = """
items, were_here = zip(*map_on_cores(where, range(12), 3))
print(items == tuple(range(12)), set(were_here))
"""
    assert printed_by(script) == "True {False, True}"


def test_beside_another_thread_no_fork_is_made():
    script = """
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
print({was_here for _, was_here in map_on_cores(where, range(4), 2)})
"""
    assert printed_by(script) == "{True}"


@pytest.mark.parametrize("failure", ["1 / 0", "os.kill(os.getpid(), signal.SIGKILL)"])
def test_the_items_of_a_fork_that_fails_are_done_here(failure):
    script = f"""
def here_only(item):
    return where(item) if os.getpid() == here else {failure}
print(map_on_cores(here_only, "abc", 2))
"""
    assert printed_by(script) == "[('a', True), ('b', True), ('c', True)]"


def test_a_fork_that_waits_ends_when_its_parent_is_killed():
    script = """
with fork(lambda parent: parent.recv()):
    print("forked", flush=True)
    os.kill(here, signal.SIGKILL)
"""
    assert printed_by(script) == "forked"  # which waits for every process that shares its output
