import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import hpvtwin
from hpvtwin.cli.commands import app
from hpvtwin.results.spreadsheet import column_kinds, read_table, write_table
from tests.toys import command

STORED = Path(__file__).parent.parent / "stored"
SMALL = ["--population", "500", "--years", "3", "--replicates", "2"]


def invoke(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture(scope="module")
def result():
    return hpvtwin.run(
        "ribassin2012", 1000, 3, 2, seed=1, engine=["compiled", "mesa", "ode"], workers=1
    )


def test_the_tables_have_the_promised_layout(result):
    columns = ["engine", "replicate", "time", "measure", "sex", "hpv_type", "value"]
    assert (list(result.series), list(result.by_age)) == (columns, [*columns, "age_from", "age_to"])
    people = result.series.query("measure == 'population' and time == 0")
    assert set(people.hpv_type) == {""}
    assert people.groupby(["engine", "replicate"]).value.sum().round(6).to_dict() == {
        ("ode", 0): 1000,
        **{(engine, i): 1000 for engine in ("compiled", "mesa") for i in (1, 2)},
    }
    assert set(result.series.query("measure == 'prevalence'").hpv_type) == {"16/18", "any"}
    assert result.series.groupby(["engine", "replicate", "time"]).size().nunique() == 1
    assert result.series.value.notna().all()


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


def test_a_folder_that_holds_another_run_is_refused_and_left_alone(tmp_path):
    hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path, report=False)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    for change in ({"seed": 2}, {"seed": None}, {"seed": 1, "years": 3}):
        with pytest.raises(hpvtwin.InputError, match="holds another run"):
            hpvtwin.run("ribassin2010", 100, **{"years": 2, **change}, replicates=2, out=tmp_path)
    hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path, report=False)
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "run.json").unlink()
    with pytest.raises(hpvtwin.InputError, match="from no run"):
        hpvtwin.run("ribassin2010", 100, 2, 2, seed=1, out=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "Unknown scenario"),
        (["ribassin2010", "--set", "coverage_female=80"], "write 0.8"),
        (["ribassin2010", "--set", "coverage_female"], "KEY=VALUE"),
        (["ribassin2010", "--population", "100000000000"], "GiB of memory"),
        (["ribassin2010", "--years", "0"], "years must be"),
        (["ribassin2010", "--engine", "fast"], "Unknown engine"),
        (["ribassin2010", "--seed", "-1"], "seed must be"),
    ],
)
def test_bad_input_exits_with_status_2_before_any_work(tmp_path, arguments, message):
    failed = command("run", *arguments, cwd=tmp_path)
    assert (failed.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in failed.stderr
    assert "Traceback" not in failed.stderr


def test_help_and_import_load_nothing_heavy():
    script = "import sys, hpvtwin.cli; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert all(getattr(hpvtwin, name) for name in hpvtwin.__all__)


def test_list_and_show(tmp_path):
    assert "elbasha2008" in invoke("list")
    assert re.search(r"16/18 +1\.287 +0\.954", invoke("show", "ribassin2010"))
    assert "not Finnish survey data" in " ".join(invoke("show", "vanska2013").split())
    (tmp_path / "copy.toml").write_text(invoke("show", "ribassin2010:set1", "--toml"), "utf-8")
    assert hpvtwin.scenario(tmp_path / "copy.toml") == hpvtwin.scenario("ribassin2010:set1")


@pytest.mark.parametrize(
    ("arguments", "table"),
    [
        (["run", "ribassin2010:set1,scenario2", *SMALL], "series"),
        (
            ["converge", "ribassin2010", "--population", 32000, "--years", 2, "--seed", 1],
            "convergence",
        ),
        (["reproduce", "ribassin2012"], "ledger"),
        (["audit", "ribassin2010", *SMALL[:4], "--replicates", 3], "audit"),
        (["network", "ribassin2012", "--set", "partnerships=lasting", *SMALL[:4]], "network"),
        (["eliminate", "ribassin2012", "--set", "imports=5", *SMALL], "elimination"),
        (["economics", "elbasha2008", "--years", 3], "economics"),
        (["sensitivity", "ribassin2010", "--samples", 20], "sensitivity"),
    ],
)
def test_each_command_writes_its_table_a_report_and_a_record(
    tmp_path, monkeypatch, arguments, table
):
    monkeypatch.chdir(tmp_path)
    assert "Wrote results/" in invoke(*arguments)
    (folder,) = (tmp_path / "results").iterdir()
    assert len(hpvtwin.load(folder).tables[table]) > 0
    assert "data:image/png" in (folder / "report.html").read_text("utf-8")
    assert json.loads((folder / "run.json").read_text("utf-8"))["format_version"] == 1


def test_converge_exits_with_status_1_if_the_people_do_not(tmp_path):
    settings = [
        "--set",
        "partnerships=lasting",
        "--set",
        "burn_in=12",
        "--replicates",
        "4",
        "--no-report",
    ]
    arguments = [
        "converge",
        "ribassin2010",
        "--population",
        "3200",
        "--years",
        "2",
        "--out",
        str(tmp_path),
    ]
    with pytest.warns(hpvtwin.InputWarning, match="ignores lasting partnerships"):
        ending = CliRunner().invoke(app, [*arguments, *settings, "--seed", "1"])
    assert (ending.exit_code, "do NOT converge" in ending.output) == (1, True)
    assert not (tmp_path / "report.html").exists()


def test_text_that_looks_like_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "@x", "-a", "'q", "16", "", "NA"], "value": -1.5})
    write_table(table, tmp_path / "table.csv")
    assert not re.search(r"^[=@+-]", (tmp_path / "table.csv").read_text(), re.MULTILINE)
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.csv", column_kinds(table)), table)


def test_the_report_works_offline_and_shows_markup_as_text(tmp_path, browser_page):
    name = '=<img src=x onerror="document.title=1">$\\oops$'
    scenario = hpvtwin.scenario(
        "ribassin2010", name=name, notes=["<script>document.title=2</script>"]
    )
    hpvtwin.run(scenario, 500, 3, 2, seed=1, out=tmp_path)
    browser_page.goto((tmp_path / "report.html").as_uri())
    assert browser_page.title() == f"hpvtwin run: {name}"
    assert "<script>" in browser_page.inner_text("li")
    assert (
        browser_page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 500)")
        == [True] * 2
    )
    assert browser_page.outside == []


def test_files_of_format_version_1_open():
    scenario, result = (
        hpvtwin.scenario(STORED / "v1/scenario.toml"),
        hpvtwin.load(STORED / "v1/result"),
    )
    assert hpvtwin.r0(scenario)["16/18"] == pytest.approx(1.287, abs=5e-4)
    assert (result.scenario, result.seed, len(result.series)) == (scenario, 1, 144)


def test_a_replicate_store_of_format_version_1_opens(tmp_path):
    from abm.ensemble.store import Store

    (tmp_path / "copy").write_bytes((STORED / "v1/replicates.sqlite").read_bytes())
    store = Store(tmp_path / "copy")
    assert store.get("example", 1).outputs.of("population")[0].tolist() == [50, 50]
    store.close()
