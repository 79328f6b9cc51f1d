"""One table of each kind, written in many layouts, units and spellings, has one reading."""

import gzip
import zipfile
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpv_core.errors import InputError
from tests.table_files import as_text, read, workbook

AGE_HEADINGS = ("age", "Age group", "AGE", "age_years", "Age (years)", "AgeGrp")
AGES = (
    ("15-24", "25-39", "40+"),
    ("15 – 24 years", "25 – 39 years", "40 years and over"),
    ("15 to 24", "25 to 39", "40 plus"),
    ("[15,25)", "[25,40)", ">39"),
    ("15-24", "25-39", "≥40"),
)
YEARS = (("2015", "2016", "2017"), ("2015/16", "2016/17", "2017/18"), ("2015", "2016", "2017*"))
SEXES = (("female", "male"), ("F", "M"), ("Women", "Men"), ("GIRLS", "BOYS"), ("Females", "Males"))
SHARE_UNITS = (("", 1), ("%", 100), ("per cent", 100), ("per 1000", 1000))


@dataclass(frozen=True)
class Example:
    key: str
    starts: tuple
    figures: tuple  # by sex
    key_headings: tuple
    key_spellings: tuple
    headings: tuple
    units: tuple  # (words, what they multiply by)
    misleading: str  # words that make the figures something else

    def expected(self):
        by_sex = dict(zip(("female", "male"), self.figures, strict=True))
        if self.key != "targets":
            return {sex: dict(zip(self.starts, own, strict=True)) for sex, own in by_sex.items()}
        return sorted(
            (sex, "any", start, end, value, None)
            for sex, own in by_sex.items()
            for start, end, value in zip(self.starts, (25, 40, None), own, strict=True)
        )


EXAMPLES = [
    Example(
        "life_table",
        (15, 25, 40),
        ((0.0004, 0.00125, 0.02), (0.0009, 0.0021, 0.031)),
        AGE_HEADINGS,
        AGES,
        ("mortality_rate", "Death rate", "mx", "m(x)", "nMx", "All-cause mortality"),
        (("", 1), ("per 1000", 1e3), ("per 100,000", 1e5), ("per 100k", 1e5), ("‰", 1e3)),
        "log",
    ),
    Example(
        "partner_rates",
        (15, 25, 40),
        ((1.5, 0.75, 0.2), (2.25, 1.0, 0.4)),
        AGE_HEADINGS,
        AGES,
        ("partner_rate", "New partners", "Mean number of new sexual partners"),
        (("", 1), ("per year", 1), ("in the last 6 months", 0.5), ("per 100 people", 100)),
        "lifetime",
    ),
    Example(
        "coverage",
        (2015, 2016, 2017),
        ((0.45, 0.605, 0.8), (0.02, 0.2, 0.55)),
        ("year", "YEAR", "School year", "Period"),
        YEARS,
        ("coverage", "HPV coverage", "Uptake", "Vaccination coverage"),
        SHARE_UNITS,
        "screening",
    ),
    Example(
        "targets",
        (15, 25, 40),
        ((0.24, 0.125, 0.06), (0.18, 0.15, 0.09)),
        AGE_HEADINGS,
        AGES,
        ("prevalence", "HPV prevalence", "Weighted prevalence"),
        SHARE_UNITS,
        "CIN2",
    ),
]


def long(corner, keys, sexes, heading, cells):
    rows = [[key, sex, cells[s][k]] for s, sex in enumerate(sexes) for k, key in enumerate(keys)]
    return {"Data": [[corner, "Sex", heading], *rows]}


def with_other_columns(corner, keys, sexes, heading, cells):
    header, *rows = long(corner, keys, sexes, heading, cells)["Data"]
    body = [[i, row[2], f"Report {i}", *row[:2]] for i, row in enumerate(reversed(rows))]
    return {"Data": [["ID", heading, "Source", *header[:2]], *body]}


def sex_on_first_row(corner, keys, sexes, heading, cells):
    rows = [
        ["" if k else sex, key, cells[s][k]]
        for s, sex in enumerate(sexes)
        for k, key in enumerate(keys)
    ]
    return {"Data": [["Gender", corner, heading], *rows]}


def sexes_across(corner, keys, sexes, heading, cells):
    header = [corner, *(f"{heading}, {sex}" for sex in sexes)]
    return {"Data": [header, *map(list, zip(keys, *cells, strict=True))]}


def two_header_rows(corner, keys, sexes, heading, cells):
    header = [[corner, heading, ""], ["", *sexes]]
    return {"Data": [*header, *map(list, zip(keys, *cells, strict=True))]}


def keys_across(corner, keys, sexes, heading, cells):
    return {
        "Data": [[heading], ["sex", *keys], *([s, *c] for s, c in zip(sexes, cells, strict=True))]
    }


def side_by_side(corner, keys, sexes, heading, cells):
    header = [[sexes[1], "", "", sexes[0], ""], [corner, heading, "", corner, heading]]
    rows = [[key, cells[1][k], "", key, cells[0][k]] for k, key in enumerate(keys)]
    return {"Data": header + rows}


def in_blocks(corner, keys, sexes, heading, cells):
    rows = []
    for sex, own in zip(sexes, cells, strict=True):
        rows += [[sex], [corner, heading], *map(list, zip(keys, own, strict=True)), []]
    return {"Data": rows}


def on_two_sheets(corner, keys, sexes, heading, cells):
    return {
        sex: [[corner, heading], *map(list, zip(keys, own, strict=True))]
        for sex, own in zip(sexes, cells, strict=True)
    }


LAYOUTS = (long, with_other_columns, sex_on_first_row, sexes_across, two_header_rows)
LAYOUTS += (keys_across, side_by_side, in_blocks, on_two_sheets)


def write(draw, folder, example, extra_words=""):
    """The example in a layout, unit, spelling and format that are drawn."""

    def one_of(choices):
        return draw(st.sampled_from(choices))

    layout, (unit, multiple) = one_of(LAYOUTS), one_of(example.units)
    form = "xlsx" if layout is on_two_sheets else one_of(("csv", "csv", "gz", "zip", "xlsx"))
    delimiter, place = one_of(",;\t"), one_of(("brackets", "heading", "title", "footer"))
    has_decimal_commas = form != "xlsx" and delimiter != "," and draw(st.booleans())

    def cell(figure):
        text = f"{figure * multiple:.10g}"
        return (
            float(text) if form == "xlsx" else text.replace(".", "," if has_decimal_commas else ".")
        )

    heading = name = one_of(example.headings)
    if unit and place in ("brackets", "heading"):
        heading += f" ({unit})" if place == "brackets" else f" {unit}"
    if extra_words:
        heading += f" ({extra_words})"
    cells = [[cell(figure) for figure in own] for own in example.figures]
    corner, keys = one_of(example.key_headings), one_of(example.key_spellings)
    sheets = layout(corner, keys, one_of(SEXES), heading, cells)
    title = [[f"{name} {unit}"], []] if place == "title" else one_of(([], [["Table 2. Northland"]]))
    footer = [[f"Note: figures are {unit}"]] if place == "footer" else []
    footer += one_of(([], [[], ["Source: Ministry of Health", "2023"]]))
    sheets = {sheet: title + rows + footer for sheet, rows in sheets.items()}
    path = folder / f"table.{form}"
    if form == "xlsx":
        return workbook(path, sheets)
    text = as_text(sheets["Data"], delimiter).replace("\n", one_of(("\n", "\r\n")))
    content = text.encode(one_of(("utf-8", "utf-8-sig", "utf-16")))
    if form == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("table.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if form == "gz" else content)
    return path


def reading(example, path):
    found = read(example.key, path)
    return sorted(found) if example.key == "targets" else found


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.key)
@settings(max_examples=80)
@given(data=st.data())
def test_every_ordinary_way_of_writing_a_table_gives_the_same_values(example, tmp_path, data):
    assert reading(example, write(data.draw, tmp_path, example)) == example.expected()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.key)
@settings(max_examples=20)
@given(data=st.data())
def test_words_that_change_the_meaning_are_refused_by_name_in_every_layout(example, tmp_path, data):
    path = write(data.draw, tmp_path, example, example.misleading)
    with pytest.raises(InputError, match=f"table.*{example.misleading}"):
        reading(example, path)
