"""The states of infection and disease, and the transitions between them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from hpv_core.errors import unknown
from hpv_core.scenario.quantities import Named, Part, Quantity, Sex, refuse_repeats

DEATH = "death"
MOST_TYPES_IN_A_TRACK = 4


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
        refuse_repeats([DEATH, *(state.name for state in self.states)], "state")
        carried = {state.name: set(state.carries) for state in self.states}
        named = [*self.entry, *self.start, *(own.source for own in self.transitions)]
        named += [own.target for own in self.transitions if own.target != DEATH]
        named += [target for state in self.states for target in state.infected_by.values()]
        for name in named:
            if name not in carried:
                raise unknown("state", name, carried)
        types = [t for state in self.states for t in (*state.carries, *state.infected_by)]
        types += filter(None, (own.prevented_by_vaccine_against for own in self.transitions))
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
        for transition in self.transitions:
            if (
                transition.target != DEATH
                and carried[transition.target] - carried[transition.source]
            ):
                raise ValueError(
                    f"{transition.source!r} to {transition.target!r} would make a type from "
                    "nothing; let a latent state carry the type with infectious = false"
                )
        for name in self.entry or [self.states[0].name]:
            if carried[name]:
                raise ValueError(f"people cannot enter infected, as in {name!r}; use imports")
