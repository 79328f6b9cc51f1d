"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, and give what their machine code gives."""

import os
import pickle
import subprocess
import sys

import numpy as np

import hpvtwin
from tests.toys import rich

CATCH_UP = [{"coverage": 0.5}, {"kind": "rate", "rate": 0.5}]
RUN_ALL = """
import pickle, sys
import hpvtwin

stepped_into = set()

def debugger(frame, event, argument):
    stepped_into.add(frame.f_globals.get("__name__", ""))

scenarios, found = pickle.load(sys.stdin.buffer), []
sys.settrace(debugger)
hpvtwin.model(scenarios[0], population=20, seed=1).step()
sys.settrace(None)
for scenario in scenarios:
    model = hpvtwin.model(scenario, population=60, seed=1, record_network=scenario.name == "rich")
    model.advance([1, 2])
    model.verify()
    found.append(model.readings().series)
twin = hpvtwin.run(scenarios[0], years=2, engine="ode").series.value.to_numpy()
pickle.dump((found, twin, stepped_into), sys.stdout.buffer)
"""


def test_a_small_run_works_uncompiled_and_a_debugger_steps_into_its_kernels():
    lasting = {"partnerships": "lasting", "burn_in": 8, "max_partners": 2, "imports": 5000}
    scenarios = [
        hpvtwin.scenario("ribassin2010"),
        hpvtwin.scenario("ribassin2010", programmes=CATCH_UP, **lasting),
        rich(ageing="rates", **{"contacts.partner_cap": 1, "shape": 1}),
    ]
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", RUN_ALL],
        input=pickle.dumps(scenarios),
        capture_output=True,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    assert done.returncode == 0, done.stderr.decode()
    agents, twin, stepped_into = pickle.loads(done.stdout)
    for scenario, uncompiled in zip(scenarios, agents, strict=True):
        records = scenario.name == "rich"
        model = hpvtwin.model(scenario, population=60, seed=1, record_network=records)
        model.advance([1, 2])
        np.testing.assert_allclose(uncompiled, model.readings().series, rtol=1e-9)
    compiled_twin = hpvtwin.run(scenarios[0], years=2, engine="ode").series.value
    np.testing.assert_allclose(twin, compiled_twin, rtol=1e-7, atol=1e-9)
    assert {"abm.compiled.encounters", "ode_reference.kernels.forces"} <= stepped_into
