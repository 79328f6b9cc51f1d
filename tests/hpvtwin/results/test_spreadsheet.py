import re

import pandas as pd

from hpvtwin.results.spreadsheet import column_kinds, read_table, write_table


def test_text_that_looks_like_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "@x", "-a", "'q", "16", "", "NA"], "value": -1.5})
    write_table(table, tmp_path / "table.csv")
    assert not re.search(r"^[=@+-]", (tmp_path / "table.csv").read_text(), re.MULTILINE)
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.csv", column_kinds(table)), table)
