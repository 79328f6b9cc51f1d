"""The readers, on small made-up files in the layouts that users bring."""

import bz2
import datetime
import gzip
import math
import zipfile

import numpy as np
import pytest
import xlwt

import hpvtwin
from abm.ensemble.task import Task
from hpv_core.errors import InputWarning
from hpv_core.readers import sheet
from ode_reference.twin import steady_state
from tests.table_files import as_text, description, read, workbook
from tests.toys import tables
from validation.statistics import agreement

BANDS = {"0-14": (0.001, 0.002), "15-64": (0.01, 0.0125), "65+": (0.1, 0.2)}
CLEAN = "age,sex,mortality_rate\n" + "".join(
    f"{age},{sex},{rates[s]}\n"
    for s, sex in enumerate(("female", "male"))
    for age, rates in BANDS.items()
)
RATES = {"female": {0: 0.001, 15: 0.01, 65: 0.1}, "male": {0: 0.002, 15: 0.0125, 65: 0.2}}
SAVED_AS = {
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "a code page and a title": ("Dödstal, år 2019\n\n" + CLEAN)
    .replace("\n", "\r\n")
    .encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "capitals and spaces": CLEAN.upper().replace(",", " , ").replace("_", " ").encode(),
    "letters for sexes": CLEAN.replace("female", "F").replace("male", "M").encode(),
    "words and dashes": CLEAN.replace("female", "Women")
    .replace("male", "men")
    .replace("-", " – ")
    .encode(),
    "empty rows and a footer": (CLEAN.replace("\n", "\n,,\n") + "Source: made up\n").encode(),
    "a column for each sex": b"Age,Females,Males\n65+,10%,20%\n15-64,1%,1.25%\n0-14,0.1%,0.2%\n",
    "rates per thousand": b'Age,Sex,"Deaths",Mortality rate (per 1000)\n'
    b"0-14,f,3,1\n15-64,f,3,10\n65+,f,3,100\n0-14,m,3,2\n15-64,m,3,12.5\n65+,m,3,200\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode("utf-16")),
    "the WHO's layout": (
        ',,"2019","2019","2019","2010","2010","2010"\n'
        '"Indicator","Age Group","Both sexes","Male","Female","Both sexes","Male","Female"\n'
        + "".join(
            f'"{name} - about it","{age}  years","1","{men * k}","{women * k}","1","1","1"\n'
            for name, k in (("nMx", 1), ("nqx", 3))
            for age, (women, men) in BANDS.items()
        )
    ).encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def life_table(path, **options):
    return read("life_table", path, description(exit_age=None), **options)


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_life_table_reads_the_same_however_it_was_saved(file, form):
    assert life_table(file(SAVED_AS[form])) == RATES


def test_the_mortality_databases_layout_gives_one_sex_and_the_latest_year(file):
    lines = [
        f"  {year}  {age}{'+' if age == 110 else ''}   {rate}  0.5"
        for year, rate in ((2017, 0.02), (2018, 0.01))
        for age in range(111)
    ]
    path = file(
        "Nowhere, Life tables (period 1x1), Females\tLast modified\n\n  Year  Age  mx  qx\n"
        + "\n".join(lines),
        "hmd.txt",
    )
    assert life_table(path) == {"female": dict.fromkeys(range(111), 0.01)}
    assert life_table(path, year=2017) == {"female": dict.fromkeys(range(111), 0.02)}
    assert "females only" in hpvtwin.scenario("vanska2013", life_table=path).notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("15-64,female", "Oct-14,female", r"row 3, column 'age'.*turned into a date"),
        ("15-64,female", "20-64,female", r"row 3, column 'age'.*lack the ages from 15 to 20"),
        ("15-64,female", "10-64,female", r"row 3, column 'age'.*comes twice"),
        ("65+,male", "65-69,male", r"row 7, column 'age'.*end here"),
        ("0.01\n", "\n", r"row 3, column 'mortality_rate'.*no value"),
        ("0.01\n", "-0.01\n", r"row 3, column 'mortality_rate'.*from 0 up"),
        ("0.01\n", "0,01\n", r"row 3.*more values than headings"),
        ("15-64,female", "15-64,other", r"row 3, column 'sex'.*not a sex"),
        ("mortality_rate", "lx", "no header row"),
    ],
)
def test_a_faulty_life_table_is_refused_with_file_row_and_column(file, old, new, message):
    with pytest.raises(hpvtwin.InputError, match=f"table.csv.*{message}"):
        life_table(file(CLEAN.replace(old, new, 1)))


def test_a_date_cell_and_a_huge_workbook_are_refused(tmp_path):
    rows = [["age", "sex", "mortality_rate"], [datetime.datetime(2024, 10, 14), "f", 0.1]]
    with pytest.raises(hpvtwin.InputError, match=r"sheet 'Data', row 2.*date"):
        life_table(workbook(tmp_path / "dates.xlsx", {"Data": rows}))
    with (tmp_path / "huge.xls").open("wb") as huge:
        huge.write(b"\xd0\xcf\x11\xe0")
        huge.truncate(51 * 2**20)
    with pytest.raises(hpvtwin.InputError, match="over 50 MiB"):
        life_table(tmp_path / "huge.xls")


def test_a_life_table_gives_its_survival_on_all_three_engines(file, runner, engine):
    scenario = hpvtwin.scenario(
        "ribassin2010", life_table=file(CLEAN), **{"contacts.partner_rate": 0}
    )
    survival = np.exp(-50 * np.array(BANDS["15-64"]))
    twin = steady_state(tables(scenario), False).of_age("population")[0]
    in_first_band = -np.expm1(-5 * np.array([BANDS["65+"], BANDS["15-64"]])) / [
        BANDS["65+"],
        BANDS["15-64"],
    ]
    np.testing.assert_allclose(
        twin[:, 10] / twin[:, 0], survival * in_first_band[0] / in_first_band[1], rtol=5e-4
    )
    samples = []
    for replicate in range(12 if engine == "mesa" else 60):
        model = hpvtwin.model(
            Task(scenario, engine, 0, 0, 0).tables, engine, 1500, 1, replicate=replicate
        )
        young = model.people().query("age < 25")
        model.advance([40])
        samples.append(
            young.assign(lives=young.index.isin(model.people().index)).groupby("sex").lives.mean()
        )
    assert agreement(np.array(samples), survival**0.8, 0.04).verdict == "agree"
    assert agreement(np.array(samples), survival, 0.04).verdict == "differ"


def test_the_whos_coverage_layout_needs_a_country_and_sets_the_calendar(tmp_path):
    rows = [["GROUP", "CODE", "NAME", "YEAR", "ANTIGEN", "COVERAGE_CATEGORY", "COVERAGE"]]
    for name, code, figures in (
        ("Northland", "NTH", (77, 1, None)),
        ("Southland", "STH", (50, None, 40)),
    ):
        rows += [
            ["COUNTRIES", code, name, year, "PRHPV1_F", "HPV", x]
            for year, x in zip((2017, 2016, 2015), figures, strict=True)
        ]
    path = workbook(tmp_path / "who.xlsx", {"Data": [*rows, ["Exported: some day"]]})
    scenario = hpvtwin.scenario("ribassin2010", coverage=path, country="northland")
    assert (scenario.start_year, scenario.inputs["coverage_female"].value.values) == (
        2016,
        (0.01, 0.77),
    )
    series = hpvtwin.run(scenario, years=2, engine="ode").series
    assert series.year.unique().tolist() == [2016, 2017, 2018]
    with pytest.raises(hpvtwin.InputError, match="several countries"):
        hpvtwin.scenario("ribassin2010", coverage=path)
    with pytest.raises(hpvtwin.InputError, match=r"row 6.*no coverage for 2016"):
        hpvtwin.scenario("ribassin2010", coverage=path, country="STH")
    filled = hpvtwin.scenario(
        "ribassin2010", coverage=path, country="STH", coverage_gaps="previous"
    )
    assert filled.inputs["coverage_female"].value.values == (0.4, 0.5)


def test_shares_may_be_percentages_but_not_a_mixture(file, tmp_path):
    rows = [["year", "sex", "coverage"], [2020, "f", 0.8], [2021, "f", 0.07]]
    expected = {"female": {2020: 0.8, 2021: 0.07}}
    assert read("coverage", workbook(tmp_path / "c.xlsx", {"Data": rows}, 3)) == expected
    for first, second in (("0.8", "0.07"), ("80%", "7 %"), ("80", "7")):
        path = file(f"year,sex,coverage\n2020,girls,{first}\n2021,girls,{second}\n")
        assert read("coverage", path) == expected
    with pytest.raises(hpvtwin.InputError, match=r"row 2.*no share"):
        read("coverage", file("year,sex,coverage\n2020,f,80\n2021,f,0.7\n"))
    with pytest.raises(hpvtwin.InputError, match="which sex"):
        read("coverage", file("year,coverage\n2020,0.8\n"))


@pytest.mark.parametrize("paper", ["ribassin2010", "vanska2013", "elbasha2008"])
def test_partner_rates_by_age_become_the_mean_rates(file, paper):
    file("age,partner_rate\n0-14,0.1\n15-29,2\n30+,0.5\n", "rates.csv")
    scenario = file(
        f'base = "{paper}"\npartner_rates = "rates.csv"\n'
        'contacts.balance = "none"\ncontacts.pairing = "one_sided"\n',
        "s.toml",
    )
    table = hpvtwin.steady_state(scenario, by_age=True).query(
        "measure == 'partner_rate_asked' and sex == 'female' and age_from >= 15"
    )
    np.testing.assert_allclose(table.value, np.where(table.age_from < 30, 2, 0.5), rtol=0.01)


def test_targets_take_bands_and_sample_sizes(file):
    path = file('age,sex,prevalence,n\n15-19,F,20%,"1,600"\n60+,M,0.05,\n')
    first, last = hpvtwin.scenario("vanska2013", targets=path).targets
    assert (first.age_to, first.value, last.age_to, last.sex) == (20, 0.2, None, "male")
    assert first.standard_error == pytest.approx(math.sqrt(0.2 * 0.8 / 1600), rel=0.01)


def rows_of(sex):
    return [["age", "mx"], *([age, rates[sex]] for age, rates in BANDS.items())]


def test_the_sexes_may_be_on_two_sheets_or_in_two_files_of_a_zip(tmp_path):
    sheets = {"Women": rows_of(0), "Men": rows_of(1)}
    assert life_table(workbook(tmp_path / "both.xlsx", sheets)) == RATES
    with zipfile.ZipFile(tmp_path / "both.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "Made up, for a test")
        archive.writestr("rates/fltper.txt", as_text(rows_of(0), " "))
        archive.writestr("rates/mltper.txt", as_text(rows_of(1), " "))
    assert life_table(tmp_path / "both.zip") == RATES


def test_sheets_that_hold_the_same_table_need_a_choice(tmp_path):
    path = workbook(tmp_path / "girls.xlsx", {"Low": rows_of(0), "High": rows_of(1)})
    with pytest.raises(hpvtwin.InputError, match=r"--set life_table.sheet=Low"):
        life_table(path)
    assert life_table(path, sheet="high") == {"female": RATES["male"]}


def test_an_old_excel_workbook_is_read_with_its_percentages(tmp_path):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    page = book.add_sheet("Data")
    for r, row in enumerate([["year", "Girls (%)"], [2020, 0.8], [2021, 0.005]]):
        page.write(r, 0, row[0])
        page.write(r, 1, row[1], percent)
    book.save(tmp_path / "old.xls")
    assert read("coverage", tmp_path / "old.xls") == {"female": {2020: 0.8, 2021: 0.005}}


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"<html><table></table></html>", "is a web page"),
        (b"%PDF-1.7", "is a PDF file"),
        (b"\xd0\xcf\x11\xe0 cut short", "as a workbook"),
        (gzip.compress(CLEAN.encode())[:-20], "Cannot unpack"),
        (b"PK\x03\x04 cut short", "Cannot unpack"),
        (b"\x89PNG\r\n\0\0", "neither text nor a workbook"),
        (b"", "is empty"),
        (b"age,sex,mx\n", "no rows under its header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_is_refused_with_the_true_reason(file, content, reason):
    with pytest.raises(hpvtwin.InputError, match=reason):
        life_table(file(content, "table.xls"))


def test_the_limit_on_rows_applies_after_a_country_is_chosen(file, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_FIGURES", 10)
    rows = [f"Land {n},{line}\n" for n in range(400) for line in CLEAN.splitlines()[1:]]
    path = file("country,age,sex,mx\n" + "".join(rows))
    assert life_table(path, country="Land 399") == RATES
    with pytest.raises(hpvtwin.InputError, match="over 10 figures"):
        life_table(file(CLEAN + CLEAN))


def test_what_was_read_is_printed_and_kept_in_the_notes(file, capsys, monkeypatch):
    monkeypatch.delenv("HPVTWIN_QUIET")
    path = file("Age,Sex,Deaths,Death rate per 1000\n0-49,both,7,2\n50+,both,9,30\n")
    note = hpvtwin.scenario("vanska2013", life_table=path).notes[0]
    assert note == (
        "Mortality is from table.csv. Columns used: Age, Sex, Death rate per 1000. Ignored: "
        "Deaths. Read as rates per 1,000, for ages 0 to 50+: 0.002 to 0.03 deaths per person-year."
    )
    assert note in capsys.readouterr().err


def test_files_give_one_scenario_in_any_order_and_in_one_call_or_several(file):
    settings = {
        "targets": file("sex,prevalence\nf,9%\n", "targets.csv"),
        "coverage": file("year,girls,boys\n2020,80%,50%\n", "both.csv"),
        "coverage_male": file("year,coverage\n2021,60%\n", "new.csv"),
        "life_table": file(CLEAN),
    }
    at_once = hpvtwin.scenario("ribassin2010", **settings)
    assert hpvtwin.scenario("ribassin2010", **dict(reversed(settings.items()))) == at_once
    in_turn = hpvtwin.scenario("ribassin2010", life_table=file(CLEAN, "earlier.csv"))
    for key, path in settings.items():
        in_turn = hpvtwin.scenario(in_turn, **{key: path})
    assert in_turn.notes == at_once.notes
    assert [note.split(".csv")[0] for note in at_once.notes[:4]] == [
        "Mortality is from table",
        "Coverage of females is from both",
        "Coverage of males is from new",
        "Targets are from targets",
    ]
    assert "new.csv" not in str(hpvtwin.scenario(at_once, coverage_male=0.3).notes)


def test_each_sex_may_have_its_own_life_table(file):
    scenario = hpvtwin.scenario(
        "ribassin2010",
        life_table_female=file(as_text(rows_of(0)), "a.csv"),
        life_table_male=file(as_text(rows_of(1)), "b.csv"),
    )
    rates = [scenario.inputs[f"mortality_{sex}"].value.values[0] for sex in ("female", "male")]
    assert rates == [0.001, 0.002]


def test_coverage_by_age_15_moves_back_to_the_routine_age_that_is_set_with_it(file):
    path = file("year,antigen,coverage\n2020,15HPVC_F,70\n")
    assert hpvtwin.scenario("vanska2013", coverage=path).start_year == 2017
    assert hpvtwin.scenario("vanska2013", coverage=path, vaccination_age=14).start_year == 2019
    assert hpvtwin.scenario("ribassin2010", coverage=path).start_year == 2020


def test_a_country_and_a_year_choose_targets_too(file):
    path = file(
        "country,year,sex,prevalence\nA,2005,f,20%\nA,2018,f,4%\nB,2005,f,9%\nB,2018,f,3%\n"
    )
    (target,) = hpvtwin.scenario("ribassin2010", targets=path, country="B", year=2005).targets
    assert target.value == 0.09


def test_a_life_tables_year_leaves_alone_targets_that_need_no_choice(file):
    targets = file("year,sex,prevalence\n2005,f,20%\n2006,m,9%\n", "targets.csv")
    scenario = hpvtwin.scenario("ribassin2010", life_table=file(CLEAN), targets=targets, year=2006)
    assert len(scenario.targets) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": {"sexx": "f"}}, "Unknown column 'sexx'. Did you mean 'sex'"),
        ({"rows": {"age": ["0-14", "15-46"]}}, "Unknown value of age '15-46'"),
        ({"column": "mortality"}, "Unknown column 'mortality'"),
        ({"sheet": "Data"}, "Unknown sheet 'Data'"),
        ({"unit": "dozens"}, "unit must be"),
        ({"rows": "female"}, "rows pairs columns with values"),
        ({"contry": "A"}, "Did you mean 'country'"),
    ],
)
def test_a_choice_that_matches_nothing_is_refused(file, options, message):
    with pytest.raises(hpvtwin.InputError, match=message):
        life_table(file(CLEAN), **options)


def test_a_country_that_the_file_cannot_use_is_warned_of(file):
    with pytest.warns(InputWarning, match="country=Norway is not used"):
        hpvtwin.scenario("ribassin2010", life_table=file(CLEAN), country="Norway")
