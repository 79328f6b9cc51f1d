"""The numbers of a scenario: named inputs, step tables, and formulas over them."""

from itertools import pairwise
from typing import Annotated, Any, Literal, NoReturn, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Tag,
    model_validator,
)

from hpv_core.errors import unknown
from hpv_core.typed_input import number_in

SEXES = ("female", "male")
FEMALE, MALE = 0, 1
ANY = "any"  # in place of an HPV type

Sex = Literal["female", "male"]
Provenance = Literal["printed", "corrected", "sourced", "fitted", "assumed", "user"]
T = TypeVar("T")


class FrozenDict(dict[str, Any]):
    """A dict that refuses changes, so that a scenario is immutable all the way down."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A scenario is immutable; hpvtwin.scenario(old, key=value) gives a copy.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


Named = Annotated[dict[str, T], AfterValidator(FrozenDict)]


class Part(BaseModel):
    """Any part of a scenario: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _has_only_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                reason = str(unknown("key", key, cls.model_fields))
                raise ValueError(reason[0].lower() + reason[1:])
        return given


def refuse_repeats(names: list[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"the {what} {name!r} is defined twice")
        seen.add(name)


def _percentage_as_share(value: object) -> object:
    if isinstance(value, str) and value.endswith("%") and (share := number_in(value)) is not None:
        return share
    return value


def _form(value: object) -> str:
    """Which member of a union pydantic should try, so that it reports one error, not several."""
    if isinstance(value, str):
        return "<formula>"
    return "<table>" if isinstance(value, dict | BaseModel) else "<number>"


Number = Annotated[float, Tag("<number>")]
Text = Annotated[str, Tag("<formula>")]
Formula = Annotated[
    Number | Text,
    Discriminator(
        _form, custom_error_type="formula", custom_error_message="must be a number or a formula"
    ),
    BeforeValidator(_percentage_as_share),
]


class BySex(Part):
    """A quantity that differs between the sexes. A sex that is left out has 0."""

    female: Formula = 0.0
    male: Formula = 0.0


Quantity = Annotated[
    Number | Text | Annotated[BySex, Tag("<table>")],
    Discriminator(_form),
    BeforeValidator(_percentage_as_share),
]


class Steps(Part):
    """A step function: each value holds from its start until the next start."""

    by: Literal["age", "time", "year"] = "age"
    starts: tuple[float, ...]
    values: tuple[float, ...]

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        if not self.starts or len(self.starts) != len(self.values):
            raise ValueError("a table needs one value for each start, and at least one")
        if any(a >= b for a, b in pairwise(self.starts)):
            raise ValueError("a table's starts must rise")
        return self


class Input(Part):
    """A named number or table, which formulas refer to and `--set` changes."""

    value: Annotated[
        Number | Annotated[Steps, Tag("<table>")],
        Discriminator(
            _form, custom_error_type="input", custom_error_message="must be a number or a table"
        ),
        BeforeValidator(_percentage_as_share),
    ]
    unit: str = ""
    provenance: Provenance = "user"
    description: str = ""
    minimum: float = 0.0
    maximum: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_a_bare_value(cls, given: Any) -> Any:
        is_bare = not isinstance(given, dict | Input) or "starts" in given
        return {"value": given} if is_bare else given

    @model_validator(mode="after")
    def _is_in_range(self) -> Self:
        highest = 1.0 if self.unit in ("share", "probability") else self.maximum
        for value in self.value.values if isinstance(self.value, Steps) else (self.value,):
            if value < self.minimum or (highest is not None and value > highest):
                raise ValueError(out_of_range(value, self.minimum, highest))
        return self


def out_of_range(value: float, lowest: float, highest: float | None) -> str:
    """Say what a value should have been."""
    if highest is None:
        return f"must be at least {lowest:g}, but is {value:g}"
    message = f"must be between {lowest:g} and {highest:g}, but is {value:g}"
    looks_like_a_percentage = highest == 1 and 2 <= value <= 100
    if looks_like_a_percentage:
        message += f"; for {value:g}%, write {value / 100:g}"
    return message
