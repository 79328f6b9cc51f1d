import re

import numpy as np
import pandas as pd

from hpvtwin.results import spreadsheet
from hpvtwin.results.spreadsheet import column_kinds, read_table, table_as_text, write_table


def test_text_that_looks_like_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "@x", "-a", "'q", "16", "", "NA"], "value": -1.5})
    write_table(table, tmp_path / "table.csv")
    assert not re.search(r"^[=@+-]", (tmp_path / "table.csv").read_text(), re.MULTILINE)
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.csv", column_kinds(table)), table)


def test_a_figures_data_hold_no_formula_in_a_cell_or_a_heading():
    table = pd.DataFrame({"=name": ["=1+1"], "kind": pd.Categorical(["@x"]), "value": [-1.5]})
    assert table_as_text(table) == "'=name,kind,value\n'=1+1,'@x,-1.5\n"


def test_a_long_table_is_written_as_pandas_writes_a_short_one(tmp_path, monkeypatch):
    texts = ["16/18", "", None, "a,b", 'a "b"', "two\nlines", "=1", "'q", "Vänskä", "16/18"]
    numbers = [0.0, -0.0, np.nan, np.inf, 1e-5, 1e16, 1 / 3, -2.5e-300, 12345678.0, 1 / 3]
    table = pd.DataFrame({"a,name": texts, "count": range(-2, 8), "value": numbers, "last": texts})
    write_table(table, tmp_path / "short.csv")
    monkeypatch.setattr(spreadsheet, "_LONG_FROM", 4)
    monkeypatch.setattr(spreadsheet, "_ROWS_AT_ONCE", 4)
    write_table(table, tmp_path / "long.csv")
    assert (tmp_path / "long.csv").read_bytes() == (tmp_path / "short.csv").read_bytes()
