"""Counts beside percentages, and what titles and footers say. In the tables, / ends a row."""

import datetime
import math

import pytest

from hpv_core.errors import InputError, InputWarning
from hpv_core.readers import table_settings
from tests.table_files import description, read, workbook

LIFE, COVERAGE, TARGETS = "life_table", "coverage", "targets"
GIRLS = "Year,Girls (%) / 2020,55 / 2021,60"
PREVALENCE = "Sex,Age,Prevalence (%) / F,15-24,20"


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Tested,Positive n (%)", "400,80 (20.0)"),
        ("Tested,Positive n (%)", "400,80 (20.0%)"),
        ("Tested,No. positive (%)", "400,80 (20)"),
        ("Tested,Positive (%)", "400,80 (20.0)"),
        ("Tested,Positive", "400,80 (20.0%)"),
        ("Tested n (%),Positive n (%)", "400 (100),80 (20.0)"),
        ("N,HPV16 n (%)", "400,80 (20.0)"),
        ("Tested,Positive % (n)", "400,20.0 (80)"),
        ("Prevalence % (N)", "20.0 (400)"),
        ("Positive", "80/400"),
        ("Prevalence (%)", "80/400"),
        ("Positive/Tested", "80/400"),
        ("n/N (%)", "80/400 (20.0)"),
        ("Prevalence % (n/N)", "20.0 (80/400)"),
        ("Positive,Negative", "80,320"),
        ("Positive n (%),Negative n (%)", "80 (20.0),320 (80.0)"),
    ],
)
def test_80_positive_of_400_is_20_percent_however_it_is_written(table, headings, cells):
    [target] = read(TARGETS, table(f"Sex,Age,{headings} / F,15-24,{cells}"))
    assert target[-2:] == (0.2, pytest.approx(math.sqrt(0.2 * 0.8 / 400), rel=0.01))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Eligible,Vaccinated n (%)", "120,60 (50.0)"),
        ("Eligible,Vaccinated n (%)", '"2,400","1,200 (50.0)"'),
        ("Vaccinated n (%)", "600 (50.0)"),
        ("Vaccinated % (n)", "50.0 (60)"),
        ("Vaccinated", "60/120"),
    ],
)
def test_a_count_of_the_vaccinated_is_not_their_percentage(table, headings, cells):
    found = read(COVERAGE, table(f"Year,Sex,{headings} / 2020,F,{cells}"))
    assert found == {"female": {2020: 0.5}}


@pytest.mark.parametrize(
    "text",
    [
        "HPV coverage by birth cohort, girls / Year,Coverage (%) / 2008,55 / 2009,60",
        "HPV coverage by year of birth, girls / Year,Coverage (%) / 2008,55 / 2009,60",
        "HPV coverage (%) by sex and birth cohort / Sex,2008,2009 / Girls,55,60",
        "Year,Girls / 2008,55 / 2009,60 / Note: year is the year of birth",
        "Birth cohort,2008,2009 / Girls,55,60",
        "Year,2020,2021 / Girls,55,60",
        "Year,Girls / 2023,55 / 2024,60 / Note: coverage measured at age 15.",
        "Year,Year 8 females (%) / 2020,55 / 2021,60",
        "Year,Coverage (%) / 2020,55 / 2021,60 / Note: girls only",
    ],
)
def test_coverage_lands_in_the_year_in_which_its_cohort_is_twelve(table, text):
    assert read(COVERAGE, table(text)) == {"female": {2020: 0.55, 2021: 0.6}}


def test_a_year_may_be_stored_as_a_date(tmp_path):
    rows = [["Year", "Girls (%)"], [datetime.datetime(2020, 12, 31), 55]]
    assert read(COVERAGE, workbook(tmp_path / "c.xlsx", {"Data": rows})) == {"female": {2020: 0.55}}


@pytest.mark.parametrize(
    "title",
    [
        "Probability of dying within one year",
        "Probability of dying within the next year",
        "One-year probability of death",
        "Probability of dying before the next birthday",
    ],
)
def test_a_title_makes_a_probability_that_of_one_year(table, title):
    rates = read(LIFE, table(f"{title} / Age,Female / 15-24,0.001 / 25-49,0.002"))["female"]
    assert rates[15] == pytest.approx(-math.log(1 - 0.001))


def test_a_footer_gives_the_type(table):
    assert read(TARGETS, table(f"{PREVALENCE} / Note: HPV 18 only"))[0][1] == "18"


@pytest.mark.parametrize(
    "text",
    [
        "Age,Sex,Deaths over 3 years,Population / 0+,F,30,1000",
        "Deaths in 2017-2019 / Age,Sex,Deaths over 3 years,Population / 0+,F,30,1000",
        "Total deaths over 3 years / Age,Sex,Deaths over 3 years,Population / 0+,F,30,1000",
        "Age,Sex,Deaths 2017-2019,Person-years / 0+,F,30,3000",
        "Age,Sex,Deaths over 3 years,Person-years / 0+,F,30,3000",
        "Deaths in 2017-2019 / Age,Sex,Deaths per year,Population / 0+,F,10,1000",
        "Average annual deaths 2017-2019 / Age,Sex,Deaths,Population / 0+,F,10,1000",
    ],
)
def test_deaths_of_several_years_give_a_rate_per_year(table, text):
    assert read(LIFE, table(text)) == {"female": {0: 0.01}}


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        (LIFE, "Age,Sex,Deaths 2017-2019,Population / 0+,F,30,1000", "Deaths 2017-2019"),
        (LIFE, "Period,Age,Sex,Deaths,Population / 2017-2019,0+,F,30,1000", "several years"),
        (
            LIFE,
            "Total deaths over 3 years (2017-2019) and mid-2018 population / "
            "Age,Sex,Deaths,Population / 0+,F,30,1000",
            "Total deaths over 3 years",
        ),
        (LIFE, "Age,Sex,Deaths n (%) / 0+,F,30 (1.5)", "percentage of"),
        (TARGETS, "Sex,Tested,Positive n (%) / F,400,80 (35.0)", "80 of 400 is not 35.0%"),
        (TARGETS, "Sex,Tested,Positive n (%) / F,400,80", "count or the percentage"),
        (TARGETS, "Age,Women n (%) / 15-24,80 (20.0)", "percentage of"),
        (COVERAGE, "Year,Sex,Coverage (%) / 2020,F,60 (50.0)", "two numbers"),
        (COVERAGE, "Year,Sex,Coverage (%) / 1905-07-01,F,60", "not a year"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused_by_name(table, key, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(key, table(text))


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        (TARGETS, f"{PREVALENCE} / * HPV 18 only", "HPV 18"),
        (TARGETS, f"{PREVALENCE} / Note: sexually active women", "sexually active"),
        (TARGETS, f"Prevalence in pregnant women / {PREVALENCE}", "pregnant"),
        (COVERAGE, f"{GIRLS} / Note: private schools only", "only"),
        (COVERAGE, "By birth cohort / School year,Girls (%) / 2020,55", "birth"),
        (LIFE, "Death rates over 5 years / Age,F / 0+,.01", "5 years"),
    ],
)
def test_an_unused_line_that_may_matter_gets_a_warning_until_it_is_ignored(table, key, text, words):
    with pytest.warns(InputWarning, match=f"says '{words}'.*ignore=titles"):
        found = read(key, table(text))
    assert read(key, table(text), ignore="titles") == found


def test_the_note_lists_unused_lines_and_a_source_gets_no_warning(table):
    scenario = description()
    text = f"Annual report / {GIRLS} / Source: Birth cohort study of types 16 and 18"
    read(COVERAGE, table(text), scenario)
    assert "not used: 'Annual report', 'Source: Birth cohort study" in scenario["notes"][0]


def test_a_start_year_after_the_first_coverage_names_the_file(table):
    path = table(GIRLS)
    with pytest.raises(InputError, match=r"table\.csv vaccinates people from 2020.*is 2021"):
        table_settings.apply(description(), {COVERAGE: path.name, "start_year": 2021}, path.parent)
