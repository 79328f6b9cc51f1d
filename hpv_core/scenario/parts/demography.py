"""Entry, ageing and exit."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from hpv_core.scenario.quantities import (
    Part,
    Quantity,
)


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
        ages = list(self.age_groups)
        if self.exit_age is not None:
            ages.append(self.exit_age)
        if ages[0] < 0 or any(a >= b for a, b in pairwise(ages)):
            raise ValueError("age_groups must start at 0 or more, rise, and end below exit_age")
        return self
