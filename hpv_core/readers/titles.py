"""The titles and footers that a reader did not use: list them, and doubt those that may matter."""

import re
import textwrap

from hpv_core.readers.cells import tidy
from hpv_core.readers.footers import is_credit, labels_in_footer
from hpv_core.readers.options import is_same
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import TITLES, Table, listing
from hpv_core.readers.wording import Wording, has, read_wording, spelt_out, without

_LONGEST_SHOWN = 70  # letters of a line
_SOME = r"\d+|one|two|three|four|five|six|ten|twelve|several"
_MAY_MATTER = (
    r"only|exclud\w+|except|restricted|limited to|sub ?(groups?|samples?|sets?)|cohorts?|born|"
    rf"birth(days?)?|per|doses?|cumulative|pooled|multipl\w+|divided|({_SOME}) (years?|months?)|"
    r"age[ds]? (of )?\d+|(year|grade) \d\d?|(hpv|(geno)?types?) ?\d\d?|vaccine types?|"
    r"thousands|millions|hiv|pregnant|smokers|msm|sex workers|immigrants|patients|attend\w+|"
    r"sexually (active|experienced)|abnormal|unvaccinated|not vaccinated|catch up|"
    r"(among|in) (the )?vaccinated|targets? (are|is)|goals?|projected|projections?"
)
_SAYS_NOTHING_NEW = (
    rf"({_SOME}) year (age )?(groups?|bands?|intervals?)|(target|eligible|routine) cohorts?|"
    "per (person|woman|capita|year)|at least|(by|and) doses?|calendar years?"
)
_NAMES_A_TYPE = r"\b(hpv|(geno)?types?)[ -]?\d\d?\b"


def account_for_titles(table: Table) -> None:
    """Call this last, when the reader has noted in `table.used_lines` what it took from them."""
    unused: dict[str, None] = {}
    records = {(id(r.block), id(r.series)): r for r in table.records}.values()
    for record in records:
        block = record.block
        for line in [*reversed(block.titles), *block.footers]:
            if tidy(line) and record.labels["sheet"].text.startswith(tidy(line)):
                continue  # the sheet's name, which the note gives anyway
            wording = read_wording(line, table.kind.in_headings, is_title=True)
            gives_label = any(_is_label(record, line, name) for name in wording.labels)
            if not (gives_label or line in table.used_lines):
                unused[repr(_shortened(line))] = None
            is_ignored = TITLES in table.options.ignore
            is_doubted = any(repr(line) in doubt for doubt in table.doubts)
            if is_ignored or is_doubted or is_credit(line):
                continue
            if what := _what_may_matter(table, record, line, wording):
                table.doubt(
                    f"the line {_shortened(line)!r} says {what!r}, which is not used. If it "
                    "changes what the figures mean, put that in the headings or columns. If not: "
                    + table.options.to_type({"ignore": TITLES})
                )
    if unused:
        table.remark(f"Titles and footers not used: {listing(unused)}.")


def _shortened(line: str) -> str:
    short = textwrap.shorten(line, _LONGEST_SHOWN, placeholder="...")
    return line[:_LONGEST_SHOWN] if short == "..." else short


def _is_label(record: Record, line: str, name: str) -> bool:
    """Whether a record takes this label from the line, and not from its row or heading."""
    cell = record.labels.get(name)
    if cell is None or cell.heading or name in record.series.labels:
        return False
    return is_same(name, read_wording(line, (name,), is_title=True).labels.get(name, ""), cell.text)


def _what_may_matter(table: Table, record: Record, line: str, wording: Wording) -> str | None:
    """The first words of a line that could change the figures' meaning, and were not acted on."""
    kind, is_footer = table.kind, line in record.block.footers
    for name in ("hpv_type", "age"):
        text = wording.labels.get(name)
        if text and text != "any" and not {name, f"{name}_from"} & record.labels.keys():
            return f"HPV {text}" if name == "hpv_type" else f"ages {text}"
    lacks_type = "hpv_type" in kind.in_headings and "hpv_type" not in record.labels
    if lacks_type and (match := re.search(_NAMES_A_TYPE, spelt_out(line))):
        return match[0]
    if wording.years not in (None, 1) and line not in table.used_lines:
        span = re.search(rf"(({_SOME})[ -])?(year|quarter|month|week|da[yi])\w*", spelt_out(line))
        return span[0] if span else line
    labels = labels_in_footer(kind, line)
    if labels and all(_is_borne_out(table, name, text) for name, text in labels.items()):
        return None
    rest = re.sub(r"(?<=000) born\b", "", spelt_out(line))  # a life table's survivors
    for phrase in sorted(table.used_lines.get(line, ())):
        rest = rest.replace(phrase, " ")
    words = without(
        _SAYS_NOTHING_NEW, read_wording(rest, kind.in_headings, is_title=True).all_words
    )
    if "dose" in kind.in_headings:
        words = without("doses?", words)  # coverage is read for whichever dose it counts
    if match := re.search(rf"\b({_MAY_MATTER})\b", words):
        return match[0]
    return line if is_footer and has(kind.other_subjects, words) else None


def _is_borne_out(table: Table, name: str, text: str) -> bool:
    """Whether every figure has the label that a line gives to them all."""
    return all(name in r.labels and is_same(name, text, r.labels[name].text) for r in table.records)
