"""Elbasha, Dasbach and Insinga 2008: Table 9 and the text, as printed and as `anchored`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hpv_core.outputs.cost_effectiveness import frontier, totals
from hpv_core.scenario.quantities import FEMALE
from ode_reference.twin import steady_state
from validation.ledger.sources import YEARS, Figure, TwinSource, tables_of

NAME = "elbasha2008"
NONE = "no_vaccination"
COST, QALYS = range(2)  # the two parts of `totals`
_AGES_50_TO_54 = 9  # among the age groups
TABLE_9 = {  # cost, QALYs, and the ICER against a strategy
    NONE: (72659302, 2698711, None),
    "girls": (74042990, 2699178, ("2964", NONE)),
    "both": (78707825, 2699327, None),
    "girls_catch_up": (74815667, 2699343, ("4666", "girls")),
    "both_catch_up_women": (79746357, 2699461, ("41803", "girls_catch_up")),
    "both_catch_up": (81761210, 2699506, ("45056", "both_catch_up_women")),
}
WITHOUT_6_11 = (
    ("11254", "girls_catch_up", "girls"),
    ("74151", "both_catch_up", "both_catch_up_women"),
)
COMPANION = (  # Emerg Infect Dis 2007;13:28
    ("78", "girls", "cancer", ("cancer",)),
    ("91", "both_catch_up", "cancer", ("cancer",)),
    ("91", "both_catch_up", "diagnosed CIN", ("cin1", "cin23")),
    ("83", "girls", "women's warts", ("warts",)),
    ("97", "both_catch_up", "women's warts", ("warts",)),
)
WARTS = "The printed inputs give too many warts, for a reason that is unknown."
OMITTED = "Inputs that the paper omits are stand-ins, such as the share of regressions that clear."


def _total(base: str, strategy: str, part: int, source: TwinSource) -> float:
    return totals(source.course(f"{base}{strategy}"))[part]


def _gain(base: str, strategy: str, against: str, part: int, source: TwinSource) -> float:
    return _total(base, strategy, part, source) - _total(base, against, part, source)


def _icer(base: str, strategy: str, against: str, source: TwinSource) -> float:
    return _gain(base, strategy, against, COST, source) / _gain(
        base, strategy, against, QALYS, source
    )


def _is_dominated(base: str, source: TwinSource) -> float:
    cost, qalys = np.transpose([totals(source.course(f"{base}{name}")) for name in TABLE_9])
    return float(frontier(list(TABLE_9), cost, qalys).set_index("strategy").dominated["both"])


def _incidence(name: str, labels: tuple[str, ...], year: int, source: TwinSource) -> float:
    return sum(source.course(name).of(f"{label}_incidence")[year, FEMALE] for label in labels)


def _fall(name: str, labels: tuple[str, ...], source: TwinSource) -> float:
    return 100 * (1 - _incidence(name, labels, YEARS, source) / _incidence(name, labels, 0, source))


def _with_fewer_partners(base: str, year: int, source: TwinSource) -> float:
    fewer, usual = (
        _incidence(f"{base}{variant}girls_catch_up", ("cancer",), year, source)
        for variant in ("fewer_partners,", "")
    )
    return 100 * (1 - fewer / usual)


def unscreened_cancer(base: str) -> np.ndarray:
    """Diagnoses per 100,000 women with a cervix, by age group."""
    steady = steady_state(tables_of(f"{base}{NONE}", screening_rate=0), False)
    without = steady.of_age("prevalence_hysterectomy")[0, FEMALE]
    return steady.of_age("cancer_incidence")[0, FEMALE] / (1 - without)


def _figures(base: str, cause: str) -> Iterator[Figure]:
    without_vaccination = TABLE_9[NONE][:2]
    for strategy, (cost, qalys, icer) in TABLE_9.items():
        for part, (name, amount) in enumerate((("cost", cost), ("QALYs", qalys))):
            total = partial(_total, base, strategy, part)
            yield Figure(f"Table 9: {name}, {strategy}", str(amount), total, "stand-in", cause)
            if strategy != NONE:
                extra = str(amount - without_vaccination[part])
                gain = partial(_gain, base, strategy, NONE, part)
                yield Figure(f"Table 9: extra {name}, {strategy}", extra, gain, "stand-in", cause)
        if icer:
            compute = partial(_icer, base, strategy, icer[1])
            yield Figure(f"Table 9: ICER, {strategy}", icer[0], compute, "stand-in", cause)
    quantity = "Table 9: both sexes with no catch-up is dominated (1 for yes)"
    yield Figure(quantity, "1", partial(_is_dominated, base), "stand-in", cause)
    for value, strategy, against in WITHOUT_6_11:
        compute = partial(_icer, f"{base}no_6_11_protection,", strategy, against)
        yield Figure(
            f"ICER with no 6/11 protection, {strategy}", value, compute, "stand-in", OMITTED
        )
    for value, strategy, words, labels in COMPANION:
        compute = partial(_fall, f"{base}{strategy}", labels)
        quantity = f"Fall in {words} by year 100, {strategy} (%)"
        yield Figure(quantity, value, compute, "stand-in", cause, "From the companion paper.")
    for value, year, when in (("17", 0, "before"), ("27", YEARS, "after")):
        quantity = f"Fall in cancer with 20% fewer partners, {when} vaccination (%)"
        yield Figure(
            quantity, value, partial(_with_fewer_partners, base, year), "stand-in", OMITTED
        )
    yield Figure(
        "Unscreened cancer at ages 50-54",
        "55.9",
        lambda source: source.cached_call(unscreened_cancer, base)[_AGES_50_TO_54],
        "stand-in",
        OMITTED,
        "Read as diagnoses per 100,000 women with a cervix.",
    )


def figures() -> Iterator[Figure]:
    def mean_rate(source: TwinSource) -> float:
        return source.course(f"{NAME}:{NONE}").of("partner_rate_achieved")[1].mean()

    yield Figure("Mean new partners a year", "0.97", mean_rate, "printed")
    yield from _figures(f"{NAME}:", WARTS)
    for figure in _figures(f"{NAME}:anchored,", OMITTED):
        note = f"{figure.note} The 6/11 duration was fitted after the gap was seen.".strip()
        yield figure._replace(quantity=f"{figure.quantity} [anchored]", basis="fitted", note=note)
