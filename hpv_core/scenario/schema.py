"""The typed description of a scenario. docs/scenario-format.md explains each field."""

import hashlib
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from hpv_core.errors import unknown
from hpv_core.scenario import vaccines as products
from hpv_core.scenario.batch_run import batch_run_variables
from hpv_core.scenario.formulas import FUNCTIONS, VARIABLES
from hpv_core.scenario.quantities import Formula, Input, Named, Part, Provenance, Quantity
from hpv_core.typed_input import number_in

FORMAT_VERSION = 1
DEATH = "death"
ANY = "any"
MOST_TYPES = 32
MOST_TYPES_IN_A_TRACK = 4

Sex = Literal["female", "male"]


def _refuse_repeats(names: list[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"the {what} {name!r} is defined twice")
        seen.add(name)


class Demography(Part):
    """Entry, ageing and exit. People enter at the first age, at a constant flow."""

    age_groups: tuple[float, ...] = Field(default=(15,), min_length=1)
    exit_age: float | None = None
    ageing: Literal["calendar", "rates"] = "rates"
    mortality: Quantity = 0.0
    share_female: float = Field(default=0.5, gt=0, lt=1)
    report_ages: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _ages_rise(self) -> Self:
        ages = (*self.age_groups, *([] if self.exit_age is None else [self.exit_age]))
        if ages[0] < 0 or any(a >= b for a, b in pairwise(ages)):
            raise ValueError("age_groups must start at 0 or more, rise, and end below exit_age")
        return self


class ActivityClass(Part):
    """People who share a level of sexual activity for life."""

    name: str
    share: Quantity
    activity: Quantity


class MeanRate(Part):
    """Rescales partner rates so that they average `rate` over a range of ages."""

    age_from: float
    age_to: float | None = None
    rate: Quantity


class AgeMixing(Part):
    """The age of a new partner, given one's own."""

    kind: Literal["proportionate", "beta", "neighbours"] = "proportionate"
    random_share: Formula = 1.0
    mean: Quantity = 0.0
    sd: Quantity = 0.0
    younger: Quantity = 0.0
    older: Quantity = 0.0


class Exposure(Part):
    """A chance of infection that is no partnership, at a multiple of the partner rate."""

    name: str
    relative_rate: Formula = 1.0
    go_between: bool = False
    needs_a_partner: bool = False
    passes: tuple[str, ...] | None = None
    only_with: tuple[str, ...] = ()


class PartnershipKind(Part):
    """Partnerships that last. Durations are Weibull; shape 1 is exponential."""

    name: str
    share: Formula = 1.0
    mean_duration: Formula
    shape: Formula = 1.0
    transmission_rate: Quantity | None = None


class Contacts(Part):
    """Who meets whom, how often, and for how long."""

    partner_rate: Quantity
    partner_cap: int = Field(default=0, ge=0, le=200)
    classes: tuple[ActivityClass, ...] = Field(default=(), max_length=20)
    mean_rates: tuple[MeanRate, ...] = ()
    mean_rate_by_age: Quantity | None = None
    age_mixing: AgeMixing = AgeMixing()
    class_random_share: Formula = 1.0
    balance: Literal["none", "geometric"] = "none"
    pairing: Literal["mutual", "one_sided"] = "mutual"
    led_by: Sex | None = None
    exposures: tuple[Exposure, ...] = Field(default=(), max_length=20)
    imports: Named[Formula] = {}
    partnerships: tuple[PartnershipKind, ...] = Field(default=(), max_length=20)
    concurrency: Formula = 1.0
    max_partners: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _limits_can_apply(self) -> Self:
        is_limited = self.max_partners is not None or self.concurrency != 1.0
        if is_limited and not (self.partnerships and self.pairing == "mutual"):
            raise ValueError(
                "concurrency and max_partners limit lasting, mutual partnerships; "
                "also set partnerships=lasting and pairing=mutual"
            )
        _refuse_repeats([kind.name for kind in self.partnerships], "partnership kind")
        return self


class State(Part):
    """One state of a track."""

    name: str
    carries: tuple[str, ...] = ()
    infectious: bool = True
    infected_by: Named[str] = {}
    counted_as: tuple[str, ...] = ()
    protectable: bool = True
    protection_wanes: bool = True
    vaccine_offer: Literal["yes", "no", "wasted"] = "yes"
    yearly_cost: Quantity = 0.0
    quality: Quantity = 1.0


class Wait(Part):
    """A waiting time since entering a state: `delay` years, then a Weibull time."""

    scale: Quantity
    shape: Quantity = 1.0
    delay: Quantity = 0.0


class Transition(Part):
    """A change of state that needs no partner. The target `death` ends the life."""

    source: str
    target: str
    rate: Quantity | None = None
    wait: Wait | None = None
    sex: Sex | None = None
    counted_as: tuple[str, ...] = ()
    cost: Quantity = 0.0
    prevented_by_vaccine_against: str | None = None

    @model_validator(mode="after")
    def _has_one_timing(self) -> Self:
        name = f"the transition from {self.source!r} to {self.target!r}"
        if (self.rate is None) == (self.wait is None):
            raise ValueError(f"{name} needs either a rate or a wait")
        if self.wait and self.prevented_by_vaccine_against:
            raise ValueError(f"{name} needs a rate, not a wait, for a vaccine to prevent it")
        if self.source == self.target:
            raise ValueError(f"{name} must lead to another state")
        return self


class Track(Part):
    """A state machine for one HPV type, or for several that interact."""

    name: str
    transmission: Named[Quantity] = Field(min_length=1, max_length=MOST_TYPES_IN_A_TRACK)
    passing: Literal["independent", "together"] = "independent"
    states: tuple[State, ...] = Field(min_length=2)
    transitions: tuple[Transition, ...] = ()
    entry: Named[Quantity] = {}
    start: Named[Quantity] = {}

    @model_validator(mode="after")
    def _is_a_state_machine(self) -> Self:
        _refuse_repeats([DEATH, *(state.name for state in self.states)], "state")
        carried = {state.name: set(state.carries) for state in self.states}
        named = [*self.entry, *self.start, *(t.source for t in self.transitions)]
        named += [t.target for t in self.transitions if t.target != DEATH]
        named += [target for state in self.states for target in state.infected_by.values()]
        for name in named:
            if name not in carried:
                raise unknown("state", name, carried)
        types = [t for state in self.states for t in (*state.carries, *state.infected_by)]
        types += filter(None, (t.prevented_by_vaccine_against for t in self.transitions))
        for hpv_type in types:
            if hpv_type not in self.transmission:
                raise unknown("HPV type in this track", hpv_type, self.transmission)
        self._check_that_only_infection_adds_types(carried)
        return self

    def _check_that_only_infection_adds_types(self, carried: dict[str, set[str]]) -> None:
        for state in self.states:
            for hpv_type, target in state.infected_by.items():
                if carried[target] - carried[state.name] != {hpv_type}:
                    raise ValueError(
                        f"infection with {hpv_type} takes {state.name!r} to {target!r}, "
                        "which must carry that type anew and no other new one"
                    )
        for step in self.transitions:
            if step.target != DEATH and carried[step.target] - carried[step.source]:
                raise ValueError(
                    f"{step.source!r} to {step.target!r} would make a type from nothing; "
                    "let a latent state carry the type with infectious = false"
                )
        for name in self.entry or [self.states[0].name]:
            if carried[name]:
                raise ValueError(f"people cannot enter infected, as in {name!r}; use imports")


class Vaccine(Part):
    """What a course of doses does. Its delivery is a `Programme`."""

    product: Literal["bivalent", "quadrivalent", "nonavalent"] | None = None
    efficacy: Named[Formula] = {}
    action: Literal["leaky", "all_or_nothing"] = "leaky"
    disease_efficacy: Formula = 0.0
    full_protection_years: Formula = 0.0
    waning_rate: Formula = 0.0
    full_protection_years_by_type: Named[Formula] = {}
    waning_rate_by_type: Named[Formula] = {}
    doses: int = Field(default=1, ge=1, le=10)
    cost_per_dose: Formula = 0.0


class Programme(Part):
    """Who is offered a vaccine, and when. No one is vaccinated twice."""

    kind: Literal["routine", "rate", "campaign"] = "routine"
    vaccine: str | None = None
    coverage: Quantity | None = None
    rate: Quantity | None = None
    age: Formula | None = None
    age_to: Formula | None = None
    start: Formula = 0.0
    end: Formula | None = None
    ramp_years: Formula = 0.0

    @model_validator(mode="after")
    def _has_the_fields_of_its_kind(self) -> Self:
        needed, other = ("rate", "coverage") if self.kind == "rate" else ("coverage", "rate")
        if getattr(self, needed) is None or getattr(self, other) is not None:
            raise ValueError(f"a {self.kind} programme takes a {needed} and no {other}")
        if self.kind == "routine" and self.age_to is not None:
            raise ValueError("a routine programme has one age; for a range use a campaign")
        if self.kind == "campaign" and (self.end is not None or self.ramp_years != 0):
            raise ValueError("a campaign takes place at once, so it has no end and no ramp")
        return self


class RoutineCoverage(Part):
    """Takes the place of the coverage in a sex's routine programmes, for the sexes that it names.

    In a scenario with no routine programme, it makes one, at entry and from time 0.
    """

    female: Formula | None = None
    male: Formula | None = None


class Pause(Part):
    """A time during which every programme stops, or falls to a share of its level."""

    start: float = Field(ge=0)
    end: float | None = None
    share: float = Field(default=0.0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _accept_a_list(cls, given: Any) -> Any:
        if isinstance(given, dict | Pause):
            return given
        parts = list(given) if isinstance(given, list | tuple) else [given]
        parts = [number_in(part) if isinstance(part, str) else part for part in parts]
        if not (1 <= len(parts) <= 3 and all(isinstance(part, int | float) for part in parts)):
            raise ValueError("a pause is FROM, [FROM, UNTIL] or [FROM, UNTIL, SHARE]")
        return dict(zip(("start", "end", "share"), parts, strict=False))


class Economics(Part):
    """What turns states and events into costs and quality-adjusted life years."""

    discount_rate: Formula = 0.03
    baseline_quality: Quantity = 1.0
    currency: str = ""
    strategies: tuple[str, ...] = ()


class Target(Part):
    """A figure from before vaccination, to calibrate to."""

    measure: str = "prevalence"
    hpv_type: str = ANY
    sex: Sex
    age_from: float | None = None
    age_to: float | None = None
    value: float = Field(ge=0)
    standard_error: float | None = Field(default=None, gt=0)


class Comparison(Part):
    """Variants whose steady states a run's report draws side by side."""

    title: str
    hpv_type: str = ANY
    variants: tuple[str, ...]


class Variant(Part):
    """A named set of settings."""

    description: str = ""
    settings: Named[Any] = {}
    provenance: Provenance | None = None


class Scenario(Part):
    """A population, its infections and its vaccination. Data, not code."""

    format_version: Literal[1] = 1
    name: str = Field(min_length=1)
    title: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    start: Literal["steady", "given"] = "steady"
    burn_in: int | None = Field(default=None, ge=0, le=1000)
    start_year: int | None = None
    inputs: Named[Input] = {}
    demography: Demography
    contacts: Contacts
    tracks: tuple[Track, ...] = Field(min_length=1)
    vaccines: Named[Vaccine] = {}
    programmes: tuple[Programme, ...] = Field(default=(), max_length=200)
    routine_coverage: RoutineCoverage | None = None
    pause: Pause | None = None
    draws: tuple[Named[float], ...] | None = Field(default=None, min_length=1)
    economics: Economics | None = None
    targets: tuple[Target, ...] = ()
    variants: Named[Variant] = {}
    comparisons: tuple[Comparison, ...] = ()

    # The keys that the user set with --set or as keywords. A file cannot tell these from its own
    # values, and a study needs to know before it overrides one. They are no part of the model.
    _user_settings: frozenset[str] = PrivateAttr(frozenset())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self) == vars(other)

    @property
    def hpv_types(self) -> tuple[str, ...]:
        """The types or groups of types, in the order of the tracks."""
        return tuple(hpv_type for track in self.tracks for hpv_type in track.transmission)

    def fingerprint(self) -> str:
        """A hash of everything in the scenario."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    def __iter__(self) -> Any:
        """The fields' names and values, as of any pydantic model, but one value to `batch_run`."""
        if batch_run_variables() is not None:
            raise TypeError("A scenario is one value, not a range of values.")
        return super().__iter__()

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.title}>"

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        _refuse_repeats([ANY, *self.hpv_types], "HPV type")
        _refuse_repeats([track.name for track in self.tracks], "track")
        if len(self.hpv_types) > MOST_TYPES:
            raise ValueError(f"a scenario may have {MOST_TYPES} HPV types at most")
        for name in self.inputs:
            if not name.isidentifier() or name in VARIABLES or name in FUNCTIONS:
                raise ValueError(f"{name!r} cannot name an input, as formulas could not use it")
        for hpv_type in self._types_named():
            if hpv_type not in self.hpv_types:
                raise unknown("HPV type", hpv_type, self.hpv_types)
        for vaccine in self.vaccines.values():
            if vaccine.product:
                products.targets(vaccine.product, list(self.hpv_types))
        for programme in self.programmes:
            is_implied = programme.vaccine is None and self.vaccines
            if not is_implied and programme.vaccine not in self.vaccines:
                raise unknown("vaccine", programme.vaccine, self.vaccines)
        if self.routine_coverage and not self.vaccines:
            raise ValueError("routine_coverage needs a vaccine; add a [vaccines] table")
        if self.draws and len({frozenset(draw) for draw in self.draws}) > 1:
            raise ValueError("every draw must give the same inputs")
        compared = [name for comparison in self.comparisons for name in comparison.variants]
        for name in (*compared, *(self.economics.strategies if self.economics else ())):
            if name not in self.variants:
                raise unknown("variant", name, self.variants)
        if self.start == "given" and not any(track.start for track in self.tracks):
            raise ValueError("start = 'given' needs the shares at time 0 in a track's `start`")
        if len(self.tracks) > 1:
            self._check_that_tracks_are_independent()
        return self

    def _types_named(self) -> list[str]:
        named = list(self.contacts.imports)
        named += [target.hpv_type for target in self.targets if target.hpv_type != ANY]
        named += [own.hpv_type for own in self.comparisons if own.hpv_type != ANY]
        for exposure in self.contacts.exposures:
            named += [*(exposure.passes or ()), *exposure.only_with]
        for vaccine in self.vaccines.values():
            named += [*vaccine.efficacy, *vaccine.waning_rate_by_type]
            named += vaccine.full_protection_years_by_type
        return named

    def _check_that_tracks_are_independent(self) -> None:
        for track in self.tracks:
            kills = any(step.target == DEATH for step in track.transitions)
            if kills or any(state.vaccine_offer != "yes" for state in track.states):
                raise ValueError(
                    f"the track {track.name!r} ends lives or withholds the vaccine, which makes "
                    "the other tracks depend on it; put all types in one track"
                )
