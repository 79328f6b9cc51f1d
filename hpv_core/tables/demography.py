"""Age bands, mortality, and the stationary population that they give."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from hpv_core.errors import InputError, warn
from hpv_core.scenario.formulas import Evaluator
from hpv_core.scenario.schema import Demography, Scenario
from hpv_core.tables.survival import (
    HIGHEST_MORTALITY,
    sum_before,
    survival_by_group,
    table_ages,
)

AGE_GRAIN = 0.25  # years; calendar ages and campaign dates are multiples of this
OLDEST = 110.0  # where calendar ageing ends a last age group that has no end
MOST_BANDS = 250
HIGHEST_CALENDAR_AGE = 10_000.0  # the twin holds a cohort for every quarter of a year
SMALLEST_SEX_SHARE = 1e-4
_YEARS_WORTH_A_WARNING = 1.0  # of life expectancy


@dataclass(frozen=True)
class AgeTables:
    """Every rate is constant within a band."""

    edges: np.ndarray  # [band + 1]; the last may be infinite
    calendar: bool
    age_group: np.ndarray  # [band] the scenario's own group, which mixing refers to
    mortality: np.ndarray  # [sex, band] per year
    ageing_rate: np.ndarray  # [sex, band] per year; 0 under calendar ageing
    share: np.ndarray  # [sex, band] of the stationary population
    entry_flow: np.ndarray  # [sex] per year and per person in that population
    report_edges: np.ndarray

    @property
    def bands(self) -> int:
        return len(self.edges) - 1

    @property
    def closed(self) -> bool:
        """Whether no one enters, and no one leaves except by disease."""
        return not self.entry_flow.any()

    def band_from(self, age: float, what: str) -> int:
        """The band that starts at an age. Ages outside the population go to its ends."""
        age = min(max(age, self.edges[0]), self.edges[-1])
        if age not in self.edges:
            raise InputError(
                f"{what} is {age:g}, but people pass through age groups at constant rates, so it "
                f"must be the start of one ({', '.join(f'{e:g}' for e in self.edges[:-1])}). "
                "Or set ageing=calendar."
            )
        return int(np.searchsorted(self.edges, age))


def compile_ages(scenario: Scenario, evaluator: Evaluator) -> AgeTables:
    """Tabulate a scenario's demography."""
    demography = scenario.demography
    calendar = demography.ageing == "calendar"
    groups = np.array(demography.age_groups)
    end = demography.exit_age or (OLDEST if calendar else np.inf)
    if end <= groups[-1]:
        raise InputError(f"Calendar ageing ends at {OLDEST:g}; set demography.exit_age.")
    _check_limits(demography)
    report = groups
    if demography.report_ages:
        report = np.array(demography.report_ages)
    elif calendar:
        report = np.arange(0, min(end, 1000), 5.0)
    report = np.unique([groups[0], *report[(report > groups[0]) & (report < end)], end])
    edges = np.append(groups, end)
    if calendar:
        # The five-year bands are always there, so a coarse report does not coarsen the model.
        edges = np.unique([*edges, *report, *five_year_starts(groups[0], end)])
        edges = _refine(edges, scenario, evaluator)
    elif not np.isin(report, edges).all():
        raise InputError("With ageing at constant rates, report_ages must start age groups.")
    if len(edges) > MOST_BANDS + 1:
        raise InputError(f"There are {len(edges) - 1} age bands; the limit is {MOST_BANDS}.")

    mortality = evaluator.by_age(
        demography.mortality, "demography.mortality", edges, HIGHEST_MORTALITY
    )
    width = np.diff(edges)
    finite_width = np.where(np.isfinite(width), width, 1.0)
    hazard = mortality * finite_width  # of death, over the whole band
    # This rate lets the same share survive a band as calendar ageing does (Hethcote 1997).
    ageing_rate = np.isfinite(width) / (finite_width * exprel(hazard))
    if not calendar:
        varies, summed, lived, evaluator.open_group = survival_by_group(
            demography.mortality, edges, evaluator
        )
        hazard = np.where(varies, summed, hazard)
        mortality = np.where(varies, -np.expm1(-summed) / lived, mortality)
        ageing_rate = np.where(varies, np.exp(-summed) / lived, ageing_rate)
    elif demography.exit_age is None and evaluator.tables_in(demography.mortality):
        _warn_if_lives_are_cut_short(hazard.sum(axis=1), mortality[:, -1])
    sex_share = np.array([demography.share_female, 1 - demography.share_female])
    years = _years_lived(mortality + ageing_rate, hazard)
    lifetime = years.sum(axis=1)
    closed = np.isinf(lifetime).all()
    return AgeTables(
        edges=edges,
        calendar=calendar,
        age_group=np.searchsorted(groups, edges[:-1], side="right") - 1,
        mortality=mortality,
        ageing_rate=ageing_rate * (not calendar),
        share=sex_share[:, None] * (1.0 if closed else years / lifetime[:, None]),
        entry_flow=sex_share / lifetime,
        report_edges=report,
    )


def _check_limits(demography: Demography) -> None:
    if demography.ageing == "calendar" and (demography.exit_age or 0) > HIGHEST_CALENDAR_AGE:
        raise InputError(
            f"Under calendar ageing, demography.exit_age may be {HIGHEST_CALENDAR_AGE:,.0f} at "
            f"most, but is {demography.exit_age:g}. For no upper age, set ageing=rates and "
            "demography.exit_age=none."
        )
    if not SMALLEST_SEX_SHARE <= demography.share_female <= 1 - SMALLEST_SEX_SHARE:
        raise InputError(
            f"demography.share_female must be between {SMALLEST_SEX_SHARE:g} and "
            f"{1 - SMALLEST_SEX_SHARE:g}, but is {demography.share_female}. It is women's share "
            "of the population, such as 0.5."
        )


def _warn_if_lives_are_cut_short(hazard: np.ndarray, last_rate: np.ndarray) -> None:
    """A life table's open last row lets some people live on past the end of calendar ageing."""
    years_lost = (np.exp(-hazard) / np.where(last_rate > 0, last_rate, np.inf)).max()
    if years_lost > _YEARS_WORTH_A_WARNING:
        warn(
            f"Calendar ageing ends all lives at {OLDEST:g}, which takes {years_lost:.1f} years off "
            "the life expectancy that the table of mortality gives. Add rows for older ages, or "
            "set demography.exit_age."
        )


def five_year_starts(entry_age: float, exit_age: float) -> np.ndarray:
    """The entry age, then each multiple of five years."""
    ages = np.arange(0, min(exit_age, OLDEST), 5.0)
    return np.append(entry_age, ages[ages > entry_age])


def _refine(edges: np.ndarray, scenario: Scenario, evaluator: Evaluator) -> np.ndarray:
    """Add every age at which a table steps or a programme acts."""
    ages = [
        evaluator.number(age, "a programme's age")
        for programme in scenario.programmes
        for age in (programme.age, programme.age_to)
        if age is not None
    ]
    ages += table_ages(evaluator)
    edges = np.union1d(edges, [age for age in ages if edges[0] < age < edges[-1]])
    if (odd := edges[edges % AGE_GRAIN != 0]).size:
        raise InputError(
            f"Under calendar ageing, ages must be multiples of {AGE_GRAIN} years; round {odd[0]:g}."
        )
    return edges


def _years_lived(leaving: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    """The years that an entrant can expect in each band, by sex."""
    if (leaving == 0).any():
        if leaving.size > 2 or leaving.any():
            raise InputError(
                "Some people never leave the last age group, so the population has no steady "
                "state. Give both sexes a mortality above 0 there, or set demography.exit_age."
            )
        return np.full((2, 1), np.inf)
    return np.exp(-sum_before(hazard)) / leaving
