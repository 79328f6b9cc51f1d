"""The years in which the vaccine's first four types die out in `usa`, as docs/usa.md gives them.

python -m scripts.extinction_usa [coverage] [draws] [imports] [--out FOLDER]
"""

import argparse
import math
from pathlib import Path
from typing import Any

import hpvtwin

TYPES = ["16", "18", "6", "11"]
START_YEAR, LAST_YEAR = 2006, 2170
REPLICATES, DRAWS, SEED = 1000, 10, 1
COVERAGES = {
    "present": {},
    "higher": {"future_uptake_female": 2, "future_uptake_male": 2},
}
IMPORTS = (0.0001, 0.001, 1)  # exposures to each type a year, per 100,000 people


def study(folder: Path, settings: dict[str, Any], **options: Any) -> hpvtwin.Result:
    if (folder / "elimination.csv").exists():
        return hpvtwin.load(folder)
    scenario = hpvtwin.scenario("usa", **settings)
    options |= {"hpv_type": TYPES, "engine": "branching", "control": False, "out": folder}
    return hpvtwin.eliminate(scenario, years=LAST_YEAR, replicates=REPLICATES, seed=SEED, **options)


def years_in_words(found: dict[str, Any]) -> str:
    """The median, and the middle 95% of the runs."""
    median, low, high = (
        f"after {LAST_YEAR}" if found[key] is None else math.ceil(START_YEAR + found[key])
        for key in ("median_time", "time_low", "time_high")
    )
    return f"{median} ({low} to {high})"


def print_row(name: str, result: hpvtwin.Result, cells: list[str]) -> None:
    print(f"| {name} | {' | '.join(cells)} |", *result.findings["warnings"], sep="\n", flush=True)


def by_coverage(out: Path, **options: Any) -> None:
    for name, settings in COVERAGES.items():
        result = study(out / "-".join([name, *options]), settings, **options)
        print_row(
            name, result, [years_in_words(result.findings["extinction"][own]) for own in TYPES]
        )


def by_imports(out: Path) -> None:
    """The chance of no carrier in the last year, and the twin's prevalence then."""
    for imports in IMPORTS:
        result = study(out / f"imports-{imports}", {"imports": imports})
        rows = result.probability.query("meaning == 'no_carrier_that_year' and year == @LAST_YEAR")
        cells = [
            f"{row.probability:.1%}; {1e6 * row.twin:.2g} in a million" for row in rows.itertuples()
        ]
        print_row(str(imports), result, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["coverage", "draws", "imports"])
    parser.add_argument("--out", type=Path, default=Path("results/extinction-usa"))
    options = parser.parse_args()
    print(f"| | {' | '.join(f'HPV{name}' for name in TYPES)} |")
    if "coverage" in options.parts:
        by_coverage(options.out)
    if "draws" in options.parts:
        by_coverage(options.out, draws="fitted", draw_count=DRAWS)
    if "imports" in options.parts:
        by_imports(options.out)


if __name__ == "__main__":
    main()
