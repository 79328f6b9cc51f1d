"""Count how often an audit flags a relaxation that changes nothing. It should be 1 time in 20.

python benchmarks/audit_false_alarms.py --audits 200
"""

import argparse
import os

import pandas as pd

import hpvtwin
from abm.ensemble.runner import Runner
from abm.ensemble.task import Task
from validation.audit.assumptions import Assumption
from validation.audit.experiment import Audit
from validation.audit.refit import with_transmission
from validation.statistics import proportion_interval


def relaxation(name: str, factor: float, has_twin: bool) -> Assumption:
    return Assumption(name, name, lambda _: "", lambda s: with_transmission(s, factor), has_twin)


# More transmission does change the unchanged rows. A refit undoes it, so it tests the search.
RELAXATIONS = (
    relaxation("nothing, refitted on the twin", 1.0, has_twin=True),
    relaxation("nothing, refitted on people", 1.0, has_twin=False),
    relaxation("10% more transmission, refitted on the twin", 1.1, has_twin=True),
    relaxation("10% more transmission, refitted on people", 1.1, has_twin=False),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--audits", type=int, default=200)
    parser.add_argument("--scenario", default="ribassin2010")
    parser.add_argument("--partnerships", default="instant", choices=["instant", "lasting"])
    parser.add_argument("--population", type=int, default=2000)
    parser.add_argument("--years", type=int, default=20)
    parser.add_argument("--replicates", type=int, default=8)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    os.environ["HPVTWIN_QUIET"] = "1"
    scenario = hpvtwin.scenario(options.scenario, partnerships=options.partnerships)
    rows = []
    with Runner(options.workers) as runner:
        for seed in range(options.audits):
            task = Task(scenario, "compiled", options.population, options.years, seed)
            audit = Audit(runner, task, options.replicates)
            rows += [row for assumption in RELAXATIONS for row in audit.relax(assumption)]
    table = pd.DataFrame(rows)
    print(f"Rows with no refit: {(table.status != 'done').sum()}")
    is_null = table.assumption.str.startswith("nothing") | (table.transmission == "refitted")
    table = table[is_null & (table.status == "done")]
    for names, own in table.groupby(["assumption", "transmission", "outcome"], sort=False):
        flags = int(((own.low > 0) | (own.high < 0)).sum())
        low, high = proportion_interval(flags, len(own))
        print(f"{'; '.join(names)}: {flags} of {len(own)} (95% CI {low:.1%} to {high:.1%})")


if __name__ == "__main__":
    main()
