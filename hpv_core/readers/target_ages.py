"""The ages of calibration targets, whose bands may overlap, leave gaps or be absent."""

import math
from collections import defaultdict
from typing import Any

from hpv_core.readers.age_bands import written_band
from hpv_core.readers.cells import ALL_AGES, AgeBand
from hpv_core.readers.sheet import Record
from hpv_core.readers.table import Table

Target = dict[str, Any]


def written(record: Record) -> AgeBand | None:
    """A figure's ages as they are written, or None for all ages."""
    filled = {name: cell for name, cell in record.labels.items() if not cell.is_blank}
    if "age_from" in filled or "age_to" in filled:
        if "age" not in filled or not filled["age"].heading or "age_from" in filled:
            start = filled["age_from"].age_band().start if "age_from" in filled else 0.0
            return written_band(_between(record, start))
        return AgeBand(filled["age"].age_band().start, filled["age_to"].number())
    band = filled["age"].age_band() if "age" in filled else None
    return None if band == ALL_AGES else band


def _between(record: Record, start: float) -> Record:
    blank = record.value._replace(value="")
    ages = {"age": blank._replace(value=start), "age_to": record.labels.get("age_to", blank)}
    return record._replace(labels=ages)


def _is_in_two_columns(record: Record) -> bool:
    return "age_to" in record.labels and not record.labels["age_to"].is_blank


def in_words(band: AgeBand) -> str:
    if band.last is None:
        return f"{band.start:g}"
    return f"{band.start:g}+" if math.isinf(band.last) else f"{band.start:g}-{band.last:g}"


def leave_out_totals(table: Table) -> None:
    """A row headed Total sums the table's own bands, so it is no figure for the model's ages."""
    totals = [r for r in table.records if "age" in r.labels and "total" in r.labels["age"].text]
    left_out = set(map(id, totals))
    others = [record for record in table.records if id(record) not in left_out]
    if totals and any(map(written, others)):
        table.records = others
        table.remark("The rows headed Total repeat the others, and are left out.")


def add_ages(table: Table, targets: list[Target]) -> None:
    """Give each target its `age_from`, and its `age_to`, which is excluded."""
    bands = [written(record) for record in table.records]
    groups: dict[tuple[Any, ...], list[AgeBand]] = defaultdict(list)
    for target, band in zip(targets, bands, strict=True):
        groups[_group(target)] += [band] if band else []
    shown = {key: _ends_meet(own) for key, own in groups.items()}
    agreed = set(shown.values()) - {None}
    if not agreed and _ends_meet([b for b in bands if b and b.start % 5 == 0]):
        agreed = {True}
    for target, band, record in zip(targets, bands, table.records, strict=True):
        if band is None:
            continue
        ends_meet = shown[_group(target)]
        if ends_meet is None:
            ends_meet = agreed == {True} or (_is_in_two_columns(record) and agreed != {False})
        if band.last is None:
            end = band.start + 1
            table.remark("A single age stands for that one year of age.")
        elif ends_meet and not band.is_exact and band.last > band.start:
            end = band.last
            table.remark("The age at the end of a band is taken to lie outside it.")
        else:
            end = band.last + 1
        target |= {"age_from": band.start, "age_to": end if math.isfinite(end) else None}
    _check_overlaps(table, targets)


def _group(target: Target) -> tuple[Any, ...]:
    return target["measure"], target["hpv_type"], target["sex"]


def _ends_meet(bands: list[AgeBand]) -> bool | None:
    """True for 15-20, 20-25; False for 15-19, 20-24; None if the bands do not show."""
    starts = {band.start for band in bands}
    ends = [b.last for b in bands if b.last is not None and b.last > b.start and not b.is_exact]
    meeting, following = sum(end in starts for end in ends), sum(end + 1 in starts for end in ends)
    return meeting > following if meeting or following else None


def _check_overlaps(table: Table, targets: list[Target]) -> None:
    """A band that narrower ones add up to counts the same people again."""
    groups = defaultdict(set)
    for target in targets:
        groups[_group(target)].add((target.get("age_from") or 0, target.get("age_to") or math.inf))
    for spans in groups.values():
        for start, end in sorted(spans):
            reached = {start}
            for own_start, own_end in sorted(spans - {(start, end)}):
                if own_start in reached:
                    reached.add(own_end)
            if end in reached:
                wide = in_words(AgeBand(start, end - 1))
                narrow = [
                    record.labels["age"].shown
                    for record, own in zip(table.records, targets, strict=True)
                    if "age" in record.labels
                    and (own.get("age_from") or 0, own.get("age_to") or math.inf) != (start, end)
                ]
                choice = table.options.to_type({"rows.age": list(dict.fromkeys(narrow)) or "AGES"})
                table.doubt(
                    f"the band {wide} covers the same ages as narrower ones. If they are the same "
                    f"people, they count twice. To leave it out: {choice}"
                )
                return
