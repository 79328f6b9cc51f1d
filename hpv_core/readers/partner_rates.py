"""Mean numbers of new partners a year, by age and sex."""

from pathlib import Path

from hpv_core.errors import InputError
from hpv_core.readers import meaning
from hpv_core.readers.age_bands import Ages, bands_by_sex, span_of
from hpv_core.readers.cells import BOTH_SEXES
from hpv_core.readers.columns import TableKind
from hpv_core.readers.options import Options
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import ReadResult, Table, read_table
from hpv_core.readers.titles import account_for_titles
from hpv_core.readers.units import PERCENT, range_of, rounded, stated_unit, stated_years
from hpv_core.readers.wording import has, spelt_out, words_of
from hpv_core.readers.years import choose_year
from hpv_core.scenario.quantities import SEXES, Steps

_NEW = "new( sex(ual)?)? partner(ship)?s?|partner(ship)? ?(change |acquisition )?rates?|acquisition"
KIND = TableKind(
    holds="the mean number of new partners a year",
    plain_columns="age, sex, partner_rate",
    key="age",
    in_headings=("sex", "year", "age"),
    usual="(new )?partner ?rates?|(new )?partners|rate",
    value=f"{_NEW}|partner(ship)?s?|mean",
    sure=_NEW,
    other_quantities="life ?time|life|ever(?! had)|cumulative|so far|to date|current|concurrent|"
    "median|acts|sd|standard deviation|variance|log|share|proportion|or more|mortality|deaths?|"
    "total (number of )?partners|partners total",
    harmless="new|sexual|change|no|opposite|heterosexual|n",
)
HIGHEST_RATE = 1000.0
_HIGHEST_PLAUSIBLE = 20.0
_RECALLED = r"(last|past|previous|in) (the )?(\w+ )?(years?|months?)|partners \d+ (years?|months?)"


def read_partner_rates(path: Path, options: Options, ages: Ages) -> ReadResult[dict[int, Steps]]:
    """New partners a year by sex, covering `ages`. With no sex named, they hold for both."""
    table = read_table(path, KIND, options)
    meaning.choose_indicator(table)
    choose_year(table)
    bands = bands_by_sex(table, ages, BOTH_SEXES)
    meaning.check_wording(table)
    meaning.check_other_columns(table)
    if len(bands) == 1:
        raise InputError(
            f"{path} gives partner rates for {SEXES[next(iter(bands))]}s only. Add the other sex."
        )
    found = {
        sex: Steps(
            starts=tuple(band.start for band in own),
            values=tuple(_rate(table, band.record) for band in own),
        )
        for sex, own in bands.items()
    }
    values = [value for steps in found.values() for value in steps.values]
    if max(values) > _HIGHEST_PLAUSIBLE:
        table.doubt(
            f"a mean of {max(values):g} new partners a year is implausible. Check its unit."
        )
    figures = f"Read for {span_of(bands)}: {range_of(values)} new partners a year."
    account_for_titles(table)
    return table.result(found, figures)


def _rate(table: Table, record: Record) -> float:
    texts = [record.value.heading, *(cell.shown for cell in table.descriptions(record))]
    said = {text: words_of(spelt_out(text)) for text in texts + record.block.titles}
    recalled = [text for text, words in said.items() if has(_RECALLED, words)]
    if recalled and not any(has(_NEW, words) for words in said.values()):
        raise record.value.refuse(
            f"by {recalled[0]!r} these count all partners in a period, old ones too, and so are "
            "no rate of new partners. Give new partners, and head the column so."
        )
    unit = stated_unit(table, record)
    per = unit.per if unit else 1.0
    if unit and per == PERCENT and (unit.source == "cell" or "%" in unit.text):
        if unit.source not in ("title", "footer"):
            raise record.value.refuse(f"a percentage is not {KIND.holds}. Give the mean.")
        table.doubt(f"it is read as {KIND.holds}, though it says {unit.text!r}. Check that.")
        per = 1.0
    if per != 1:
        table.remark(f"The figures are per {per:,.0f} people.")
    years = stated_years(table, record, in_titles=True) or 1.0
    rate = rounded(record.value.number(_HIGHEST_PLAUSIBLE * per) / per / years)
    if rate > HIGHEST_RATE:
        raise record.value.refuse(
            f"{record.value.value!r} must be from 0 to {HIGHEST_RATE:g} a year. Check its unit."
        )
    return rate
