"""The herd effect in a run, as surveys measure it: the fall in prevalence among the unvaccinated.

Vaccination takes the young first, so the unvaccinated are an ever older group, and their prevalence
would change with no herd effect at all. It is therefore set against the prevalence that people of
the same ages had at the start (indirect standardisation).
"""

import math

import pandas as pd

from hpv_core.outputs.vaccination_status import STATUSES, labels_in_the_way
from hpv_core.scenario.schema import ANY
from hpv_core.tables import compile_scenario
from hpvtwin.results import words
from hpvtwin.results.data import ResultData
from hpvtwin.results.hpv_types import groups_shown, leading_types
from hpvtwin.results.pooling import FEWEST_PEOPLE, pooled
from hpvtwin.results.run_measures import INDEPENDENT, prevalence_measure, rows_of
from hpvtwin.results.spread import over_runs, range_in_words

UNVACCINATED, VACCINATED = STATUSES
AT_START = "at_start"  # a third group: the unvaccinated, with the prevalence of time 0
_FEW_CARRIERS = 50  # with so many, chance alone moves a count by 14%


def types_to_follow(result: ResultData) -> list[str]:
    """The leading types that someone carries at the start. None if no one is ever vaccinated."""
    assert result.scenario
    states = [state for track in result.scenario.tracks for state in track.states]
    if labels_in_the_way(tuple(label for state in states for label in state.counted_as)):
        return []
    series = result.tables["series"]
    if not (rows_of(series, "vaccinated").value > 0).any():
        return []
    at_start = series[(series.time == 0) & (series.value > 0)]
    types = [
        name
        for name in leading_types(result)
        if len(rows_of(at_start, _measure(result, name, UNVACCINATED), name))
    ]
    return types[:1] if groups_shown(result) else types  # groups overlap, and would look alike


def _measure(result: ResultData, hpv_type: str, status: str) -> str:
    return prevalence_measure(result, hpv_type).replace("prevalence", f"prevalence_{status}")


def by_status(result: ResultData, hpv_type: str) -> pd.DataFrame:
    """Each run's prevalence (`value`) among so many `people`, by `group`, time, sex and age band.

    A scenario with no ages has one band, from age 0.
    """
    has_ages = "by_age" in result.tables
    table = result.tables["by_age" if has_ages else "series"]
    measures = [_measure(result, hpv_type, status) for status in STATUSES]
    table = table[table.measure.isin(["population", "vaccinated", *measures])]
    table = table[table.hpv_type.isin([hpv_type, ""])]
    if not has_ages:
        table = table.assign(age_from=0.0, age_to=float("inf"))
    table = table.set_index(["engine", "replicate", "time", "sex", "age_from", "age_to"])

    def values(measure: str) -> pd.Series:
        return table.value[table.measure.isin([measure]).to_numpy()]

    everyone, coverage = values("population"), values("vaccinated")
    people = {UNVACCINATED: everyone * (1 - coverage), VACCINATED: everyone * coverage}
    unvaccinated, vaccinated = (
        pd.DataFrame({"value": values(_measure(result, hpv_type, status)), "people": own})
        .assign(group=status)
        .reset_index()
        for status, own in people.items()
    )
    band = ["engine", "sex", "age_from"]
    before = pooled(unvaccinated[unvaccinated.time == 0], band)[[*band, "value"]]
    at_start = unvaccinated.dropna(subset="value").drop(columns="value").merge(before)
    return pd.concat([at_start.assign(group=AT_START), unvaccinated, vaccinated], ignore_index=True)


def starts_steady(result: ResultData) -> bool:
    assert result.scenario
    return result.scenario.start == "steady"


def other_causes(result: ResultData) -> str:
    """Why a change among the unvaccinated is not the herd effect alone. It is empty if it is."""
    assert result.scenario
    tables, years = compile_scenario(result.scenario), result.options["years"]
    programmes = tables.screening.programmes if tables.screening else ()
    causes = {
        "this scenario does not start from a steady state": not starts_steady(result),
        "screening changes too": any(
            not math.isclose(own.attendance.mean(0, years), own.attendance.level(-1))
            for own in programmes
        ),
        "the population changes": tables.population is not None,
        "uptake is unequal": any(own.classes is not None for own in tables.deliveries),
    }
    found = [cause for cause, holds in causes.items() if holds]
    return words.listed(found) if found else ""


def herd_effect_sentence(result: ResultData) -> str | None:
    """On the fall in unvaccinated women by the end, for the first type. None if there is none."""
    assert result.scenario
    if not (types := types_to_follow(result)):
        return None
    name, years = types[0], result.options["years"]
    rows = by_status(result, name).query("sex == 'female' and time == @years")
    totals = pooled(rows, ["engine", "group"]).set_index(["engine", "group"])
    engines = [
        engine
        for engine in sorted(result.options["engine"], key=lambda own: own == "ode")
        if totals.value.get((engine, AT_START), 0) > 0
        and (engine == "ode" or totals.people[engine, AT_START].round() >= FEWEST_PEOPLE)
    ]
    if not engines:
        return None

    def change(engine: str) -> str:
        ratio = totals.value[engine, UNVACCINATED] / totals.value[engine, AT_START]
        return _change_in_words(ratio)

    first, *others = engines
    now, before = totals.value[first, UNVACCINATED], totals.value[first, AT_START]
    has_ages = "by_age" in result.tables
    text = (
        f"Among unvaccinated women, {_prevalence_of(result, name)} was {words.percent(now)} "
        f"{words.when(years, result.scenario)}, against {words.percent(before)} "
        f"{'at the same ages ' if has_ages else ''}"
        f"{'before vaccination' if starts_steady(result) else 'at the start'}: {change(first)}"
    )
    sources = [", ".join([_name(first), *_range_in_words(rows, first)])]
    if first != "ode" and before * totals.people[first, AT_START] < _FEW_CARRIERS:
        sources.append("rough, as carriers are few")
    sources += [f"{change(engine)} in the {_name(engine)}" for engine in others]
    if causes := other_causes(result):
        return f"{text} ({'; '.join(sources)}), which is not the herd effect alone, as {causes}."
    return f"{text} ({'; '.join(sources)})."


def _prevalence_of(result: ResultData, hpv_type: str) -> str:
    assert result.scenario
    subject = "the prevalence of any HPV type"
    if hpv_type != ANY or len(result.scenario.hpv_types) == 1:
        subject = f"{words.type_in_words(hpv_type, result.scenario)} prevalence"
    is_independent = prevalence_measure(result, hpv_type) == INDEPENDENT
    return subject + (", if independent," if is_independent else "")


def _change_in_words(ratio: float) -> str:
    change = round(ratio - 1, 4)  # the rest is the twin's rounding
    if not change:
        return "no change"
    return (
        f"a rise of {words.percent(change)}"
        if change > 0
        else f"a fall of {words.percent(1 - ratio)}"
    )


def _range_in_words(rows: pd.DataFrame, engine: str) -> list[str]:
    """Of the prevalence in the unvaccinated, if the engine has several runs."""
    own = rows[(rows.engine == engine) & (rows.group == UNVACCINATED)]
    (spread,) = over_runs(pooled(own, ["engine", "replicate"]), ["engine"]).itertuples()
    if pd.isna(spread.low):
        return []
    kind = range_in_words(spread.runs, "draw" if engine == "ode" else "run")
    return [
        f"{kind}, for the prevalence: {words.percent(spread.low)} to {words.percent(spread.high)}"
    ]


def _name(engine: str) -> str:
    return "twin" if engine == "ode" else words.engine_in_words(engine)
