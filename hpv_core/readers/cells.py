"""One cell of a table, read as a number, sex, year or age band."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from hpv_core.errors import InputError
from hpv_core.scenario.quantities import FEMALE, MALE

FEMALE_WORDS = "females?|wom[ae]n|girls?|fem|fmle"
MALE_WORDS = "males?|m[ae]n|boys?|mle"
BOTH_SEXES = (FEMALE, MALE)
OLDEST = 130  # years
_LONGEST_PERIOD, _LONGEST_SHORT_PERIOD = 150, 20  # years, if written as 1950-2100 and as 2000-20

_BOTH_WORDS = "both( sexes| genders)?|all( sexes| genders| persons| people)?|totals?|persons"
_BOTH_WORDS += "|btsx|combined|overall|t|m ?[+/&] ?f|f ?[+/&] ?m"
_BLANKS = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ".", "..", "...", "-", "--", ":", "nd")
)
_FOOTNOTE = r" ?([*†‡§]+|\[[a-z]\]|\(([a-z]|provisional|prov\.?|preliminary|estimated?)\))$"
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(  # digits in groups of three, as in 1,234,567.8
    r"[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}(?P<third_group>(?P=mark)\d{3})*(?P<decimals>[.,]\d+)?"
)
_PART = r"(\d*[.,]?\d+(?:e[+-]?\d+)?) ?[%‰]?"
_WITH_INTERVAL = re.compile(
    rf"(.+?) ?[(\[](?:\d\d ?% ?c\.?i\.?[:,]? ?)?{_PART}"
    rf"(?: ?(?:-|to|;) ?|, |,(?=\d*\.)){_PART}[)\]] ?(%?)"
)
_WITH_ERROR = re.compile(r"(.+?) ?(?:\((?:s\.?e\.?[ :=]*|± ?)?(\d*[.,]?\d+)\)|(?:±|\+/-) ?(\S+))")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|okt|dez|mai|maj"
_DATE = re.compile(rf"{_MONTHS}|\d/\d|\d[-.]\d+[-.]\d")
_YEAR = r"((?:1[6-9]|2\d)\d\d)"
# A date stands for its year. A spreadsheet shows the number 2020, as a date, in 1905.
_MONTHS_EDGE = r"(?<!1905)-(?:0[1-9]|1[0-2])-(?:01|28|29|30|31)(?: 00:00:00)?"
_AGE = r"(\d{1,3}(?:[.,]\d+)?)"
_AND_OLDER = r"\+|-|plus|(and|or|&) (over|older|above|more|up)"
_AND_YOUNGER = "(and|or|&) (under|younger|below|less)"


def tidy(value: Any) -> str:
    """Lower-case text, without the spaces, dashes and marks that spreadsheets vary."""
    return _tidy("" if value is None else str(value))


@functools.lru_cache(maxsize=20_000)
def _tidy(text: str) -> str:
    if not text.isascii():
        text = re.sub(r"(?<!\d)10(?=⁻?[²³⁴⁵⁶])", "10^", text)
        text = re.sub("(?<![\\^⁻])[⁰¹²³⁴-⁹ᵃ-ᶻ]+", "", text)  # footnote marks
        text = re.sub("[\u200b\ufeff\xad]", "", unicodedata.normalize("NFKC", text))
        text = re.sub("[\u2018\u2019]", "'", re.sub("[\u2010-\u2015\u2212]", "-", text))
        text = re.sub("[\u201c\u201d]", '"', text)
    return " ".join(text.casefold().split()).removeprefix("=").strip("'\" ")


def sexes_named(text: str) -> tuple[int, ...]:
    """The sexes that a heading or title speaks of, such as "first dose, females"."""
    words = " ".join(re.split(r"[^a-z]+", text))
    if re.search(r"\b(both|all) (sexes|genders)\b|\bbtsx\b", words):
        return BOTH_SEXES
    patterns = (FEMALE_WORDS, MALE_WORDS)
    return tuple(sex for sex in BOTH_SEXES if re.search(rf"\b({patterns[sex]})\b", words))


@functools.lru_cache(maxsize=1000)
def sexes_in(text: str) -> tuple[int, ...]:
    """The sexes that a whole cell names, or none if it says anything else."""
    text = re.sub(_FOOTNOTE, "", text).removeprefix("sex_").strip(".: ")
    if re.fullmatch(f"{FEMALE_WORDS}|f|w", text):
        return (FEMALE,)
    if re.fullmatch(f"{MALE_WORDS}|m", text):
        return (MALE,)
    either = f"({FEMALE_WORDS}|{MALE_WORDS})"
    if re.fullmatch(f"{either} ?(and|[&+/]) ?{either}", text):
        return sexes_named(text)
    return BOTH_SEXES if re.fullmatch(_BOTH_WORDS, text) else ()


class Period(NamedTuple):
    """Calendar years as they are written. A school year such as 2015/16 is its first year."""

    first: int
    last: int

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


@functools.lru_cache(maxsize=1000)
def period_in(text: str) -> Period | None:
    """The years that a whole cell names, as in 2015, 2017*, 2015/16 or 2015-2020."""
    text = re.sub(r"^(year|fy|x|y)[ _]?| ?\[yr\d+\]$", "", re.sub(_FOOTNOTE, "", text))
    if match := re.fullmatch(rf"{_YEAR}([.,]0+| ?[a-e]| ?p|{_MONTHS_EDGE})?", text):
        return Period(int(match[1]), int(match[1]))
    if match := re.fullmatch(r"([12])[,.' ](\d{3})", text):  # formatted as a number
        return period_in(match[1] + match[2])
    if not (match := re.fullmatch(rf"{_YEAR} ?([-/_.]|to) ?(\d\d|\d{{4}})", text)):
        return None
    first, last = int(match[1]), int(match[3])
    if is_short := last < 100:
        last = first + (last - first) % 100
    if last == first + 1 and (is_short or match[2] == "/"):
        return Period(first, first)
    longest = _LONGEST_SHORT_PERIOD if is_short else _LONGEST_PERIOD
    return Period(first, last) if 0 <= last - first <= longest else None


class AgeBand(NamedTuple):
    """Ages as they are written."""

    start: float
    last: float | None  # the last age named: None for a bare age, and infinite for 85+
    is_exact: bool = False  # whether the last age is surely included, as in <15 or [15,20)


ALL_AGES = AgeBand(0.0, math.inf, is_exact=True)


@functools.lru_cache(maxsize=1000)
def age_band_in(text: str) -> AgeBand | None:
    """The ages that a whole cell names, as in 15, 15-19, <1, 85 plus or [15,20)."""
    text = re.sub(_FOOTNOTE, "", text).replace("_", " ").removeprefix("agegroup")
    if re.fullmatch(r"all( ages?( groups)?)?|any( age)?|(grand )?totals?|overall", text):
        return ALL_AGES
    if match := re.fullmatch(r"([\[(])(\d+) ?[,;-] ?(\d+|inf) ?([\])])", text):
        start, last = float(match[2]), float(match[3])
        if match[1] == "(":  # a round bracket leaves its age out
            start += 1
        if match[4] == ")":
            last -= 1
        return AgeBand(start, last, is_exact=True) if start <= last else None
    text = re.sub(r"of age|years?[ -]olds?|years?|yrs?\.?|ages?d?|y\.?o\b\.?|y\b|^y", "", text)
    text = " ".join(text.split())
    ages = [float(age.replace(",", ".")) for age in re.findall(_AGE, text)]
    if not ages or max(ages) > OLDEST or ages[0] > ages[-1] or _DATE.search(text):
        return None
    first, last = ages[0], ages[-1]
    forms = {
        _AGE: AgeBand(first, None),
        rf"{_AGE}( ?(--?|to|~|through) ?| ){_AGE}": AgeBand(first, last),
        rf"{_AGE} ?(-|to) ?(<|under) ?{_AGE}": AgeBand(first, last - 1, is_exact=True),
        rf"{_AGE} ?({_AND_OLDER})|(>=|=>|≥|\+) ?{_AGE}": AgeBand(first, math.inf),
        rf"(>|over|above|older than|more than) ?{_AGE}": AgeBand(
            first + 1, math.inf, is_exact=True
        ),
        rf"(<|under|below|less than|younger than) ?{_AGE}": AgeBand(0.0, first - 1, is_exact=True),
        rf"(<=|≤|up to) ?{_AGE}|{_AGE} ?{_AND_YOUNGER}": AgeBand(0.0, first, is_exact=True),
    }
    return next((band for form, band in forms.items() if re.fullmatch(form, text)), None)


def is_figure(text: str) -> bool:
    """Whether text starts as a number does, and so is meant as data."""
    return bool(re.match(r"[<>~+-]? ?[.,]?\d[\d.,' ]*(e[+-]?\d+)? ?($|[%‰*(\[±†/+])", text))


def decimal_mark_of(values: Iterable[Any]) -> str:
    """The mark that a table's clear numbers use, or "" if they show none or both."""
    marks = set()
    for value in values:
        text = tidy(value).strip("% ") if isinstance(value, str) else ""
        if _NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text):
            marks |= set(text) & {".", ","}
    return marks.pop() if len(marks) == 1 else ""


class Cell(NamedTuple):
    """A value, and where a message should say that it is."""

    value: Any
    location: str  # the file, row and column
    heading: str
    decimal_mark: str = ""  # of the table, where it shows one

    @property
    def text(self) -> str:
        return tidy(self.value)

    @property
    def shown(self) -> str:
        return " ".join(str("" if self.value is None else self.value).split())

    @property
    def is_blank(self) -> bool:
        return self.text in _BLANKS

    @property
    def per(self) -> float | None:
        """100 if the cell has its own % sign, and 1000 for ‰."""
        text = self.parts()[0].text
        if "%" in text:
            return 100.0
        return 1000.0 if "‰" in text else None

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.location}: {problem}")

    def parts(self) -> list["Cell"]:
        """The figure, then any error as in 45 (2.1), or any two limits as in 45 (41-49)."""
        text = re.sub(_FOOTNOTE, "", self.text)
        if match := _WITH_INTERVAL.fullmatch(text):
            texts = [match[1] + match[4], match[2], match[3]]
        elif match := _WITH_ERROR.fullmatch(text):
            texts = [match[1], match[2] or match[3]]
        else:
            return [self if text == self.text else self._replace(value=text)]
        return [self._replace(value=part) for part in texts]

    def number(self, highest: float = math.inf) -> float:
        """The figure as it is written, from 0 up, with no unit applied.

        `highest` only settles 1,250, where nothing else shows what the comma is.
        """
        if self.is_blank:
            raise self.refuse("there is no value. Fill it in.")
        text = self.parts()[0].text.strip("%‰ ")
        grouped = _GROUPED.fullmatch(text) if isinstance(self.value, str) else None
        if grouped and self._is_in_thousands(grouped, highest):
            text = text.replace(grouped["mark"], "")
        if not _NUMBER.fullmatch(text):
            raise self.refuse(f"{self.value!r} is not a number. Write it like 0.25.")
        number = float(text.replace(",", "."))
        if not 0 <= number < math.inf:
            raise self.refuse(f"{self.value!r} must be a finite number from 0 up.")
        return number

    def _is_in_thousands(self, grouped: re.Match[str], highest: float) -> bool:
        mark = grouped["mark"]
        if mark in "' " or grouped["third_group"] or grouped["decimals"]:
            return True
        if float(grouped[0].replace(mark, "")) > highest:
            return False
        if mark == "," and not self.decimal_mark:
            raise self.refuse(
                f"{self.value!r} could be {grouped[0].replace(',', '')} or "
                f"{grouped[0].replace(',', '.')}. Write it as one of those."
            )
        return mark != (self.decimal_mark or ".")

    def people(self) -> float:
        """A number of people, in which 1,200 and 1.200 are both twelve hundred."""
        grouped = _GROUPED.fullmatch(self.text) if isinstance(self.value, str) else None
        if not grouped or grouped["third_group"] or grouped["decimals"]:
            return self.number()
        if self.text[-3:] == "000" and grouped["mark"] == (self.decimal_mark or "."):
            raise self.refuse(f"{self.value!r} is no clear whole number. Write it like 1200.")
        return float(self.text.replace(grouped["mark"], ""))

    def period(self) -> Period:
        if (period := period_in(self.text)) is None:
            raise self.refuse(
                f"{self.shown!r} is not a year. Write it like 2015, 2015/16 or 2015-2020."
            )
        return period

    def sexes(self) -> tuple[int, ...]:
        if not (sexes := sexes_in(self.text)):
            raise self.refuse(f"{self.value!r} is not a sex. Write female, male or both.")
        return sexes

    def age_band(self) -> AgeBand:
        if (band := age_band_in(self.text)) is not None:
            return band
        if isinstance(self.value, datetime.date) or _DATE.search(self.text):
            raise self.refuse(
                f"{self.shown!r} looks like an age band that a spreadsheet turned into a "
                "date. Format the column as text and type the band again, like 10-14."
            )
        raise self.refuse(f"{self.shown!r} is not an age. Write it like 15, 15-19 or 85+.")
