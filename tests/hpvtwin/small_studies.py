"""Small studies, and helpers that several of this package's test files share."""

from pathlib import Path

import hpvtwin
from hpv_core.settings.description import validate
from hpvtwin.results.figures import draw, figures_of
from tests.toys import sis

STORED = Path(__file__).parent.parent / "stored"
SMALL = {"population": 200, "years": 2, "replicates": 3, "seed": 1, "workers": 1}
TARGETS = [{"sex": "female", "value": 0.2, "standard_error": 0.02}]
COSTS = {"economics.discount_rate": 0.03, "vaccines.ours.cost_per_dose": 100}


def sis_with_inputs(probability="transmission", inputs=(), **fields):
    """Its steady prevalence is 1 - clearance / (3 × transmission)."""
    description = sis(probability=probability, clearance="clearance").model_dump()
    inputs = {"transmission": 0.6, "clearance": 1.0, **dict(inputs)}
    return validate(description | {"inputs": inputs} | fields)


def eliminate(*arguments, **options):
    return hpvtwin.eliminate(*arguments, seed=1, workers=1, **options)


def tiny_run(out, **changes):
    options = {"seed": 1, "report": False, "workers": 1} | changes
    return hpvtwin.run("ribassin2010", 100, 1, 1, out=out, **options)


def contents(folder):
    return {
        path.name: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.iterdir()
    }


def draws_every_figure(result):
    return all(draw(result, name).axes for name in figures_of(result))
