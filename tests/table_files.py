"""Write a small table and read it as a scenario would, giving plain values to compare."""

import csv
import io

import openpyxl

from hpv_core.readers import table_settings


def description(types=("16", "18", "6/11"), entry_age=15, exit_age=50, routine_age=12):
    """As much of a scenario as the readers look at."""
    return {
        "notes": [],
        "inputs": {},
        "start_year": None,
        "demography": {"age_groups": [entry_age], "exit_age": exit_age, "mortality": 0.0},
        "contacts": {},
        "tracks": [{"transmission": dict.fromkeys(types, 0.5)}],
        "programmes": [{"kind": "routine", "age": routine_age, "coverage": 0.5}],
    }


def read(key, path, scenario=None, **options):
    """By sex, each age's or year's value. Targets are (sex, type, from, to, value, error)."""
    scenario = scenario or description()
    rest = table_settings.apply(scenario, {key: {"file": path.name, **options}}, path.parent)
    if key == "targets":
        fields = ("sex", "hpv_type", "age_from", "age_to", "value", "standard_error")
        return [tuple(target.get(name) for name in fields) for target in scenario["targets"]]
    tables = rest or {name: entry["value"] for name, entry in scenario["inputs"].items()}
    return {
        name.rpartition("_")[2]: dict(zip(table["starts"], table["values"], strict=True))
        for name, table in tables.items()
    }


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def workbook(path, sheets, percent_column=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "on the data"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            if percent_column:
                sheet.cell(sheet.max_row, percent_column).number_format = "0%"
    book.save(path)
    return path
