"""The states of Elbasha et al. 2008, built from infection status, disease and screening.

Each person is in one *group*: men, women never screened, women screened routinely, or women
after a hysterectomy. Vaccination doubles the states that can hold protection, in the tables.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from hpv_core.builtin.notation import Table, by_sex, transition

HIGH_RISK, LOW_RISK = "16/18", "6/11"
MEN, NEVER_SCREENED, SCREENED, HYSTERECTOMY = "men", "never screened", "screened", "hysterectomy"
WITH_CERVIX = (NEVER_SCREENED, SCREENED)
SUSCEPTIBLE, INFECTED, IMMUNE = STATUSES = ("susceptible", "infected", "immune")
GRADES = {HIGH_RISK: ("cin1", "cin2", "cin3", "cis1", "cis2"), LOW_RISK: ("cin1", "cin2")}
LOWER_GRADES = {"cin2": ("cin1",), "cin3": ("cin1", "cin2")}
STAGES = ("local", "regional", "distant")
SUFFIX = {HIGH_RISK: "16_18", LOW_RISK: "6_11"}
SURVIVOR = "cancer survivor"

# Section 5.1
_WORK_UP = "(cost_colposcopy + cost_biopsy * (1 - colposcopy_specificity))"
SMEARS = "screening_rate * cost_smear"
SMEARS_AND_FALSE_ALARMS = (
    "screening_rate * (cost_smear + (1 - smear_specificity)"
    f" * (repeat_smears * cost_smear + (1 - repeat_smears) * {_WORK_UP}))"
)
FOLLOW_UP = f"cost_smear + (1 - smear_specificity) * {_WORK_UP}"


def infection(group: str, high: str, low: str) -> str:
    """The paper's X, Y, Z and U."""
    return f"{group}: 16/18 {high}, 6/11 {low}"


def after_disease(group: str, hpv_type: str, status: str) -> str:
    """Where disease leaves a person, as it erases their history with the other types."""
    pair = (status, SUSCEPTIBLE) if hpv_type == HIGH_RISK else (SUSCEPTIBLE, status)
    return infection(group, *pair)


def warts(group: str, form: str) -> str:
    return f"{group}: {form} warts"


def lesion(group: str, hpv_type: str, grade: str, form: str) -> str:
    return f"{group}: {form} {grade.upper()} with {hpv_type}"


def hidden_cancer(group: str, stage: str) -> str:
    return f"{group}: undetected {stage} cancer"


def _onsets(hpv_type: str) -> dict[str, str]:
    return {g: f"onset_{g}_{SUFFIX[hpv_type]}" for g in GRADES[hpv_type] if g.startswith("cin")}


def _clearance(group: str, hpv_type: str) -> str:
    """γ: what is left of 1 / duration after that sex's onsets of disease."""
    onsets = [] if group == MEN else list(_onsets(hpv_type).values())
    if hpv_type == LOW_RISK:
        onsets.append("onset_warts")
    return " - ".join([f"1 / duration_{SUFFIX[hpv_type]}", *onsets])


def _severity(grade: str) -> str:
    return "cin1" if grade == "cin1" else "cin23"


def _state(name: str, group: str | None = None, **more: Any) -> Table:
    """A state of disease, unless `more` says otherwise. It holds no vaccine protection."""
    state = {"name": name, "protectable": False, "vaccine_offer": "no", **more}
    if group == HYSTERECTOMY:
        state["counted_as"] = [*state.get("counted_as", ()), "hysterectomy"]
        state["vaccine_offer"] = "no"
    return state


def _hysterectomy(source: str, target: str) -> Table:
    return transition(source, target, "hysterectomy_rate")


def _infections(group: str) -> Iterator[Table]:
    """Section 3.1: nine joint statuses, and the diseases that start from them."""
    for high, low in itertools.product(STATUSES, repeat=2):
        name, status = infection(group, high, low), {HIGH_RISK: high, LOW_RISK: low}

        def changed(hpv_type: str, to: str, status: dict[str, str] = status) -> str:
            return infection(group, *(status | {hpv_type: to}).values())

        carried = [t for t in status if status[t] == INFECTED]
        yield _state(
            name,
            group,
            carries=carried,
            infected_by={t: changed(t, INFECTED) for t in status if status[t] == SUSCEPTIBLE},
            protectable=True,
            protection_wanes=high == low == SUSCEPTIBLE,
            vaccine_offer="yes",
            yearly_cost=SMEARS_AND_FALSE_ALARMS if group == SCREENED else 0.0,
        )
        for hpv_type in carried:
            yield transition(name, changed(hpv_type, IMMUNE), _clearance(group, hpv_type))
        if LOW_RISK in carried:
            low_risk = {"prevented_by_vaccine_against": LOW_RISK}
            unseen = "onset_warts * (1 - warts_diagnosed)"
            yield transition(name, warts(group, "undiagnosed"), unseen, **low_risk)
            seen = {"counted_as": ["warts"], "cost": "cost_warts", **low_risk}
            yield transition(
                name, warts(group, "diagnosed"), "onset_warts * warts_diagnosed", **seen
            )
        if group in WITH_CERVIX:
            yield _hysterectomy(name, infection(HYSTERECTOMY, high, low))
            for hpv_type in carried[:1]:  # with both, lesions are of 16/18 (section 3.2)
                for grade, rate in _onsets(hpv_type).items():
                    target = lesion(group, hpv_type, grade, "undetected")
                    yield transition(name, target, rate, prevented_by_vaccine_against=hpv_type)


def _warts(group: str) -> Iterator[Table]:
    """Section 3.5."""
    unseen = {
        "vaccine_offer": "wasted",
        "yearly_cost": SMEARS_AND_FALSE_ALARMS if group == SCREENED else 0.0,
    }
    for form, more in (("undiagnosed", unseen), ("diagnosed", {"quality": "quality_warts"})):
        name = warts(group, form)
        yield _state(name, group, carries=[LOW_RISK], counted_as=["warts"], **more)
        yield transition(name, after_disease(group, LOW_RISK, IMMUNE), "regression_warts")
        if group in WITH_CERVIX:
            yield _hysterectomy(name, warts(HYSTERECTOMY, form))


def _lesions(group: str, hpv_type: str, grade: str) -> Iterator[Table]:
    """Sections 3.2 and 3.3: one grade, as undetected, detected, and treated but infected."""
    hidden, found, treated = (
        lesion(group, hpv_type, grade, form) for form in ("undetected", "detected", "treated")
    )
    severity, screened = _severity(grade), group == SCREENED
    counted: Table = {"carries": [hpv_type], "counted_as": [severity]}
    yield _state(hidden, vaccine_offer="wasted", yearly_cost=SMEARS if screened else 0.0, **counted)
    yield _state(found, quality=f"quality_{severity}", **counted)
    yield _state(treated, carries=[hpv_type], yearly_cost=FOLLOW_UP)

    if screened:
        sensitivity = "smear_sensitivity_cin1" if grade == "cin1" else "smear_sensitivity"
        rate = f"screening_rate * {sensitivity} * colposcopy_sensitivity"
        yield transition(hidden, found, rate, counted_as=[severity])
    for lower in LOWER_GRADES.get(grade, ()):
        target = lesion(group, hpv_type, lower, "undetected")
        yield transition(hidden, target, f"regression_{grade}_to_{lower}")
    for source in (hidden, found):
        if hpv_type == HIGH_RISK:
            yield transition(source, _next_step(group, grade), f"progression_{grade}")
        if grade.startswith("cin"):
            rate = f"regression_{grade}_{SUFFIX[hpv_type]}"
            yield transition(
                source, after_disease(group, hpv_type, IMMUNE), f"{rate} * regression_clears"
            )
            yield transition(
                source,
                after_disease(group, hpv_type, INFECTED),
                f"{rate} * (1 - regression_clears)",
            )

    treatment, cost = f"treatment_{severity}", f"cost_{severity}"
    yield transition(found, treated, f"{treatment} * infected_after_treatment", cost=cost)
    cured = f"cured of {grade.upper()}"
    yield transition(found, cured, f"{treatment} * (1 - infected_after_treatment)", cost=cost)
    yield transition(treated, after_disease(group, hpv_type, IMMUNE), _clearance(group, hpv_type))
    onsets = _onsets(hpv_type)
    yield transition(treated, hidden, f"recurrence_factor * {onsets.get(grade) or onsets['cin3']}")
    for source in (hidden, found, treated):
        yield _hysterectomy(source, after_disease(HYSTERECTOMY, hpv_type, INFECTED))


def _next_step(group: str, grade: str) -> str:
    if grade == "cis2":
        return hidden_cancer(group, "local")
    return lesion(
        group, HIGH_RISK, GRADES[HIGH_RISK][GRADES[HIGH_RISK].index(grade) + 1], "undetected"
    )


def _cancer_death(source: str, stage: str) -> Table:
    return transition(source, "death", f"death_{stage}", counted_as=["cancer_death"])


def _hidden_cancers(group: str) -> Iterator[Table]:
    """Section 3.4.1."""
    smears = " + screening_rate * smear_sensitivity * colposcopy_sensitivity"
    for stage, following in itertools.zip_longest(STAGES, STAGES[1:]):
        name = hidden_cancer(group, stage)
        yield _state(
            name,
            carries=[HIGH_RISK],
            counted_as=["cancer"],
            vaccine_offer="wasted",
            yearly_cost=SMEARS if group == SCREENED else 0.0,
        )
        yield _cancer_death(name, stage)
        yield transition(
            name,
            f"detected {stage} cancer",
            f"symptoms_{stage}" + (smears if group == SCREENED else ""),
            counted_as=["cancer", f"{stage}_cancer"],
            cost=f"cost_{stage}",
        )
        if following:
            yield transition(name, hidden_cancer(group, following), f"progression_{stage}")


def _after_diagnosis() -> Iterator[Table]:
    """The nine states that no longer record a screening group. None can be infected."""
    for grade in GRADES[HIGH_RISK]:
        name = f"cured of {grade.upper()}"
        yield _state(name, yearly_cost=FOLLOW_UP)
        yield _hysterectomy(name, infection(HYSTERECTOMY, IMMUNE, IMMUNE))
    for stage in STAGES:
        name = f"detected {stage} cancer"
        yield _state(name, counted_as=["cancer"], quality=f"quality_{stage}")
        yield _cancer_death(name, stage)
        yield transition(name, SURVIVOR, f"cure_{stage}")
    yield _state(SURVIVOR, quality="quality_survivor", yearly_cost=FOLLOW_UP)


def track() -> Table:
    parts: list[Table] = []
    for group in (MEN, NEVER_SCREENED, SCREENED, HYSTERECTOMY):
        parts += [*_infections(group), *_warts(group)]
    for group in WITH_CERVIX:
        for hpv_type, grades in GRADES.items():
            parts += [part for grade in grades for part in _lesions(group, hpv_type, grade)]
        parts += _hidden_cancers(group)
    parts += _after_diagnosis()
    passing = by_sex("transmission_probability_{sex}")
    return {
        "name": "health",
        "transmission": {HIGH_RISK: passing, LOW_RISK: passing},
        "states": [part for part in parts if "name" in part],
        "transitions": [part for part in parts if "source" in part],
        "entry": {
            infection(MEN, SUSCEPTIBLE, SUSCEPTIBLE): {"male": 1.0},
            infection(NEVER_SCREENED, SUSCEPTIBLE, SUSCEPTIBLE): {"female": "never_screened"},
            infection(SCREENED, SUSCEPTIBLE, SUSCEPTIBLE): {"female": "1 - never_screened"},
        },
    }
