"""The typed description of a scenario. Its parts are in `parts`, and can be imported from here."""

import hashlib
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from hpv_core.errors import unknown
from hpv_core.scenario import vaccines as products
from hpv_core.scenario.batch_run import batch_run_variables
from hpv_core.scenario.disease_checks import check_disease
from hpv_core.scenario.formulas import FUNCTIONS, VARIABLES
from hpv_core.scenario.group_names import check_type_groups, types_behind
from hpv_core.scenario.parts.cancer import Cancer
from hpv_core.scenario.parts.contacts import (
    ActivityClass,
    AgeMixing,
    Contacts,
    Exposure,
    MeanRate,
    PartnershipKind,
)
from hpv_core.scenario.parts.demography import Demography
from hpv_core.scenario.parts.doses import WithDoses
from hpv_core.scenario.parts.everyday import Everyday
from hpv_core.scenario.parts.fitting import FitRanges, FittedDraws, check_fitted_inputs
from hpv_core.scenario.parts.screening import Screening
from hpv_core.scenario.parts.studies import Comparison, Economics, Target, Variant
from hpv_core.scenario.parts.tracks import DEATH, State, Track, Transition, Wait
from hpv_core.scenario.parts.uptake import Uptake
from hpv_core.scenario.parts.vaccination import (
    Pause,
    Programme,
    RoutineCoverage,
    Vaccine,
    VaccineChange,
)
from hpv_core.scenario.quantities import ANY, Input, Named, Part, refuse_repeats
from hpv_core.scenario.vaccination_checks import check_next_vaccine, check_uptake

__all__ = [
    "ANY",
    "DEATH",
    "FORMAT_VERSION",
    "ActivityClass",
    "AgeMixing",
    "Comparison",
    "Contacts",
    "Demography",
    "Economics",
    "Everyday",
    "Exposure",
    "MeanRate",
    "PartnershipKind",
    "Pause",
    "Programme",
    "RoutineCoverage",
    "Scenario",
    "State",
    "Target",
    "Track",
    "Transition",
    "Vaccine",
    "VaccineChange",
    "Variant",
    "Wait",
]

FORMAT_VERSION = 1
MOST_TYPES = 32


class Scenario(Part):
    """A population, its infections and its vaccination, as data that every engine can run.

    Get one from `hpvtwin.scenario`, which also gives a changed copy: a scenario is immutable.
    Times and ages are in years, and rates are per year. docs/scenario-format.md explains the
    fields of each part.

    Attributes
    ----------
    format_version : int
        The version of the file format, which is 1.
    name, title, source : str
        What reports call it, and where its numbers come from. The name records its variants.
    notes : tuple of str
        Remarks for the reader, including what was read from files.
    start : {"steady", "given"}
        Whether people at time 0 are drawn from the steady state before vaccination, or from the
        shares in each track's `start`.
    burn_in : int or None
        The years that agents live before time 0. With None there are none, or 40 and more if
        partnerships last.
    start_year : int or None
        The calendar year of time 0.
    inputs : dict of str to Input
        The named numbers and step tables that formulas read and settings change. Each has a
        `value`, a `unit` and a `provenance`.
    demography : Demography
        The age groups, ageing and mortality.
    contacts : Contacts
        Partner rates, mixing, imports, and how long partnerships last.
    tracks : tuple of Track
        The natural history: a state machine for each HPV type, or for several that interact.
    type_groups : dict of str to tuple of str, or None
        Groups of types, such as "16/18", which results report beside the single types.
    cancer : Cancer or None
        The stages of a woman's cervical cancer, which any track may start, and hysterectomy.
    screening : Screening or None
        The tests, and the programmes that offer them.
    vaccines : dict of str to Vaccine
        What each course of doses does, and how its protection wanes.
    programmes : tuple of Programme
        Who is offered a vaccine, and when.
    vaccine_changes : tuple of VaccineChange, or None
        Times from which every programme gives another vaccine, or another number of doses.
    uptake : Uptake or None
        How vaccination and attendance at screening differ between lifelong groups.
    routine_coverage : RoutineCoverage or None
        Shares by sex that replace the routine programmes' own coverage.
    everyday : Everyday or None
        What the settings catch_up_*, boys_from, protection_lasts, vaccine_from and next_* add.
    pause : Pause or None
        A time in which every programme stops, or falls to a share of its level.
    draws : tuple of dict, or None
        Sets of inputs that the replicates take in turn.
    economics : Economics or None
        The discount rate and the baseline quality of life. Without it no costs are reported.
    targets : tuple of Target
        Figures from before vaccination, to calibrate to.
    fit : dict of str to FitRange, or None
        The inputs that a calibration fits unless it is given others, with ranges and priors.
    fitted_draws : FittedDraws or None
        Sets of inputs that fit the targets. A study takes them only with `draws="fitted"`.
    variants : dict of str to Variant
        Named sets of settings, which are chosen as in "ribassin2010:VARIANT".
    comparisons : tuple of Comparison
        Variants whose steady states a run's report draws side by side.

    Raises
    ------
    pydantic.ValidationError
        If the class is called with faulty fields. `hpvtwin.scenario` raises `InputError` instead,
        and also checks the value of every formula.

    Examples
    --------
    >>> scenario = hpvtwin.scenario("ribassin2010", coverage_female=0.8)
    >>> scenario.name
    'ribassin2010'
    >>> scenario.inputs["coverage_female"].value
    0.8
    """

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
    type_groups: Named[tuple[str, ...]] | None = None
    cancer: Cancer | None = None
    screening: Screening | None = None
    vaccines: Named[Vaccine] = {}
    programmes: tuple[Programme, ...] = Field(default=(), max_length=200)
    vaccine_changes: tuple[VaccineChange, ...] | None = Field(default=None, max_length=50)
    uptake: Uptake | None = None
    routine_coverage: RoutineCoverage | None = None
    everyday: Everyday | None = None
    pause: Pause | None = None
    draws: tuple[Named[float], ...] | None = Field(default=None, min_length=1)
    economics: Economics | None = None
    targets: tuple[Target, ...] = ()
    fit: FitRanges | None = None
    fitted_draws: FittedDraws | None = None
    variants: Named[Variant] = {}
    comparisons: tuple[Comparison, ...] = ()

    # The keys that the user set with --set or as keywords. A file cannot tell these from its own
    # values, and a study needs to know before it overrides one. They are no part of the model.
    _user_settings: frozenset[str] = PrivateAttr(frozenset())
    _warnings: tuple[str, ...] = PrivateAttr(())  # that those settings gave, for a summary
    _user_formulas: dict[str, str] = PrivateAttr({})  # those of them that were set from inputs
    _has_tracks_left_out: bool = PrivateAttr(False)  # so that some drawn inputs may go unread

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self) == vars(other)

    @property
    def hpv_types(self) -> tuple[str, ...]:
        """The names of the HPV types that the scenario follows, in the order of its tracks.

        Returns
        -------
        tuple of str
            The names that results use. One such as "16/18" is a group, followed as one type.

        Examples
        --------
        >>> "16/18" in hpvtwin.scenario("ribassin2010").hpv_types
        True
        """
        return tuple(hpv_type for track in self.tracks for hpv_type in track.transmission)

    def _types_in(self, names: Iterable[str]) -> list[str]:
        """The single types that these types and groups stand for."""
        hpv_types = self.hpv_types
        return [own for name in names for own in types_behind(name, hpv_types, self.type_groups)]

    def fingerprint(self) -> str:
        """A hash of everything in the scenario, its name and notes included.

        Returns
        -------
        str
            The SHA-256 hash, as 64 hexadecimal digits.

        Examples
        --------
        >>> paper = hpvtwin.scenario("ribassin2010")
        >>> paper.fingerprint() == hpvtwin.scenario("ribassin2010").fingerprint()
        True
        >>> paper.fingerprint() == hpvtwin.scenario(paper, coverage_female=0.123).fingerprint()
        False
        """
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
        refuse_repeats([ANY, *self.hpv_types], "HPV type")
        refuse_repeats([track.name for track in self.tracks], "track")
        if len(self.hpv_types) > MOST_TYPES:
            raise ValueError(f"a scenario may have {MOST_TYPES} HPV types at most")
        for name in self.inputs:
            if not name.isidentifier() or name in VARIABLES or name in FUNCTIONS:
                raise ValueError(f"{name!r} cannot name an input, as formulas could not use it")
        check_type_groups(self.type_groups, self.hpv_types)
        self._check_types_and_vaccines_named()
        if self.draws and len({frozenset(draw) for draw in self.draws}) > 1:
            raise ValueError("every draw must give the same inputs")
        check_fitted_inputs(self.fit, self.fitted_draws, self.inputs)
        self._check_variants_named()
        check_disease(self.tracks, self.cancer, self.screening, self.demography)
        if self.uptake:
            check_uptake(self.uptake, self.contacts, self.screening)
        if self.start == "given" and not any(track.start for track in self.tracks):
            raise ValueError("start = 'given' needs the shares at time 0 in a track's `start`")
        if len(self.tracks) > 1:
            self._check_that_tracks_are_independent()
        return self

    def _check_types_and_vaccines_named(self) -> None:
        for hpv_type in self._types_named():
            if hpv_type not in self.hpv_types:
                raise unknown("HPV type", hpv_type, self.hpv_types)
        for vaccine in self.vaccines.values():
            if vaccine.product:
                products.targets(vaccine.product, list(self.hpv_types))  # raises if there are none
        for programme in self.programmes:
            is_implied = programme.vaccine is None and self.vaccines
            if not is_implied and programme.vaccine not in self.vaccines:
                raise unknown("vaccine", programme.vaccine, self.vaccines)
        if self.routine_coverage and not self.vaccines:
            raise ValueError("routine_coverage needs a vaccine; add a [vaccines] table")
        if self.everyday and not self.vaccines:
            raise ValueError("everyday needs a vaccine; add a [vaccines] table")
        if self.vaccine_changes and not self.vaccines:
            raise ValueError("vaccine_changes need a vaccine; add a [vaccines] table")
        for change in self.vaccine_changes or ():
            check_next_vaccine(change.vaccine, self.vaccines, self.hpv_types)
        if self.everyday:
            check_next_vaccine(self.everyday.next_vaccine, self.vaccines, self.hpv_types)

    def _check_variants_named(self) -> None:
        named = [name for comparison in self.comparisons for name in comparison.variants]
        if self.economics:
            named += self.economics.strategies
        for name in named:
            if name not in self.variants:
                raise unknown("variant", name, self.variants)

    def _types_named(self) -> list[str]:
        named = list(self.contacts.imports)
        named += self._types_in(own.hpv_type for own in self.targets if own.hpv_type != ANY)
        named += self._types_in(own.hpv_type for own in self.comparisons if own.hpv_type != ANY)
        named += [hpv_type for group in (self.type_groups or {}).values() for hpv_type in group]
        for test in self.screening.tests.values() if self.screening else ():
            named += self._types_in(test.hpv_types)
        for exposure in self.contacts.exposures:
            named += [*(exposure.passes or ()), *exposure.only_with]
        for vaccine in self.vaccines.values():
            described: list[Vaccine | WithDoses] = [vaccine, *(vaccine.by_doses or {}).values()]
            for own in described:
                named += [*own.efficacy, *own.waning_rate_by_type]
                named += own.full_protection_years_by_type
        return named

    def _check_that_tracks_are_independent(self) -> None:
        for track in self.tracks:
            kills = any(transition.target == DEATH for transition in track.transitions)
            if kills or any(state.vaccine_offer != "yes" for state in track.states):
                raise ValueError(
                    f"the track {track.name!r} ends lives or withholds the vaccine, which makes "
                    "the other tracks depend on it; put all types in one track, or lead to the "
                    "target `cancer` of a [cancer] table"
                )
