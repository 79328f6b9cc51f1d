"""A folder reads back as it was written, and a damaged one is refused."""

import json
import shutil

import pandas as pd
import pytest

import hpvtwin
from tests.hpvtwin.small_studies import (
    STORED,
    tiny_run,
)


@pytest.mark.parametrize(
    "change",
    [lambda text: text[:-4], lambda text: text.replace(b"female", b"male", 1)],
    ids=["cut inside its last number", "one cell edited"],
)
def test_a_table_that_was_changed_does_not_load(tmp_path, change):
    tiny_run(tmp_path)
    table = tmp_path / "effectiveness.csv"
    table.write_bytes(change(table.read_bytes()))
    with pytest.raises(hpvtwin.InputError, match=r"effectiveness\.csv was changed or cut short"):
        hpvtwin.load(tmp_path)


def test_other_line_endings_or_a_byte_order_mark_change_nothing(tmp_path):
    result = tiny_run(tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    for name, table in hpvtwin.load(tmp_path).tables.items():
        pd.testing.assert_frame_equal(table, result.tables[name], check_exact=True)


def test_a_table_without_a_checksum_that_ends_within_a_line_gets_a_warning(tmp_path):
    out = shutil.copytree(STORED / "v1/result", tmp_path / "out")
    (out / "series.csv").write_bytes((out / "series.csv").read_bytes()[:-2])
    with pytest.warns(hpvtwin.InputWarning, match="cut short"):
        hpvtwin.load(out)


def test_a_stored_folder_with_checksums_opens():
    record = json.loads((STORED / "v1/result_with_checksums/run.json").read_text("utf-8"))
    result = hpvtwin.load(STORED / "v1/result_with_checksums")
    assert set(record["checksums"]) == {f"{name}.csv" for name in result.tables}


def test_a_saved_result_reads_back_whole_and_its_record_repeats_the_run(result, tmp_path):
    result.save(tmp_path)
    back = hpvtwin.load(tmp_path)
    assert (back.scenario, back.summary, list(back.tables)) == (
        result.scenario,
        result.summary,
        list(result.tables),
    )
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(back.tables[name], table, check_exact=True)
    options = {key: value for key, value in back.options.items() if value}
    pd.testing.assert_frame_equal(
        hpvtwin.run(back.scenario, seed=back.seed, **options).series, result.series
    )
    assert back.plot().axes[0].lines
    (tmp_path / "series.csv").write_text(
        "".join((tmp_path / "series.csv").read_text().splitlines(True)[:9])
    )
    with pytest.raises(hpvtwin.InputError, match="damaged"):
        hpvtwin.load(tmp_path)


def test_files_of_format_version_1_open():
    scenario, result = (
        hpvtwin.scenario(STORED / "v1/scenario.toml"),
        hpvtwin.load(STORED / "v1/result"),
    )
    assert hpvtwin.r0(scenario)["16/18"] == pytest.approx(1.287, abs=5e-4)
    assert (result.scenario, result.seed, len(result.series)) == (scenario, 1, 144)
