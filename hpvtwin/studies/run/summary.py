"""The summary of `run`: the answer, an empty line, and the details."""

import collections
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from hpv_core.outputs.definitions import INCIDENCE_PER
from hpv_core.scenario.schema import ANY, Scenario
from hpv_core.tables import Tables
from hpvtwin.results import words
from hpvtwin.results.data import ResultData
from hpvtwin.results.disease_words import CASES, DEATHS, cause_in_words, with_standard
from hpvtwin.results.herd_effect import herd_effect_sentence
from hpvtwin.results.hpv_types import groups_shown, leading_types
from hpvtwin.results.partners import partner_numbers_sentences, prevalence_by_partners_sentences
from hpvtwin.results.run_disease import causes_shown, is_national
from hpvtwin.results.run_measures import (
    INDEPENDENT,
    draws_of,
    prevalence_measure,
    rows_of,
    small_population_sentences,
    twin_draws,
)
from hpvtwin.results.spread import over_runs, range_in_words
from hpvtwin.studies.run.disease_summary import Counts, causal_age_lines
from hpvtwin.studies.shared.draws import Drawn

_ENGINE_ORDER = ("compiled", "mesa", "ode")
_FEW_CASES = 20
_IF_ASKED = {
    "partners": partner_numbers_sentences,
    "prevalence_by_partners": prevalence_by_partners_sentences,
}
_CANCER_MEASURES = {  # the first that a run has is given
    "cancer_incidence_standardised": "the age-standardised incidence",
    "cancer_incidence": "the incidence",
}

_RATES = {  # each is followed by its cause
    "cancer_incidence_standardised": "the age-standardised incidence of cervical cancer from",
    "cancer_mortality_standardised": "age-standardised mortality from cervical cancer due to",
    "cancer_incidence_crude": "among women of all ages, the crude incidence of cervical "
    "cancer from",
    "cin2plus_incidence": "the incidence of high-grade lesions (CIN2+) from",
}


def summary(result: ResultData, tables: Tables, drawn: Drawn) -> list[str]:
    changes = _Changes(result)
    types, has_groups = leading_types(result), bool(groups_shown(result))
    sayings: dict[str, Callable[[], list[str]]] = {  # by the figure that shows the same
        "prevalence": lambda: [changes.of_prevalence(name, "female") for name in types],
        "disease": changes.of_cancer,
        "herd_effect": lambda: list(filter(None, [herd_effect_sentence(result)])),
    }
    counts = Counts(result, changes.engines)
    if tables.cancer:
        del sayings["disease"]
        of_cancer = {"cancer": partial(_cancer_lines, result, changes, counts)}
        sayings = sayings | of_cancer if has_groups else of_cancer | sayings
    further = _further_sayings(result, changes, counts)
    chosen = result.options.get("figure", ())
    sayings |= {name: further.pop(name) for name in chosen if name in further}
    sayings |= {name: partial(say, result) for name, say in _IF_ASKED.items() if name in chosen}
    in_order = [name for name in dict.fromkeys([*chosen, *sayings]) if name in sayings]
    said = {name: sayings[name]() for name in in_order}  # the first to name the twin explains it
    answer = [line for name in chosen for line in said.get(name, ())]
    if tables.cancer and not answer:  # prevalence is then a detail, unless of types that are named
        leading = ["cancer", *(["prevalence"] if "hpv_type" in result.options else [])]
        leading = ["prevalence", "cancer"] if has_groups else leading
        answer = [line for name in leading for line in said.pop(name)]
    not_asked = [line for name, lines in said.items() if name not in chosen for line in lines]
    if not answer:
        answer, not_asked = not_asked, []
    (not_asked if has_groups else answer).extend(small_population_sentences(result))
    agent_runs = result.options["replicates"] if _has_agents(result) else 0
    details = [
        *not_asked,
        *(line for say in further.values() for line in say()),
        *(changes.of_prevalence(name, "male") for name in (types[:1] if has_groups else types)),
        *_any_type_lines(result, changes),
        *_long_run_lines(result, tables),
        _what_was_run(result),
        *drawn.lines(agent_runs, twin_draws(result)),
        *_own_inputs_lines(result),
        _partner_rate_line(result),
    ]
    return [*answer, "", *details]


def _cancer_lines(result: ResultData, changes: "_Changes", counts: Counts) -> list[str]:
    return [
        line
        for name in causes_shown(result, CASES)
        for line in (
            counts.of_cases_and_deaths(name),
            changes.of_rate("cancer_incidence_standardised", name),
            changes.of_rate("cancer_mortality_standardised", name),
        )
    ] + counts.if_few_cancers()


def _further_sayings(
    result: ResultData, changes: "_Changes", counts: Counts
) -> dict[str, Callable[[], list[str]]]:
    """For the details, unless the figure that shows the same is asked for."""
    assert result.scenario
    sayings: dict[str, Callable[[], list[str]]] = {}
    measures = set(result.tables["series"].measure.unique())
    if result.scenario.cancer:
        if ANY not in causes_shown(result, CASES) and len(result.scenario.hpv_types) > 1:
            sayings["all types"] = lambda: [counts.of_cases_and_deaths(ANY)]
        sayings["cancer_by_type"] = counts.of_each_type
        sayings["causal_age"] = partial(causal_age_lines, result)
        sayings["cancer_counted"] = counts.of_what_was_counted
        sayings["hysterectomy"] = counts.of_hysterectomies
    elif is_national(result) and {CASES, DEATHS} <= measures:  # its cancer is spelt out as states
        sayings["all types"] = lambda: [counts.of_cases_and_deaths(ANY)]
    if "cancer_incidence_crude" in measures:
        sayings["crude"] = lambda: [changes.of_rate("cancer_incidence_crude", ANY)]
    if "total_cin2plus_events" in measures and "cin2plus_incidence" in measures:
        causes = causes_shown(result, "cin2plus_incidence")
        sayings["cin2plus"] = lambda: [changes.of_rate("cin2plus_incidence", own) for own in causes]
    if result.scenario.screening:
        sayings["screening"] = counts.of_screening
    return sayings


def _has_agents(result: ResultData) -> bool:
    return result.options["engine"] != ["ode"]


def _prevalence_of(hpv_type: str, scenario: Scenario) -> str:
    if hpv_type == ANY and len(scenario.hpv_types) > 1:
        return "the prevalence of any HPV type"
    return f"{words.type_in_words(hpv_type, scenario)} prevalence"


class _Changes:
    """Sentences on how a measure changed from the start to the end, in each engine."""

    def __init__(self, result: ResultData) -> None:
        assert result.scenario
        self.result, self.scenario, self.years = result, result.scenario, result.options["years"]
        series = result.tables["series"]
        self.ends = series[series.time.isin([0, self.years])]
        self._over_runs: dict[str, list[Any]] = collections.defaultdict(list)  # by measure
        by = ["measure", "hpv_type", "engine", "sex", "time"]
        for row in over_runs(self.ends, by).itertuples():
            self._over_runs[row.measure].append(row)
        self.engines = sorted(result.options["engine"], key=_ENGINE_ORDER.index)
        self._twin = "twin (ODE model)"  # until it has been named once

    def of_prevalence(self, hpv_type: str, sex: str) -> str:
        measure = prevalence_measure(self.result, hpv_type)
        subject = f"{_prevalence_of(hpv_type, self.scenario)} in {words.PEOPLE[sex]}"
        if measure == INDEPENDENT:
            subject += ", with types taken as independent,"
        return self._in_each_engine(subject, measure, hpv_type, sex)

    def of_rate(self, measure: str, hpv_type: str) -> str:
        subject = f"{_RATES[measure]} {cause_in_words(hpv_type, self.scenario)}"
        return self._in_each_engine(
            with_standard(subject, self.scenario), measure, hpv_type, "female"
        )

    def of_cancer(self) -> list[str]:
        """Where it is a label of the scenario's own transitions."""
        cause = cause_in_words(ANY, self.scenario)
        for measure, rate in _CANCER_MEASURES.items():
            if (rows_of(self.ends, measure).query("sex == 'female'").value > 0).any():
                subject = f"{rate} of cervical cancer from {cause}"
                text = self._in_each_engine(subject, measure, ANY, "female")
                return [text + self._if_few_cases()]
        return []

    def _if_few_cases(self) -> str:
        if (engine := self.engines[0]) == "ode":
            return ""
        last = self.ends[(self.ends.engine == engine) & (self.ends.time == self.years)]
        last = last[last.sex == "female"]
        rates, women = (rows_of(last, name).value for name in ("cancer_incidence", "population"))
        if (rates.to_numpy() * women.to_numpy()).sum() / INCIDENCE_PER >= _FEW_CASES:
            return ""
        return (
            f" The agents' rate is rough, as it stands for under {_FEW_CASES} cases in the last "
            "year, over all runs."
        )

    def _in_each_engine(self, subject: str, measure: str, hpv_type: str, sex: str) -> str:
        first, *others = self.engines
        change = self.change(first, measure, hpv_type, sex, with_time=True)
        sentences = [f"{words.capitalised(self._name(first))}: {subject} {change}."]
        for engine in others:
            change = self.change(engine, measure, hpv_type, sex)
            sentences.append(f"In the {self._name(engine)} it {change}.")
        return " ".join(sentences)

    def _name(self, engine: str) -> str:
        if engine != "ode":
            return words.engine_in_words(engine)
        name, self._twin = self._twin, "twin"
        return name

    def change(
        self, engine: str, measure: str, hpv_type: str, sex: str, with_time: bool = False
    ) -> str:
        """As in "fell from 9.0% to 3.0% in 50 years (range of 10 runs: 2.8% to 3.2%)"."""
        ends = [
            row
            for row in self._over_runs[measure]
            if (row.engine, row.sex) == (engine, sex) and row.hpv_type in (hpv_type, "")
        ]
        if not ends:
            return "is 0, as no state of the scenario carries it"
        start, end = ends
        shown = words.percent if words.is_share(measure) else words.number
        first, last = shown(start.mean), shown(end.mean)
        unit = "" if words.is_share(measure) else " per 100,000 women a year"
        at_start, at_end = (words.when(time, self.scenario) for time in (0, self.years))
        if pd.isna(start.mean - end.mean):
            text = f"cannot be given, as there were no {words.PEOPLE[sex]} to count"
        elif first == last:
            text = f"was {first}{unit} both {at_start} and {at_end}"
        else:
            verb = "fell" if end.mean < start.mean else "rose"
            text = f"{verb} from {first} to {last}{unit}"
            if with_time and self.scenario.start_year is None:
                text += f" in {words.counted(self.years, 'year')}"
            elif with_time:
                text = f"{verb} from {first} {at_start} to {last}{unit} {at_end}"
        if pd.isna(end.low):
            return text
        noun = "draw" if engine == "ode" else "run"
        return f"{text} ({range_in_words(end.runs, noun)}: {shown(end.low)} to {shown(end.high)})"


def _any_type_lines(result: ResultData, changes: _Changes) -> list[str]:
    names = [own for own in leading_types(result) if prevalence_measure(result, own) == INDEPENDENT]
    if not names:
        return []
    viruses = {name: "any type" if name == ANY else words.type_in_words(name) for name in names}
    subject = " or ".join(viruses.values())
    if groups_shown(result):  # the last is commonly the widest, and so the furthest from a count
        subject, viruses = "a group of types", {names[-1]: viruses[names[-1]]}
    text = (
        f"The twin follows each type alone, so the prevalence of {subject} "
        "is worked out as if types were independent among people of the same sex, age, activity "
        "and vaccination. Infections cluster in the same people, so a head count, which only "
        "agents give, is as a rule lower."
    )
    if not _has_agents(result):
        return [text]
    counted = words.listed(
        f"the share of women who carry {virus} "
        + changes.change(changes.engines[0], "prevalence", name, "female")
        for name, virus in viruses.items()
    )
    return [
        f"{text} Counted so, {counted}. In a small "
        "population the agents' two numbers come close, and both lie under the twin's."
    ]


def _long_run_lines(result: ResultData, tables: Tables) -> list[str]:
    if "effectiveness" not in result.tables or not _vaccination_goes_on(tables):
        return []
    women = result.tables["effectiveness"].query("sex == 'female' and before > 0")
    women = women.set_index("hpv_type")
    lines = []
    for name in leading_types(result):
        if name not in women.index:
            continue
        total, direct, herd = women.loc[name, ["total", "direct", "herd"]]
        if total > 0 and min(direct, herd) >= 0:
            change = (
                f"falls by {words.percent(total)}: {words.percent(direct)} by direct protection "
                f"and {words.percent(herd)} by the herd effect"
            )
        elif total:
            change = f"{'falls' if total > 0 else 'rises'} by {words.percent(abs(total))}"
        else:
            change = "does not change"
        subject = words.capitalised(_prevalence_of(name, tables.scenario))
        lines.append(f"  {subject} {change}.")
    inputs = " with the scenario's own inputs" if draws_of(result) else ""
    against = (
        " and against the same screening with no vaccination" if "screening_only" in women else ""
    )
    return [f"In the twin's long run{inputs}, in women{against}:", *lines] if lines else []


def _vaccination_goes_on(tables: Tables) -> bool:
    return any(
        delivery.levels[-1] and delivery.kind != "campaign" for delivery in tables.deliveries
    )


def _what_was_run(result: ResultData) -> str:
    assert result.scenario
    options = result.options
    at_start = " at the start" if result.scenario.demography.population else ""
    text = (
        f"{result.scenario.name} was run for {words.counted(options['years'], 'year')} with "
        f"{options['population']:,} people{at_start}."
    )
    if _has_agents(result):
        runs = words.counted(options["replicates"], "run")
        source = f"means of {runs}" if options["replicates"] > 1 else f"from {runs}"
        text += f" The agents' numbers are {source}, with seed {result.seed}."
        if "person_class" in options:
            text += f" Their people are of the class {options['person_class']}."
    if twin_draws(result) > 1:
        text += f" The twin's numbers are means of {words.counted(twin_draws(result), 'draw')}."
    if twin_draws(result) > 1 or (_has_agents(result) and options["replicates"] > 1):
        text += " Each range is of the values at the end, and is no confidence interval."
    return text


def _own_inputs_lines(result: ResultData) -> list[str]:
    if not twin_draws(result):
        return []
    text = "In the tables, the twin's replicate 0 has the scenario's own inputs, and is no draw."
    if result.tables.keys() & {"effectiveness", "steady_by_age"}:
        text += " The long run and the steady states also have the scenario's own inputs."
    return [text]


def _partner_rate_line(result: ResultData) -> str:
    series = result.tables["series"]
    engine = min(result.options["engine"], key=_ENGINE_ORDER.index)
    last = series[(series.time == result.options["years"]) & (series.engine == engine)]
    achieved, asked = (
        over_runs(rows_of(last, measure), ["engine", "sex"]).set_index("sex")["mean"]
        for measure in ("partner_rate_achieved", "partner_rate_asked")
    )
    return (
        f"In the last year, women had {achieved.female:.2f} new partners on average and men "
        f"{achieved.male:.2f}; the scenario asks for {asked.female:.2f} and {asked.male:.2f}."
    )
