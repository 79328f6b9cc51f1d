"""A chance that was estimated from runs, and how a summary says it."""

from typing import NamedTuple

from hpv_core.scenario.schema import ANY
from validation.statistics import proportion_interval


class Estimate(NamedTuple):
    probability: float
    low: float
    high: float

    @classmethod
    def of(cls, events: int, trials: int) -> "Estimate":
        low, high = proportion_interval(events, trials)
        return cls(events / trials, float(low), float(high))

    def of_control(self) -> dict[str, float]:
        """As the columns that hold a control's estimate."""
        return {f"control_{name}": value for name, value in self._asdict().items()}


def runs_in_words(events: int, trials: int) -> str:
    """As in "3 of 10 runs (95% CI 6.7% to 65.2%)"."""
    found = Estimate.of(events, trials)
    interval = f"95% CI {found.low:.1%} to {found.high:.1%}"
    if not events:
        interval = f"a chance of at most {found.high:.1%}"
    return f"{events:,} of {trials:,} runs ({interval})"


def type_in_words(name: str) -> str:
    if name == ANY:
        return "HPV of every modelled type"
    return f"HPV{name}" if name[0].isdigit() else name
