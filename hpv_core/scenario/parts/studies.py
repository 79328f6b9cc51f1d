"""What only studies read: economics, targets, comparisons and variants."""

from typing import Any

from pydantic import Field

from hpv_core.scenario.quantities import ANY, Formula, Named, Part, Provenance, Quantity, Sex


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
