"""A history of vaccine coverage, as the share of each year's cohort at the routine age."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from hpv_core.errors import InputError
from hpv_core.readers import meaning
from hpv_core.readers.cells import ALL_AGES, AgeBand, Cell, age_band_in
from hpv_core.readers.columns import TableKind, label_named
from hpv_core.readers.footers import is_credit
from hpv_core.readers.options import Options
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import ReadResult, Table, read_table
from hpv_core.readers.titles import account_for_titles
from hpv_core.readers.units import PERCENT, bare_number, range_of, shares
from hpv_core.readers.wording import SCHOOL_GRADE, has, spelt_out, words_of
from hpv_core.scenario.quantities import SEXES, Steps

KIND = TableKind(
    holds="HPV vaccine coverage",
    plain_columns="year, sex, coverage",
    key="year",
    in_headings=("sex", "dose", "year", "age"),
    usual="(vaccine |vaccination )?coverage",
    value="coverage|uptake|cov|(vaccination|immuni[sz]ation) rates?|vaccinated|immuni[sz]ed",
    sure="coverage|uptake|hpv\\w*",
    count="(fully )?(vaccinated|immuni[sz]ed)",
    denominator="eligible( population)?|target (number|population)|cohort size|"
    "population|denominator",
    other_quantities="unvaccinated|not vaccinated|drop ?out|refus(ed|als?)|goal|increase|change|"
    "doses (given|administered)|target(?! (cohort|pop|age|group))|difference|prevalence",
    other_subjects="screening|screened|smear|pap|(dtp|dtap|mcv|bcg|hepb|hib|pol|pcv|rota|rcv|ipv|"
    "yfv|mmr|tdap|menacwy)(cv?)? ?\\d?|measles|polio|influenza|catch up",
    harmless="vaccines?|vaccination|immuni[sz]ation|programmes?|programs?|routine|school|based|who|"
    "least|one|or more|fully|full|complete|completed|received|cohort|primary|target|eligible|"
    "admin|administrative|doses?|up date|up to date|old|adolescents?|\\d\\d(th)? birthday|"
    "(year|grade) \\d\\d?",
    labels={"antigen": ("antigen", "vaccine( code)?")},
)
FIRST_VACCINE_YEAR = 2006
_OLDEST_ROUTINE_AGE = 14  # in the WHO's target group
_OLDEST_SURVEY_AGE = 19
_LOWEST_PLAUSIBLE = 0.01
_BY_AGE = (
    r"\bby (?:the )?(?:age (?:of )?)?(1\d)\b(?! ?%)|\b(1\d)th birthday|\b(15) ?hpv|turning (1\d)"
)
_AT_AGE = r"\bage[d]? (1[5-9])\b(?! ?(?:-|to))|(?<!-)(?<!to )\b(1[5-9])[ -]years?[ -]old"
_MEASURED_AT_AGE = (
    r"\b(?:measured|assessed|counted|recorded|surveyed|coverage|uptake|status)(?: is| was)? "
    r"(?:at|among|in|for) (?:the |girls |boys |those )?(?:aged? (?:of )?(1\d)\b(?! ?(?:-|to|\+))"
    r"|(1\d)[ -]years?(?:[ -]old| of age))"
)
_BIRTH = "(?:years? of birth|birth[ -](?:year|cohort)s?|(?:year|cohort)s? born)"
_BY_BIRTH = (
    rf"\b(?:by|per) (?:\w+(?:,| and) )*{_BIRTH}|^{_BIRTH}\b"
    rf"|\byears?(?: is| are| refers? to| means| denotes| ?[=:]) (?:the )?{_BIRTH}"
)
_HIGHEST_ROUTINE_GRADE = 8  # of school


def read_coverage(
    path: Path, options: Options, routine_age: Callable[[int], float]
) -> ReadResult[dict[int, Steps]]:
    """Coverage by sex and calendar year. It is 0 before the first figure, and the last holds."""
    table = read_table(path, KIND, options)
    table.understood |= {"year", "birth_year"}
    _find_birth_cohorts(table)
    table.records = [r for r in table.records if age_band_in(_year_cell(r).text) != ALL_AGES]
    if not any(not record.value.is_blank for record in table.records):
        raise InputError(f"{path} has no coverage figure for {options.country or 'those rows'}.")
    meaning.choose_indicator(table)
    by_sex = table.by_sex(lambda record: _year_cell(record).period())
    filled = {sex: [r for r in own if not r.value.is_blank] for sex, own in by_sex.items()}
    table.records = [record for records in filled.values() for record in records]
    if not table.records:
        raise InputError(f"{path} has no coverage figure for {options.country or 'that sex'}.")
    _refuse_repeats(table, filled)
    meaning.check_wording(table)
    read = shares(table, table.records, bare_per=_scale_of_the_whos_layout(table))
    share_of = dict(zip(map(id, table.records), read.values, strict=True))
    found, ranges = {}, []
    for sex, records in filled.items():
        if records:
            by_year = _by_year(table, records, by_sex[sex], sex)
            shift = _years_to_shift(table, records, routine_age, sex)
            values = tuple(share_of[id(record)] for record in by_year.values())
            years = tuple(year + shift for year in by_year)
            found[sex] = Steps(by="year", starts=years, values=values)
            ranges.append(f"{SEXES[sex]}s {range_of(values, as_percent=True)} in {range_of(years)}")
    meaning.check_other_columns(table)
    _check_figures_in_brackets(table)
    _check_school_grades(table)
    if 0 < max(read.values) < _LOWEST_PLAUSIBLE and "%" not in table.records[0].value.text:
        table.doubt(
            f"coverage is never above {max(read.values):.2%}. If the figures are shares of 1: "
            + options.to_type({"unit": "share"})
        )
    account_for_titles(table)
    return table.result(found, f"Read as {read.scale}: {'; '.join(ranges)}. The last year holds.")


def _find_birth_cohorts(table: Table) -> None:
    """Plain years are years of birth where a title, a footer or the corner heading says so."""
    for record in table.records:
        column, block = record.series.labels.get("year"), record.block
        is_plain = column is None or has("^(years?|yr)$", words_of(spelt_out(column.heading)))
        if "birth_year" in record.labels or not is_plain:
            continue
        corners = [own.heading for own in block.layout.columns if column is None]
        if any(label_named(KIND, heading)[0] == "birth_year" for heading in corners):
            record.labels["birth_year"] = record.labels["year"]
        for line in block.titles + block.footers:
            if (match := re.search(_BY_BIRTH, spelt_out(line))) and not is_credit(line):
                table.use(line, match[0])
                record.labels["birth_year"] = record.labels["year"]


def _check_figures_in_brackets(table: Table) -> None:
    """In 60 (50.0), either number could be the coverage."""
    for cell in (record.value for record in table.records):
        is_explained = has("s ?e|standard error|n", words_of(spelt_out(cell.heading)))
        if re.fullmatch(r"[\d, ]+\([\d.,]+\)", cell.text) and not is_explained:
            raise cell.refuse(
                f"it is not clear what the two numbers in {cell.shown!r} are. Put n (%), % (n) or "
                "% (SE) in the heading."
            )


def _check_school_grades(table: Table) -> None:
    """The age in a grade differs between countries, so it is left to the user."""
    for heading in dict.fromkeys(record.value.heading for record in table.records):
        if match := re.search(SCHOOL_GRADE, spelt_out(heading)):
            table.remark(f"Pupils in {match[0]} are taken to be at the routine age.")
            if int(match[1]) > _HIGHEST_ROUTINE_GRADE:
                table.doubt(
                    f"pupils under {heading!r} are taken to be at the routine age. If they are "
                    "older, head the column with their age, like 'Girls by age 15 (%)'."
                )


def _year_cell(record: Record) -> Cell:
    has_year = "year" in record.series.labels or "birth_year" not in record.labels
    return record.labels["year" if has_year else "birth_year"]


def _refuse_repeats(table: Table, filled: dict[int, list[Record]]) -> None:
    groups = defaultdict(list)
    for sex, records in filled.items():
        for record in records:
            groups[f"{SEXES[sex]}s in {_year_cell(record).period().first}"].append(record)
    table.refuse_repeats(groups.items())


def _scale_of_the_whos_layout(table: Table) -> float | None:
    """The WHO's immunization portal gives bare percentages, beside a column of antigens."""
    labels = table.records[0].labels
    if "antigen" not in labels or labels["antigen"].heading.casefold() != "antigen":
        return None
    numbers = [bare_number(cell) for cell in [*(r.value for r in table.records), *table.left_out]]
    is_whole = all(number == int(number) for number in numbers)
    return PERCENT if max(numbers) > 1 or is_whole or "coverage_category" in labels else None


def _by_year(
    table: Table, filled: list[Record], every: list[Record], sex: int
) -> dict[int, Record]:
    """The figure that starts in each year. A period lasts until its end or the next figure."""
    by_year = {_year_cell(record).period().first: record for record in filled}
    by_year = dict(sorted(by_year.items()))
    starts, last = list(by_year), max(_year_cell(record).period().first for record in every)
    for start, following in pairwise(starts):
        cell = _year_cell(by_year[start])
        if cell.period().last > following:
            raise cell.refuse(f"{cell.shown} overlaps the figure for {following}. Keep one.")
        if (missing := cell.period().last + 1) < following:
            if not table.options.fills_gaps:
                later = [r for r in every if _year_cell(r).period().first >= missing]
                raise min(later, key=lambda r: _year_cell(r).period()).value.refuse(
                    f"{SEXES[sex]}s have no coverage for {missing}. Fill it in, or carry the last "
                    f"figure on with {table.options.to_type({'coverage_gaps': 'previous'})}"
                )
            table.remark("A year with no figure takes the one before.")
    for record in filled:
        cell = _year_cell(record)
        if cell.period().last <= cell.period().first + 1 and re.search(r"\d{4} ?[-/]", cell.text):
            table.remark("A school year, such as 2015/16, counts as its first calendar year.")
    if last > starts[-1]:
        table.remark(f"It has no figure for {SEXES[sex]}s after {starts[-1]}.")
    return by_year


def _years_to_shift(
    table: Table, records: list[Record], routine_age: Callable[[int], float], sex: int
) -> int:
    """Coverage at a later age belongs to the cohort that was at the routine age earlier."""
    first = records[0]
    if _year_cell(first) is first.labels.get("birth_year"):
        age = math.floor(routine_age(sex))
        table.remark(f"Each birth cohort is vaccinated at the routine age, {age}.")
        return age
    bands = {_age_counted(table, record) for record in records}
    if bands == {None}:
        return 0
    table.understood.add("age")
    if len(bands) > 1:
        if all(band and (band.last or band.start) <= _OLDEST_ROUTINE_AGE for band in bands):
            table.remark("The ages differ between years, and are taken as those of vaccination.")
            return 0
        name = "age" if "age" in first.labels else "antigen"
        raise InputError(
            f"{table.path} counts {SEXES[sex]}s at different ages in different years. Choose one, "
            f"as in {table.options.to_type({f'rows.{name}': table.values_of(name)[0]})}"
        )
    band = bands.pop()
    assert band is not None
    last, routine = band.last or band.start, math.floor(routine_age(sex))
    ages = f"age {last:g}" if last == band.start else f"ages {band.start:g} to {last:g}"
    middle = (band.start + last) / 2
    if middle > max(_OLDEST_SURVEY_AGE, routine):
        raise first.labels.get("age", first.value).refuse(
            f"coverage at {ages} is that of adults, vaccinated over many years, and not of one "
            "year's cohort. Give the coverage of adolescents."
        )
    shift = routine - math.floor(middle)
    if shift >= 0 or (band.start <= routine and last <= _OLDEST_ROUTINE_AGE and not band.is_exact):
        table.remark(
            f"It is for {ages}, and applies in the same year at the routine age, {routine}."
        )
        return 0
    table.remark(
        f"It counts those vaccinated by {ages}. They were at the routine age, {routine}, "
        f"{-shift} year{'s' if shift < -1 else ''} earlier, so each figure is moved back that far."
    )
    if min(_year_cell(record).period().first for record in records) + shift < FIRST_VACCINE_YEAR:
        table.remark(
            f"That puts the first figures before the vaccine of {FIRST_VACCINE_YEAR}: those "
            "cohorts were really vaccinated later, and so were less protected."
        )
    return shift


def _age_counted(table: Table, record: Record) -> AgeBand | None:
    """The age at which the vaccinated were counted, where the table says."""
    texts = [record.value.heading, *(cell.shown for cell in table.descriptions(record))]
    age = record.labels.get("age")
    if age and age.heading and not age.is_blank and not table.is_ignored("age", age):
        texts = [age.shown, *texts]
    else:
        age = None
    for text in texts + ([] if age else record.block.titles + record.block.footers):
        if match := re.search(_BY_AGE, spelt_out(text)):
            table.use(text, match[0])
            return AgeBand(float(match[match.lastindex or 0]), None, is_exact=True)
    for title in [] if age else record.block.titles:
        if match := re.search(_AT_AGE, spelt_out(title)):
            table.use(title, match[0])
            return AgeBand(float(match[match.lastindex or 0]), None, is_exact=True)
    for line in [] if age else record.block.titles + record.block.footers:
        if match := re.search(_MEASURED_AT_AGE, spelt_out(line)):
            table.use(line, match[0])
            return AgeBand(float(match[match.lastindex or 0]), None, is_exact=True)
    age = age or (record.labels.get("age") if "age" not in record.series.labels else None)
    band = age.age_band() if age else None
    return None if band == ALL_AGES else band
