import pytest

import hpvtwin


@pytest.fixture
def no_work(monkeypatch):
    def forbid():
        monkeypatch.setattr(
            "abm.ensemble.runner.Runner.run", lambda *a: pytest.fail("it began to work")
        )

    return forbid


@pytest.fixture(scope="module")
def result():
    return hpvtwin.run(
        "ribassin2012", 1000, 3, 2, seed=1, engine=["compiled", "mesa", "ode"], workers=1
    )
