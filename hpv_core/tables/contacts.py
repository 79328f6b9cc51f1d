"""Partner rates, who pairs with whom, and the kinds of encounter.

A *pool* is the people of one sex, age band and activity class.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from hpv_core.errors import InputError, warn
from hpv_core.scenario.formulas import Evaluator, of_sex
from hpv_core.scenario.quantities import SEXES, Quantity
from hpv_core.scenario.schema import ActivityClass, AgeMixing, Contacts, Scenario
from hpv_core.tables.demography import AgeTables
from hpv_core.tables.partner_numbers import (
    HIGHEST_PARTNER_RATE,
    mean_rates,
    with_band_means,
    with_mean,
)

SEEKER, PARTNER, BOTH = 1, 2, 3  # whom an encounter affects, as bits
PARTNERSHIP_ROUTE = 0  # exposures follow, then imports, then each kind of lasting partnership
MOST_POOLS = 2000


class Encounter(NamedTuple):
    """Something that a person seeks at a multiple of their partner rate."""

    relative_rate: tuple[float, float]  # by the seeker's sex
    affects: int
    route: int
    go_between: bool = False
    needs_a_partner: bool = False
    imported: int = 0  # a type's bit, for a contact outside the population


@dataclass(frozen=True)
class ContactTables:
    class_names: tuple[str, ...]
    class_share: np.ndarray  # [sex, class]
    partner_rate: np.ndarray  # [sex, band, class, partners so far]; the last holds for more too
    supply: np.ndarray  # [sex, band, class] partnerships asked for, per person of the population
    mixing: np.ndarray  # [sex, band * class, the partner's band * class]; rows sum to 1 or 0
    encounters: tuple[Encounter, ...]
    import_route: int
    concurrency: float
    max_partners: int  # 0 for no limit

    @property
    def classes(self) -> int:
        return len(self.class_names)

    @property
    def cap(self) -> int:
        """The lifetime partner number from which rates no longer change."""
        return self.partner_rate.shape[-1] - 1


def shares(
    quantities: list[Quantity], what: str, evaluator: Evaluator, may_fall_short: bool = False
) -> np.ndarray:
    """Shares [sex, item] that sum to 1 for each sex."""
    values = np.stack([evaluator.by_sex(share, what, 1) for share in quantities], axis=1)
    total = values.sum(axis=1, keepdims=True)
    if (total > 1 + 1e-6).any() or (not may_fall_short and (total < 1 - 1e-6).any()):
        raise InputError(
            f"{what} must sum to 1, but sum to {total[0, 0]:g} for women and "
            f"{total[1, 0]:g} for men."
        )
    return values / (np.maximum(total, 1) if may_fall_short else total)


def compile_contacts(scenario: Scenario, ages: AgeTables, evaluator: Evaluator) -> ContactTables:
    """Tabulate a scenario's contacts."""
    contacts = scenario.contacts
    classes = contacts.classes or (ActivityClass(name="all", share=1.0, activity=1.0),)
    if 2 * ages.bands * len(classes) > MOST_POOLS:
        raise InputError(f"Sexes × age bands × activity classes may come to {MOST_POOLS} at most.")
    class_share = shares([c.share for c in classes], "The activity classes' shares", evaluator)
    size = ages.share[:, :, None] * class_share[:, None, :]
    rate = _asked_rates(contacts, classes, ages, evaluator)
    for mean in contacts.mean_rates:
        first = ages.band_from(mean.age_from, "mean_rates.age_from")
        bands = slice(first, ages.band_from(mean.age_to or np.inf, "mean_rates.age_to"))
        for sex, target in enumerate(evaluator.by_sex(mean.rate, "mean_rates.rate")):
            if (size * mean_rates(rate, ages))[sex, bands].any():
                rate = with_mean(rate, target, sex, bands, size, ages)
            elif target:
                warn(
                    f"mean_rates from age {mean.age_from:g} changes nothing for {SEXES[sex]}s, as "
                    "none of those ages has a partner rate above 0. Check its ages against the "
                    "modelled ones, and contacts.partner_rate."
                )
    if contacts.mean_rate_by_age is not None:
        wanted = evaluator.by_age(
            contacts.mean_rate_by_age, "mean_rate_by_age", ages.edges, HIGHEST_PARTNER_RATE
        )
        rate = with_band_means(rate, wanted, class_share, ages)
    supply = size * mean_rates(rate, ages)
    mixing = _mixing(contacts, supply, ages, evaluator)
    if contacts.balance == "geometric":
        rate, mixing, supply = _balance(rate, mixing, supply)
    return ContactTables(
        class_names=tuple(c.name for c in classes),
        class_share=class_share,
        partner_rate=rate,
        supply=supply,
        mixing=mixing,
        encounters=_encounters(scenario, float(supply.sum()), evaluator),
        import_route=1 + len(contacts.exposures),
        concurrency=evaluator.number(contacts.concurrency, "contacts.concurrency", 1),
        max_partners=contacts.max_partners or 0,
    )


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.inf)


def _asked_rates(
    contacts: Contacts, classes: tuple[ActivityClass, ...], ages: AgeTables, evaluator: Evaluator
) -> np.ndarray:
    cap = max(contacts.partner_cap, any(e.needs_a_partner for e in contacts.exposures))
    activity = np.stack([evaluator.by_sex(c.activity, "a class's activity") for c in classes], 1)
    counts = np.minimum(np.arange(cap + 1.0), contacts.partner_cap)[:, None]
    # Without a cap the formula may not read `partners`: it would always see 0.
    by_count = {"partners": counts} if contacts.partner_cap else {}
    rate = np.empty((2, len(classes), cap + 1, ages.bands))
    for sex in range(2):
        rate[sex] = evaluator.evaluate(
            of_sex(contacts.partner_rate, sex),
            "contacts.partner_rate" + ("" if by_count else " (with no partner_cap)"),
            HIGHEST_PARTNER_RATE,
            ages.edges,
            sex,
            activity=activity[sex, :, None, None],
            **by_count,
        )
    return np.ascontiguousarray(rate.transpose(0, 3, 1, 2))


def _mixing(
    contacts: Contacts, supply: np.ndarray, ages: AgeTables, evaluator: Evaluator
) -> np.ndarray:
    random_share = evaluator.number(contacts.class_random_share, "contacts.class_random_share", 1)
    mixing = []
    for sex in range(2):
        offered = supply[1 - sex]
        by_age = _age_mixing(contacts.age_mixing, sex, offered.sum(axis=1), ages, evaluator)
        by_class = _partly_random(_ratio(offered.sum(axis=0), offered.sum()), random_share)
        chance = np.kron(by_age, by_class) * (offered.ravel() > 0)
        mixing.append(_ratio(chance, chance.sum(axis=1, keepdims=True)))
    return np.array(mixing)


def _partly_random(offered: np.ndarray, random_share: float) -> np.ndarray:
    return random_share * offered + (1 - random_share) * np.eye(len(offered))


def _age_mixing(
    rule: AgeMixing, sex: int, offered: np.ndarray, ages: AgeTables, evaluator: Evaluator
) -> np.ndarray:
    """The chance of each partner's band, for each of the seeker's."""
    if rule.kind == "beta":
        return _beta_mixing(rule, sex, ages, evaluator)
    group = ages.age_group
    by_group = np.bincount(group, offered)
    if rule.kind == "proportionate":
        random_share = evaluator.number(rule.random_share, "age_mixing.random_share", 1)
        chance = _partly_random(_ratio(by_group, by_group.sum()), random_share)
    else:
        younger, older = shares(
            [rule.younger, rule.older], "age_mixing.younger and older", evaluator, True
        )[sex]
        below = np.tri(len(by_group), k=-1)
        chance = younger * _ratio(below, below.sum(axis=1, keepdims=True))
        chance += older * _ratio(below.T, below.T.sum(axis=1, keepdims=True))
        chance += np.diag((1 - chance.sum(axis=1)).clip(min=0))
    return chance[np.ix_(group, group)] * _ratio(offered, by_group[group])


def _beta_mixing(rule: AgeMixing, sex: int, ages: AgeTables, evaluator: Evaluator) -> np.ndarray:
    low, span = ages.edges[0], ages.edges[-1] - ages.edges[0]
    if not np.isfinite(span):
        raise InputError("Beta age mixing needs a demography.exit_age.")
    mean = (evaluator.by_age(rule.mean, "age_mixing.mean", ages.edges)[sex] - low) / span
    variance = (evaluator.by_age(rule.sd, "age_mixing.sd", ages.edges)[sex] / span) ** 2
    size = _ratio(mean * (1 - mean), variance) - 1
    if (size <= 0).any():
        raise InputError(
            f"No Beta distribution has the partners' mean and sd given for {SEXES[sex]}s aged "
            f"{ages.edges[np.argmax(size <= 0)]:g}. Keep the mean inside the modelled ages, "
            "and the sd above 0 and small enough."
        )
    cumulative = betainc(
        (mean * size)[:, None], ((1 - mean) * size)[:, None], (ages.edges - low) / span
    )
    return np.diff(cumulative, axis=1).clip(min=0)


def _balance(
    rate: np.ndarray, mixing: np.ndarray, supply: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each pair of pools the geometric mean of the partnerships that the two ask for."""
    asked = supply.reshape(2, -1, 1) * mixing
    agreed = np.sqrt(asked[0] * asked[1].T)
    formed = np.array([agreed, agreed.T])
    total = formed.sum(axis=2, keepdims=True)
    balanced = total.reshape(supply.shape)
    return rate * _ratio(balanced, supply)[..., None], _ratio(formed, total), balanced


def _encounters(
    scenario: Scenario, mean_rate: float, evaluator: Evaluator
) -> tuple[Encounter, ...]:
    contacts = scenario.contacts

    def one_sided(rate: float, route: int, *flags: bool) -> list[Encounter]:
        if contacts.led_by is None:
            return [Encounter((rate, rate), SEEKER, route, *flags)]
        rates = (rate, 0.0) if contacts.led_by == "female" else (0.0, rate)
        return [Encounter(rates, whom, route, *flags) for whom in (SEEKER, PARTNER)]

    # Each sex starts half of the partnerships that it asks for, so that every pair of pools
    # forms the arithmetic mean of the two demands.
    mutual = [Encounter((0.5, 0.5), BOTH, PARTNERSHIP_ROUTE)]
    encounters = mutual if contacts.pairing == "mutual" else one_sided(1.0, PARTNERSHIP_ROUTE)
    for route, exposure in enumerate(contacts.exposures, start=1):
        rate = evaluator.number(exposure.relative_rate, f"the rate of {exposure.name!r}", 100)
        encounters += one_sided(rate, route, exposure.go_between, exposure.needs_a_partner)
    for hpv_type, formula in contacts.imports.items():
        per_person = evaluator.number(formula, f"imports of {hpv_type}", 1e7) / 100_000
        if per_person and not mean_rate:
            raise InputError("Imports fall on people by their partner rate, which is 0 for all.")
        rate = per_person / (mean_rate or 1.0)
        bit = 1 << scenario.hpv_types.index(hpv_type)
        encounters.append(
            Encounter((rate, rate), SEEKER, len(contacts.exposures) + 1, imported=bit)
        )
    return tuple(encounter for encounter in encounters if any(encounter.relative_rate))
