"""Tables as CSV files that read back exactly, and that a spreadsheet shows as plain text."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

# A spreadsheet takes a cell that starts with one of these for a formula. An apostrophe stops that.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_READ_FLOATS_EXACTLY = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}
_LONG_FROM = 1000  # rows
_ROWS_AT_ONCE = 50_000  # of a long table


def column_kinds(table: pd.DataFrame) -> dict[str, str]:
    kinds = {"b": "bool", "i": "int64", "u": "int64", "f": "float64"}
    return {str(name): kinds.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}


def write_table(table: pd.DataFrame, path: Path, append: bool = False) -> None:
    """Long tables get the same bytes as from pandas, in a fraction of the time."""
    with path.open("a" if append else "w", encoding="utf-8", newline="") as file:
        if len(table) < _LONG_FROM or not _has_plain_columns(table):
            _guarded(table).to_csv(file, index=False, header=not append, lineterminator="\n")
            return
        table[:0].to_csv(file, index=False, header=not append, lineterminator="\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            file.write(_lines(table[first : first + _ROWS_AT_ONCE]))


def _has_plain_columns(table: pd.DataFrame) -> bool:
    """With just one column, an empty cell would need quotes to tell it from an empty line."""
    return table.shape[1] > 1 and all(
        column.dtype in (np.float64, np.int64) or infer_dtype(column) == "string"
        for _, column in table.items()
    )


def _lines(rows: pd.DataFrame) -> str:
    """Most values recur, so each is put into words only once."""
    cells = np.empty(rows.shape, object)
    for number, (_, column) in enumerate(rows.items()):
        ending = "," if number + 1 < rows.shape[1] else "\n"
        codes, texts = _distinct_cells(np.asarray(column))
        cells[:, number] = np.array([text + ending for text in texts], object)[codes]
    return "".join(cells.ravel().tolist())


def _distinct_cells(values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each value's place in a list of texts, and that list. A missing value's place is -1."""
    if values.dtype == object:
        codes, distinct = pd.factorize(values)
        return codes, [*map(_text_cell, distinct), ""]
    codes, bits = pd.factorize(values.view(np.int64))  # by their bits, as -0.0 equals 0.0
    codes[np.isnan(values)] = -1
    return codes, [*map(repr, bits.view(values.dtype).tolist()), ""]


def _text_cell(text: str) -> str:
    line = io.StringIO()
    guarded = f"'{text}" if text.startswith(_FORMULA_STARTS) else text
    csv.writer(line, lineterminator="\n").writerow([guarded, ""])
    return line.getvalue().removesuffix(",\n")


def table_as_text(table: pd.DataFrame) -> str:
    """For a table that is not read back, whose columns' names may be the user's too."""
    plain = table.astype(dict.fromkeys(table.select_dtypes("category"), object))
    names = _guarded(pd.DataFrame({"name": [str(name) for name in table]}))["name"]
    return _guarded(plain).to_csv(index=False, header=list(names), lineterminator="\n")


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    guarded = table.copy(deep=False)
    for name, kind in column_kinds(table).items():
        texts = table[name].dropna().unique() if kind == "text" else ()
        if risky := {text: f"'{text}" for text in texts if str(text).startswith(_FORMULA_STARTS)}:
            guarded[name] = table[name].replace(risky)
    return guarded


def read_table(path: Path, kinds: dict[str, str]) -> pd.DataFrame:
    table = pd.read_csv(
        path.absolute(),
        dtype={name: str if kind == "text" else kind for name, kind in kinds.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in kinds.items() if kind == "float64"},
        **_READ_FLOATS_EXACTLY,
    )
    for name, kind in kinds.items():
        if kind == "text" and any(text.startswith("'") for text in table[name].unique()):
            table[name] = table[name].str.removeprefix("'")
    return table
