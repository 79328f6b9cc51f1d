"""What a table says is understood, or it is refused by name. In the tables, / ends a row."""

import math
import re
import shlex

import pytest

from hpv_core.errors import InputError, InputWarning
from hpv_core.readers import table_settings
from hpv_core.settings.apply import parse_setting
from tests.table_files import description, read

LIFE, COVERAGE, PARTNERS, TARGETS = "life_table", "coverage", "partner_rates", "targets"
WOMEN, MEN = {0: 0.002, 50: 0.03}, {0: 0.003, 50: 0.04}
GIRLS = {"female": {2015: 0.45, 2016: 0.6}}
GIRLS_AND_BOYS = GIRLS | {"male": {2015: 0.1, 2016: 0.2}}


@pytest.fixture
def table(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        "Death rates per 1000 people / age,female,male / 0-49,2,3 / 50+,30,40",
        "Deaths per 100,000 / age,F,M / 0-49,200,300 / 50 plus,3000,4000",
        "age,F,M / 0-49,2,3 / >49,30,40 / Note: rates are per thousand",
        "age,F,M / ≤49,.002,.003 / 50 and above,.03,.04 / Total,.01,.02",
        'age,F,M / "[0,50)",.002,.003 / "[50,Inf)",.03,.04',
        "age,F,M / <50,.002,.003 / ≥50,.03,.04 / All ages,.01,.02",
        "age,F,M / 0-49,.002,.003 / >50,.03,.04",
        "age,F,M / years,per 1000,per 1000 / 0-49,2,3 / 50+,30,40",
        "age,mx_f,mx_m / 0,.002,.003 / 50+,.03,.04",
        "age,Women (‰),Men (‰) / 0-49,2,3 / 50+,30,40",
        "age,Women (per 10⁵),Men (per 10⁵) / 0-49,200,300 / 50+,3 000,4 000",
        "age,sex,Mortality rate (per 100k) / 0-49,f,200 / 50+,f,3000 / 0-49,m,300 / 50+,m,4000",
        "age,sex,Deaths per 1000 / 0-49,f,2 / 50+,f,30 / 0-49,m,3 / 50+,m,40",
        "sex,age,m(x),q(x) / Female,0-49,.002,.1 / ,50+,.03,1 / Male,0-49,.003,.1 / ,50+,.04,1",
        "age,sex,rate,unit / 0-49,f,2,per 1000 / 50+,f,3,% / 0-49,m,3,‰ / 50+,m,40,1000",
        "age,sex,deaths,population / 0-49,f,2,1000 / 50+,f,3,100 / 0-49,m,3,1000 / 50+,m,4,100",
        "Males,,,,Females,, / age,mx,qx,,age,mx,qx / 0-49,.003,.14,,0-49,.002,.1 / "
        "50+,.04,1,,50+,.03,1",
        "Age,Males,,Females, / ,mx,qx,mx,qx / 0-49,.003,.14,.002,.1 / 50+,.04,1,.03,1",
        ",Deaths,,Death rate, / Age,F,M,F,M / 0-49,7,8,.002,.003 / 50+,70,80,.03,.04",
        "Females / age,mx / 0-49,.002 / 50+,.03 /  / Males / age,mx / 0-49,.003 / 50+,.04",
        "Men and women / age,mx / Women / 0-49,.002 / 50+,.03 / Men / 0-49,.003 / 50+,.04",
        "age,Female / 0-49,.002 / 50+,.03 / age,Male / 0-49,.003 / 50+,.04",
        "sex,0-49,50+ / female,.002,.03 / male,.003,.04",
        "Death rates, 2019, per 1000 / age,female,male / 0-49,2,3 / 50+,30,40",
        "sex,age,2010,2020 / f,0-49,.1,.002 / f,50+,.1,.03 / m,0-49,.1,.003 / m,50+,.1,.04",
        "Location,Time,Sex,AgeGrp,AgeGrpStart,mx / N,2020,Female,0-49,0,.002 / "
        "N,2020,Female,50+,50,.03 / N,2020,Male,0-49,0,.003 / N,2020,Male,50+,50,.04",
        "age,sex,Deaths per 100,000 / 0-49,f,200 / 50+,f,3000 / 0-49,m,300 / 50+,m,4000",
        "Age,Female,Male,Total / 0-49,.002,.003,.1 / 50-109,.03,.04,.1 / 110+,.,.,.",
        "age from,age to,F,M / 0,49,.002,.003 / 50,,.03,.04",
        "age,F,M / 0-49,.002,.003 / 50-109,.03,.04 / 110+,.,.",
        "Survivors are per 100,000 born / age,Female mx,Male mx / 0-49,.002,.003 / 50+,.03,.04",
        "year,age,F,M / 2019,0-49,.002,.003 / 2019,50+,.03,.04 / 2020,0-49,, / 2020,50+,,",
    ],
)
def test_a_life_table_is_read_in_any_layout_and_unit(table, text):
    assert read(LIFE, table(text)) == {"female": WOMEN, "male": MEN}


@pytest.mark.parametrize(
    "header",
    [
        "Probability of dying within the age band (nqx) / age,Female (qx),Male (qx)",
        "Probability of dying / age,female,male",
        "age,Female mortality rate (qx),Male mortality rate (qx)",
    ],
)
def test_probabilities_of_dying_become_the_rates_that_give_them(table, header):
    path = table(f"{header} / 0-14,.01,.02 / 15-39,.05,.1 / 40-49,.04,.08 / 50+,1,1")
    rates = read(LIFE, path)["female"]
    assert math.exp(-25 * rates[15] - 10 * rates[40]) == pytest.approx(0.95 * 0.96)
    assert rates[50] == pytest.approx(rates[40] ** 2 / rates[15])


def test_the_uns_death_rates_take_their_sex_from_the_files_name_and_a_period_by_its_year(table):
    text = "country_code\tcountry\tage\t2015-2020\t2020-2025\t2095-2100 / "
    text += " / ".join(
        f"{code}\t{name}\t{age}\t{0.02 * code}\t{0.01 * code}\t0.001"
        for code, name in ((1, "Northland"), (2, "Côte Sud"))
        for age in (0, 1, 5, 10, 15, "20+")
    )
    path = table(text, "wpp_mxF5.txt")
    for year, rate in ((2019, 0.04), (2020, 0.02), ("2015-2020", 0.04)):
        found = read(LIFE, path, country="cote sud", year=year)
        assert (list(found), set(found["female"].values())) == (["female"], {rate})
    assert list(read(LIFE, table(text, "wpp_mxM5.txt"), country=1, year=2020)) == ["male"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,sex,HPV coverage / 2015,F,45 / 2016,F,60", GIRLS),
        ("year,sex,Uptake / 2015/16,F,45% / 2016/17,F,60%", GIRLS),
        ("year,sex,coverage / 2015-2016,F,45% / 2016-2017,F,60%", GIRLS),
        ("year,sex,coverage / 2015,F,45 (41-49) / 2016*,F,60 (55-64)", GIRLS),
        ("year,sex,coverage / 2015,F,45% / 2016,F,60% / Source: Ministry of Health, 2023", GIRLS),
        ("year,sex,coverage / 2015,F,45% / 2016,F,60% / Ministry of Health,Oslo,2023", GIRLS),
        ("year,sex,coverage / 2015,F,45% / 2016,F,60% / 2017,F, / Total,F,52%", GIRLS),
        ("year,sex,coverage / 2015,F,45¹ / 2016,F,60*", GIRLS),
        ("Girls (target: 90%) / year,Coverage (95% CI) / 2015,.45 / 2016,.6", GIRLS),
        ("year,sex,antigen,coverage / 2015,F,HPV,0.45 / 2016,F,HPV,0.6", GIRLS),
        ("year,antigen,coverage / 2015,HPV_FEM,45 / 2016,HPV_FEM,60 / 2016,DTPCV3,97", GIRLS),
        ("year,sex,Coverage (first dose),rate / 2015,F,.45,3 / 2016,F,.6,3", GIRLS),
        ("Year,2019 / ,year,sex,coverage / 0,2015,F,.45 / 1,2016,F,.6", GIRLS),
        ("name,year,sex,coverage / *A,2015,F,.45 / *A,2016,F,.6 / Total,,,1.05", GIRLS),
        ("year,sex,coverage / 2015,F,.45 / #2016,M,5 % / 2016,F,.6", GIRLS),
        ("Coverage among 15 year old girls / year,coverage / 2018,45% / 2019,60%", GIRLS),
        ("year,sex,vaccinated,eligible / 2015,F,450,1000 / 2016,F,1200,2000", GIRLS),
        ("birth year,sex,coverage / 2003,F,45% / 2004,F,60%", GIRLS),
        ("year,antigen,coverage / 2018,15HPV1_F,45 / 2019,15HPV1_F,60", GIRLS),
        ("year,sex,Coverage by age 15 (%) / 2018,F,45 / 2019,F,60", GIRLS),
        ("Vaccinated by age 15 / year,girls / 2018,45% / 2019,60%", GIRLS),
        ("year,sex,age,coverage / 2018,F,13-17,45% / 2019,F,13-17,60%", GIRLS),
        ("year,sex,age,coverage / 2015,F,9-14,45% / 2016,F,9-14,60%", GIRLS),
        ("year,Girls (%),Boys (%),Total (%) / 2015,45,10,27 / 2016,60,20,40", GIRLS_AND_BOYS),
        ("sex,2015,2016 / girls,45,60 / boys,10,20", GIRLS_AND_BOYS),
        (",2015,2016 / girls,45%,60% / boys,10%,20%", GIRLS_AND_BOYS),
        ("year,sex,coverage / 2015,F,45 / ,M,10 / 2016,F,60 / ,M,20", GIRLS_AND_BOYS),
        (
            "year,antigen,coverage / 2015,HPV_FEM,45 / 2016,HPV_FEM,60 / 2015,HPV_MALE,10 / "
            "2016,HPV_MALE,20",
            GIRLS_AND_BOYS,
        ),
        ("year,sex,coverage / 2015,F,1 / 2016,F,60", {"female": {2015: 0.01, 2016: 0.6}}),
        ("year,sex,coverage / 2015-2019,F,45 / 2020,F,60", {"female": {2015: 0.45, 2020: 0.6}}),
        (
            "year,sex,coverage / 2015,F,45% / 2016,F,60% / 2016,M,20% / 2017,both,70%",
            {"female": {2015: 0.45, 2016: 0.6, 2017: 0.7}, "male": {2016: 0.2, 2017: 0.7}},
        ),
        (
            "IndicatorCode,Indicator,SpatialDimValueCode,Location,Period type,Period,Dim1 type,"
            "Dim1,FactValueNumeric,Value / X,HPV immunization coverage estimates (%),NLA,Northland,"
            "Year,2023,Sex,Female,61,61 / X,HPV immunization coverage estimates (%),NLA,Northland,"
            "Year,2022,Sex,Female,1,1",
            {"female": {2022: 0.01, 2023: 0.61}},
        ),
    ],
)
def test_coverage_is_read_in_any_layout_for_the_cohort_at_the_routine_age(table, text, expected):
    assert read(COVERAGE, table(text)) == expected


def test_the_other_countries_of_a_file_show_that_its_small_figures_are_percentages(table):
    path = table("country,year,girls / A,2015,1 / B,2015,45 / C,2015,60")
    assert read(COVERAGE, path, country="A") == {"female": {2015: 0.01}}


@pytest.mark.parametrize(
    "text",
    [
        "age,New partners per year / 15-24,2 / 25+,0.5",
        "age,New partners (last 6 months) / 15-24,1 / 25+,0.25",
        "age,New partners (3 months) / 15-24,0.5 / 25+,0.125",
        "age,New partners per 100 person-years / 15-24,200 / 25+,50",
        "New partners in the last 12 months / age,women,men / 15-24,2,2 / 25+,0.5,0.5",
        "year,age,partner_rate / 2000,15+,3 / 2010,15-24,2 / 2010,25+,0.5",
    ],
)
def test_partner_rates_become_new_partners_a_year(table, text):
    assert read(PARTNERS, table(text)) == dict.fromkeys(("female", "male"), {15: 2, 25: 0.5})  # noqa: RUF024


def from_size(share, size):
    smoothed = (share * size + 0.5) / (size + 1)
    return pytest.approx(math.sqrt(smoothed * (1 - smoothed) / size))


SIX_POINTS = pytest.approx(0.06 / 3.92, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("age_years,sex,prevalence / 20-24,female,20%", None),
        ("age,sex,Prevalence (95% CI),low,high / 20-24,F,0.20,0.17,0.23", SIX_POINTS),
        ("age,sex,Prevalence % (95% CI) / 20-24,F,20 (17–23)", SIX_POINTS),
        ("age,sex,Prevalence (%),95% CI / 20-24,F,20,17-23", SIX_POINTS),
        ("age,sex,Prevalence (%),SE / 20-24,F,20,1.5", 0.015),
        ("age,sex,prevalence,SE / 20-24,F,20%,1.5", 0.015),
        ("age,sex,Prevalence (SE) / 20-24,F,20 (1.5)", 0.015),
        ('age,sex,prevalence,n / 20-24,F,20%,"1,000"', from_size(0.2, 1000)),
        ("age;sex;prevalence;n / 20-24;F;0,2;1.000", from_size(0.2, 1000)),
        ("age,sex,tested,positive / 20-24,F,500,100", from_size(0.2, 500)),
        ("age,sex,No. tested,No. HPV positive,% / 20-24,F,500,100,20", from_size(0.2, 500)),
        ("age,sex,prevalence,standard_error,n / 20-24,F,0.2,0,300", from_size(0.2, 300)),
        ("age,sex,n,N,% / 20-24,F,100,500,20", from_size(0.2, 500)),
        ("Group,,Values, / age,sex,prevalence,n / 20-24,F,20%,500", from_size(0.2, 500)),
        ("age,Women,n,Men,n / 20-24,20%,500,,", from_size(0.2, 500)),
        ("age,sex,prevalence / 20-24,F,20% / Total,F,20% / 20-24,both,15%", None),
        ('age,sex,type,prevalence / "[20,25)",F,Any HPV,20%', None),
        ("age_from,age_to,sex,prevalence / 20,25,F,0.2", None),
        ("HPV prevalence in women aged 20-24 / prevalence,n / 20%,500", from_size(0.2, 500)),
    ],
)
def test_a_target_is_read_with_its_error_however_they_are_given(table, text, error):
    assert read(TARGETS, table(text)) == [("female", "any", 20, 25, 0.2, error)]


@pytest.mark.parametrize(
    "text",
    [
        "age,sex,HPV genotype,prevalence / 20-24,F,16,6% / 20-24,F,18,2%",
        "age,sex,type,prevalence / 20-24,F,HPV16,6% / 20-24,F,HPV-18,2%",
        "age,sex,HPV16 (%),HPV 18 (%) / 20-24,F,6,2",
        "age,sex,prevalence_hpv16,prevalence_hpv18 / 20-24,F,.06,.02",
        "HPV 16 / age,sex,prevalence / 20-24,F,6% / HPV 18 / 20-24,F,2%",
    ],
)
def test_a_targets_type_may_be_in_a_column_a_heading_or_a_title(table, text):
    found = [(target[1], target[4]) for target in read(TARGETS, table(text))]
    assert found == [("16", 0.06), ("18", 0.02)]


@pytest.mark.parametrize(
    ("rows", "ends"),
    [
        ("15-19,F / 20-24,F / 19-26,M", [20, 25, 27]),
        ("15-20,F / 20-25,F / 15-30,M", [20, 25, 30]),
        ("<20,F / 20-25,F / 25-30,F / >64,F", [20, 25, 30, None]),
        ("≤24,F / All ages,M", [25, None]),
    ],
)
def test_a_bands_last_age_is_included_unless_the_next_band_starts_with_it(table, rows, ends):
    path = table("prevalence,age,sex / 9%," + rows.replace(" / ", " / 9%,"))
    assert [target[3] for target in read(TARGETS, path)] == ends


def test_a_type_that_is_named_on_its_first_row_only_holds_for_the_rows_below(table):
    text = "type,age,women / 16,15-19,6% / ,20-24,5% / 18,15-19,3% / ,20-24,2%"
    assert [target[1] for target in read(TARGETS, table(text))] == ["16", "16", "18", "18"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("age,sex,measure,Value (per 100000) / 40-44,F,cancer_incidence,15", [15]),
        ("age,sex,measure,Value (per 1000) / 40-44,F,cin1_incidence,14", [1400]),
        ("age,sex,Cervical cancer incidence per 100k / 40-44,F,15", [15]),
        ('sex,measure,value / F,prevalence,0.1 / F,cin1_incidence,"1,400"', [0.1, 1400]),
        (
            "Prevalence (%) and incidence per 100,000 / sex,measure,value / F,HPV prevalence,10 / "
            "F,Cancer incidence,15",
            [0.1, 15],
        ),
    ],
)
def test_an_incidence_is_read_per_100000(table, text, values):
    assert [target[4] for target in read(TARGETS, table(text))] == values


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        (PARTNERS, "age,sex,Partners (lifetime) / 15+,both,7", r"'Partners \(lifetime\)'"),
        (PARTNERS, "Lifetime partners / age,women,men / 15+,7,9", "title 'Lifetime partners'"),
        (PARTNERS, "age,window,partners / 15+,lifetime,7", "column 'window'.*'lifetime'"),
        (PARTNERS, "age,Partners (last 12 months) / 15+,1.2", "old ones too"),
        (PARTNERS, "Women / age,partner_rate / 15+,1", "females only"),
        (LIFE, "Life expectancy / age,F,M / 0+,5,4", "title 'Life expectancy'"),
        (LIFE, "age,sex,Mortality (log) / 0+,both,2", r"'Mortality \(log\)'"),
        (LIFE, "age,sex,Mortality rate (per 250) / 0+,both,2", "unit of the column"),
        (LIFE, "age,sex,cause,mx / 0+,both,Cervical cancer,.001", "'Cervical cancer'"),
        (LIFE, "Age (months),F,M / 0+,.01,.02", r"no header.*'Age \(months\)'"),
        (LIFE, "age,sex,qx / 0-19,F,.01 / 20+,F,1", "row 3.*gives no death rate"),
        (LIFE, "age,F,M / 0-19,.01,.01 / 20-49,.,.01", "row 3, column 'F'.*no value"),
        (LIFE, "age,sex,indicator,value / 0+,F,Births,.01", "'Births'"),
        (COVERAGE, "year,sex,coverage / 2015,F,45% / 2O16,F,60%", "row 3.*'2O16' is not a year"),
        (COVERAGE, "year,sex,coverage / 2015,F,45% / 2016,F,<1%", "row 3.*not a number"),
        (COVERAGE, "year,antigen,girls / 2015,DTPCV3,95", "'DTPCV3'"),
        (COVERAGE, "year,sex,age,coverage / 2015,F,20-26,30%", "column 'age'.*adults"),
        (TARGETS, "sex,Oct-14,15-19,20-24 / F,1%,20%,24%", "column 'Oct-14'.*not understood"),
        (TARGETS, "from,to,sex,prevalence / 15,20,F,20%", "column 'from'.*Rename it age"),
        (TARGETS, "age,sex,outcome,prevalence / 20-24,F,CIN2,2%", "'CIN2' is not a measure"),
        (LIFE, "age,sex,deaths / 0+,F,3", "'deaths' need their denominators"),
        (COVERAGE, "year,programme,girls / 2015,catch-up,30%", "'catch-up'"),
        (TARGETS, "Mean age,sex,prevalence / 22,F,20%", "column 'Mean age'.*Rename it age"),
        (TARGETS, "Alter,sex,prevalence / 20-24,F,20%", "column 'Alter'.*Rename it age"),
        (TARGETS, "age,sex,Prevalence (CIN2+) / 20-24,F,2%", r"'Prevalence \(CIN2\+\)'"),
        (TARGETS, "age,sex,Seroprevalence / 20-24,F,2%", "'Seroprevalence'"),
        (TARGETS, "age,sex,prevalence / 20-24,F,20 ± 3", "second number"),
        (TARGETS, "age,sex,n,HPV16,HPV18 / 20-24,F,200,12,4", "counts or percentages"),
        (TARGETS, "age,sex,prevalence,se / 20-24,F,20%,0.3", "error's unit is not clear"),
        (TARGETS, 'sex,measure,value / F,cin1_incidence,"1,400"', "1400 or 1.400"),
    ],
)
def test_a_table_that_means_something_else_is_refused_by_name(table, key, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(key, table(text))


@pytest.mark.parametrize(
    ("key", "text", "in_note"),
    [
        (LIFE, "year,age,F / 2020,0+,.002 / 2100,0+,.0004", "(2020)"),
        (LIFE, "country,age,F / North Land,0+,.002 / South,0+,.004", "0.002 deaths"),
        (LIFE, "variant,age,F / Low,0+,.002 / High,0+,.004", "0.002 deaths"),
        (LIFE, "age,mx / 0+,.002", "of females"),
        (LIFE, "age,sex,mortality_rate / 0+,F,8", "0.008 deaths"),
        (COVERAGE, "year,sex,Coverage in schools of Oslo / 2015,F,45", "45%"),
        (COVERAGE, "Coverage (%) / year,sex,coverage / 2015,F,0.3 / 2016,F,0.6", "30% to 60%"),
        (COVERAGE, "year,sex,coverage / 2015,F,0.7 / 2016,F,80", "0.7% to 80%"),
        (COVERAGE, "year,sex,coverage / 2015,F,45 / 2017,F,60", "takes the one before"),
        (COVERAGE, "year,Girls dose 1,Girls dose 2 / 2015,45,30", "45%"),
        (COVERAGE, "year,antigen,coverage / 2015,PRHPV1_F,45 / 2015,PRHPVC_F,30", "45%"),
        (
            COVERAGE,
            "year,sex,age,doses,coverage / 2018,F,13-17,1+,.7 / 2018,F,13-17,2+,.6 / "
            "2018,F,13-15,1+,.5",
            "70% in 2015",
        ),
        (TARGETS, "year,age,sex,prevalence / 2005,20-24,F,20% / 2018,20-24,F,4%", "prevalence 20%"),
        (TARGETS, "sex,type,prevalence / F,16,6% / F,18,2% / F,31,1%", "2% to 6%"),
        (TARGETS, "age,sex,region,prevalence / 20-24,F,N,20% / 20-24,F,S,9%", "prevalence 20%"),
        (TARGETS, "age,sex,group,prevalence / 20-24,F,A,20% / 25-29,F,B,9%", "prevalence 20%"),
    ],
)
def test_what_a_refusal_says_to_type_makes_the_table_load(table, key, text, in_note):
    path = table(text)
    with pytest.raises(InputError) as refusal:
        read(key, path)
    typed = re.search(r"(--set ('[^']+'|[^\s,]+) ?)+", str(refusal.value))[0]
    settings = dict(parse_setting(word) for word in shlex.split(typed) if word != "--set")
    scenario = description()
    table_settings.apply(scenario, {key: path.name, **settings}, path.parent)
    assert in_note in scenario["notes"][0]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        (LIFE, "age,F,M / 15-29,0.5,0.9 / 30-49,0.9,1.5", "implausible"),
        (LIFE, "age,sex,Mortality rate (Ruritania) / 0+,both,.01", "'ruritania'.*not understood"),
        (LIFE, "age,F,basis / 0-19,.001,cohort / 20+,.01,period", "column 'basis'"),
        (COVERAGE, "year,sex,Coverage (%) / 2015,F,0.3 / 2016,F,0.6", "never above 0.60%"),
        (COVERAGE, "year,sex,dose,coverage / 2015,F,3,45 / 2016,F,1,60", "column 'dose'"),
        (PARTNERS, "age,partner_rate / 15+,150", "implausible"),
        (TARGETS, "age,sex,Prevalence (%) / 20-24,F,0.2", "never above 0.20%"),
        (TARGETS, "age,women / 18-24,20% / 25-59,9% / 18-59,12%", "band 18-59.*count twice"),
        (TARGETS, "study,age,women / A,20-24,20% / B,20-24,15%", "more than once"),
        (TARGETS, "age,partners,women / 20-29,2,20%", "partners = 2"),
    ],
)
def test_a_doubtful_table_is_read_with_a_warning(table, key, text, message):
    with pytest.warns(InputWarning, match=message):
        read(key, table(text))
