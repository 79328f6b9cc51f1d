"""Read a header: which columns label the rows, and which hold figures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from hpv_core.readers.cells import age_band_in, is_figure, period_in, sexes_in, tidy
from hpv_core.readers.counts import is_count_first, is_percent_first, needs_no_denominator
from hpv_core.readers.wording import Wording, has, read_wording, spelt_out, without, words_of

# The headings of each label. Where several columns match, the earliest pattern wins.
LABELS: dict[str, tuple[str, ...]] = {
    "age": (
        "age( ?(group|band|range))?s?|x",
        "age ?(grp|gp|class|cat|category|interval|bracket|groups?|bands?|x)?"
        "( (in )?(years|yrs?|y))?",
        "age at (survey|interview|test|sampling|vaccination|death)|exact age( x)?|(target )?ages?",
    ),
    "age_from": ("age ?(grp |group )?(from|start|min|lower|low|lo)|(from|start|min|lower) age",),
    "age_to": ("age ?(grp |group )?(to|end|max|upper|high|hi)|(to|end|max|upper) age",),
    "sex": ("sex|gender", "(sex|gender)(es|s| name| label| group)|sexe|sexo|geschlecht"),
    "year": (
        "(calendar )?year|period",
        "years|yr|time( period| dim)?|year s|calendar period|(school|academic|survey|study|"
        "reporting|financial|fiscal|vaccination|data|programme) years?|"
        "year of (survey|vaccination)",
    ),
    "birth_year": ("birth ?(year|cohort)|year (of )?birth|(cohort|year) born|born|yob",),
    "country": (
        "country|name|location",
        "country (name|or area|area|territory)|countries|location name|entity|(ref |geo )?area|"
        "region subregion country or area|nation",
    ),
    "code": (
        "(country )?code|iso ?3",
        "iso( ?[23])?( alpha)?( ?code)?|alpha 3 code|spatial dim( value code)?|"
        "(loc|location) (id|code)",
    ),
    "indicator": ("indicator", "indicator name|series( name)?|variable|quantity|measure( name)?"),
    "unit": ("units?|unit of measure|unit measure|scale|multiplier|per|fact value uo m",),
}
ANY_NUMBER_OF = ("country", "code")  # a row is chosen if any of these columns names the country
MAIN_QUANTITIES = ("value", "probability", "count")  # that a table is read from, the best first
_CHANGES_A_LABEL = "months?|weeks?|days?|mid ?points?|mean|median|debut|first|partners?|birth"

_GENERIC = (
    "fact value numeric|numeric value|obs value|values?|val|estimates?|rates?|proportion|share"
)
_FILLER = (
    "of|in|the|for|and|by|at|per|as|a|an|among|with|all|to|hpv|human papillomavirus|people|"
    "persons?|"
    "population|pop|inhabitants|residents|years?|py|pyrs?|aged?|sex|specific|total|both|overall|"
    "observed|reported|estimated|weighted|smoothed|crude|central|mean|average|national|point|"
    "fraction|decimal|0 1|numeric|number|ci|table( \\d+)?|data|provisional|final|official"
)
_ERRORS = {
    "standard_error": "standard errors?|s ?e|std ?err(or)?|st err|sem",
    "low": "(ci ?)?(low(er)?|lo|lb|lcl|lci|ll)( ?(95|ci|limit|bound|cl))*",
    "high": "(ci ?)?(high(er)?|upper|upp?|hi|ub|ucl|uci|ul)( ?(95|ci|limit|bound|cl))*",
}
_COUNTED = "n|no|num|numbers?|counts?"


@dataclass(frozen=True)
class TableKind:
    """The vocabulary of one kind of table. Each pattern matches whole lower-case words."""

    holds: str  # as a message names it
    plain_columns: str
    key: str | None  # the label that every table of the kind has
    in_headings: tuple[str, ...]  # labels that a heading or title may give
    usual: str  # the heading that is preferred to all others
    value: str  # any word for the figure
    sure: str  # words that leave no doubt of what the figure is
    other_quantities: str  # words for a figure that must not be taken for it
    other_subjects: str = ""  # words for the same figure of something else
    harmless: str = ""
    probability: str = ""  # a figure that can be turned into the value
    count: str = ""  # with `denominator`, the value as a ratio
    denominator: str = ""
    negative: str = ""  # with `count`, the denominator as a sum
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # beside `LABELS`
    may_be_blank: tuple[str, ...] = ()  # labels whose blank need not mean "as above"

    def is_other(self, words: str) -> bool:
        """Whether words speak of a figure that is not this kind's."""
        return has(self.other_quantities, words) or has(self.other_subjects, words)

    def unexplained(self, words: str) -> str:
        """The words that are neither this kind's own nor harmless."""
        for pattern in (self.probability, self.value, self.harmless, _GENERIC, _FILLER):
            words = without(pattern, words)
        return words


class Rank(IntEnum):
    """How surely a column holds the value. The surest of a table is read."""

    USUAL = 0
    NAMED = 1
    GENERIC = 2  # such as "Value"
    BARE = 3  # such as "Female" or "2015"
    PROBABILITY = 4
    COUNT = 5


@dataclass(eq=False)
class Column:
    """A column that labels its rows (`label`), holds a figure (`quantity`), or is unknown."""

    index: int
    heading: str  # with what stands above it
    own_heading: str
    wording: Wording
    label: str | None = None
    quantity: str | None = None
    rank: int = 0
    in_heading: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What the column is called in records and in a choice of rows."""
        return self.label or name_of(self.own_heading) or f"column_{self.index + 1}"

    @property
    def spellings(self) -> set[str]:
        """The ways in which a user may name the column."""
        return {tidy(self.heading), tidy(self.own_heading), name_of(self.heading)} - {""}


def name_of(heading: object) -> str:
    return words_of(tidy(heading)).replace(" ", "_")


def read_columns(
    kind: TableKind, own: Sequence[str], above: Sequence[str], sample: Sequence[Sequence[Any]]
) -> list[Column]:
    """What each column is, by its heading, what spans it from above, and its first values."""
    columns = []
    for index, (text, upper) in enumerate(zip(own, above, strict=True)):
        heading = f"{upper} {text}".strip()
        column = Column(index, heading, text, read_wording(heading, kind.in_headings))
        column.label, column.rank = label_named(kind, text)
        texts = [tidy(row[index]) for row in sample if index < len(row)]
        if column.label == "year" and kind.key != "year" and not any(map(period_in, texts)):
            column.label = None
        if _names_what_runs_across(column, own, texts):
            column.label = None
        if column.label is None:
            _find_quantity(kind, column)
            _find_shares_in_cells(kind, column, texts)
        if upper and not (column.label or column.quantity):  # such as "n" under "Prevalence"
            alone = Column(index, text, text, read_wording(text, kind.in_headings))
            _find_quantity(kind, alone)
            column.quantity = None if alone.quantity in MAIN_QUANTITIES else alone.quantity
        columns.append(column)
    _keep_one_of_each_label(columns)
    for column in columns:
        if not (column.label or column.quantity):
            texts = [tidy(row[column.index]) for row in sample if column.index < len(row)]
            label = _label_shown_by(column, list(filter(None, texts)))
            column.label = None if any(other.label == label for other in columns) else label
    _settle_by_neighbours(kind, columns)
    return columns


def _names_what_runs_across(column: Column, headings: Sequence[str], texts: list[str]) -> bool:
    """Whether a corner heading is about the headings beside it, as in "Year, 2008, 2009"."""
    if column.label not in ("year", "birth_year", "age") or not any(texts):
        return False
    parse = age_band_in if column.label == "age" else period_in
    beside = [tidy(text) for text in headings[column.index + 1 :] if text]
    return bool(beside) and all(map(parse, beside)) and not any(map(parse, texts))


def _find_shares_in_cells(kind: TableKind, column: Column, texts: list[str]) -> None:
    """Cells such as 80/400 give the value, under a heading that speaks only of counts."""
    figures = list(filter(is_figure, texts))
    if kind.count and figures and all(map(needs_no_denominator, figures)):
        rest = without(f"{kind.count}|{kind.denominator}|{_COUNTED}", column.wording.words)
        is_of_people = column.quantity == "denominator" and "/" not in figures[0]
        if column.quantity != "value" and not is_of_people and not kind.unexplained(rest):
            column.quantity, column.rank = "value", Rank.GENERIC


def label_named(kind: TableKind, heading: str) -> tuple[str | None, int]:
    """The label that a heading names, and the index of its pattern."""
    text = spelt_out(heading)
    whole, outside = words_of(text), words_of(re.sub(r"\(.*\)|\[.*\]", "", text))
    for words in (whole, words_of(tidy(heading)), "" if has(_CHANGES_A_LABEL, whole) else outside):
        for label, patterns in (dict(kind.labels) | LABELS | dict(kind.labels)).items():
            for index, pattern in enumerate(patterns):
                if re.fullmatch(pattern, words):
                    return label, index
    return None, 0


def _label_shown_by(column: Column, texts: list[str]) -> str | None:
    """The label of a column whose heading does not say, where its values leave no doubt."""
    if not texts:
        return None
    if all(map(sexes_in, texts)) and any(len(sexes_in(text)) == 1 for text in texts):
        return "sex"
    if re.fullmatch(r"(dim ?\d|unnamed \d|.*\b(sex|year|age) (sex|year|age))?", _words(column)):
        if all(map(period_in, texts)):
            return "year"
        if all(map(age_band_in, texts)) and not all(map(is_figure, texts)):
            return "age"
    return None


def _words(column: Column) -> str:
    return words_of(spelt_out(column.own_heading))


def _find_quantity(kind: TableKind, column: Column) -> None:
    wording = column.wording
    words, labels = wording.words or wording.bracketed, wording.labels
    column.in_heading = dict(labels)
    is_paired = bool(kind.count) and (
        is_count_first(column.heading) or is_percent_first(column.heading)
    )
    if is_paired:
        words = without(_COUNTED, words)
    has_no_unit = not wording.per or (is_paired and is_count_first(column.heading))
    beside_value = without(f"{kind.value}|{_GENERIC}|of|the|for", words)
    for quantity, pattern in _ERRORS.items():
        if re.fullmatch(pattern, beside_value):
            column.quantity = quantity
            return
    if beside_value == "ci" and words == "ci":
        column.quantity = "interval"
    elif kind.denominator and (
        _is_person_years(column) or (has_no_unit and _is_only(kind.denominator, words))
    ):
        column.quantity = "denominator"
    elif has_no_unit and _is_only(kind.negative, words):
        column.quantity = "negative"
    elif kind.count and _is_only(kind.count, words):
        column.quantity, column.rank = (
            ("value", Rank.NAMED) if wording.per else ("count", Rank.COUNT)
        )
    elif kind.unexplained(words) and wording.words:
        return
    elif has(kind.probability, wording.all_words):
        column.quantity, column.rank = "probability", Rank.PROBABILITY
    elif kind.count and re.fullmatch(_COUNTED, wording.bracketed or words) and not wording.per:
        column.quantity, column.rank = "count", Rank.COUNT
    elif re.fullmatch(kind.usual, words):
        column.quantity, column.rank = "value", Rank.USUAL
    elif has(kind.value, wording.all_words) or "measure" in labels:
        column.quantity, column.rank = "value", Rank.NAMED
    elif has(_GENERIC, words) or (wording.per and not labels and not words):
        # The WHO's exports repeat their numbers as text under "Value".
        column.quantity, column.rank = "value", Rank.NAMED if "numeric" in words else Rank.GENERIC
    elif labels and not has("population|pop|people|persons?|ci|number", words):
        column.quantity, column.rank = "value", Rank.BARE


def _is_person_years(column: Column) -> bool:
    return bool(re.fullmatch("(total )?(person|woman) years( at risk)?", _words(column)))


def _is_only(pattern: str, words: str) -> bool:
    """Whether the words name a count of people and say nothing more."""
    rest = without(f"{_COUNTED}|of|total|hpv|for|average|mean", without(pattern, words))
    return has(pattern, words) and not rest


def _keep_one_of_each_label(columns: list[Column]) -> None:
    """A label may come again only after a figure, as in tables that stand side by side."""
    labelled = [column for column in columns if column.label and column.label not in ANY_NUMBER_OF]
    for column in labelled:
        same = [other for other in labelled if other.label == column.label]
        best = min(same, key=lambda other: other.rank)
        has_figure_between = any(other.quantity for other in columns[best.index : column.index])
        if column is not best and not (column.rank == best.rank and has_figure_between):
            column.label = None


def _is_capital_n(column: Column, beside: Column) -> bool:
    return column.own_heading == "N" and column.in_heading == beside.in_heading


def _settle_by_neighbours(kind: TableKind, columns: list[Column]) -> None:
    values = [column for column in columns if column.quantity == "value"]
    labels = {column.label for column in columns}
    for column in values:
        # Beside "Prevalence", the column "Prevalence (SE)" is not a second prevalence.
        for quantity, pattern in _ERRORS.items():
            is_twin = sum(other.wording.words == column.wording.words for other in values) > 1
            is_plain = any(not other.wording.bracketed for other in values)
            if is_twin and is_plain and re.fullmatch(pattern, column.wording.bracketed):
                column.quantity = quantity
        if column.rank == Rank.BARE and labels & set(column.in_heading) - {"sex"}:
            column.quantity = None  # ages or years cannot run both down and across
    is_by_sex = any("sex" in column.in_heading for column in values)
    for column in columns:
        # Papers put the positive under n, beside the tested under N or under a type's name.
        is_positive = "hpv_type" in column.in_heading or any(
            _is_capital_n(c, column) for c in columns
        )
        if (
            column.quantity == "denominator"
            and is_positive
            and re.search(r"\bn\)?$", column.heading)
        ):
            column.quantity, column.rank = "count", Rank.COUNT
    has_count = any(column.quantity == "count" for column in columns)
    for column in columns:
        if not (column.label or column.quantity) and sexes_in(column.wording.words) == (0, 1):
            if is_by_sex:
                column.quantity, column.rank = "value", Rank.BARE
            elif has_count and not any(other.quantity == "denominator" for other in columns):
                column.quantity = "denominator"
        is_total = has("total|both|all|overall|persons", column.wording.all_words)
        if column.quantity and is_by_sex and is_total:
            column.in_heading.setdefault("sex", "both")
