"""Print the tables of docs/audit.md from the result folders of `hpvtwin audit`.

python benchmarks/audit_tables.py results/audit-*
"""

import sys
from typing import Any

import hpvtwin
from validation.audit.rows import CONTROL, MEASURED, TOO_FEW, heading

COLUMNS = {
    "Prevalence": ("unchanged", "prevalence"),
    "Impact": ("unchanged", "impact"),
    "Prevalence, refitted": ("refitted", "prevalence"),
    "Impact, refitted": ("refitted", "impact"),
}


def cell(row: Any) -> str:
    if row is None:
        return "no refit"
    if row.verdict not in MEASURED:
        return "too few" if row.verdict == TOO_FEW else row.verdict
    digits = 2 if row.outcome == "prevalence" else 1
    change, margin = 100 * row.change, 100 * (row.high - row.change)
    text = f"{change:+.{digits}f} ± {margin:.{digits}f}".replace("-", "−")
    return f"**{text}**" if row.low > 0 or row.high < 0 else text


for folder in sys.argv[1:]:
    result = hpvtwin.load(folder)
    table = result.audit[result.audit.status == "done"]
    prevalence, impact = table.baseline[table.assumption == CONTROL]
    print(f"### `{result.scenario.name}`\n")
    print(
        f"With {result.options['population']:,} people and nothing changed, prevalence is "
        f"{prevalence:.1%} and impact {impact:.0%}.\n"
    )
    print(f"| Put in | {' | '.join(COLUMNS)} |\n|---|---|---|---|---|")
    for name, rows in table[table.assumption != CONTROL].groupby("assumption", sort=False):
        found = {(row.transmission, row.outcome): row for row in rows.itertuples()}
        print(f"| {heading(name)} | {' | '.join(cell(found.get(c)) for c in COLUMNS.values())} |")
    print()
