"""Two sexes, no ages, one type, and lifelong immunity from infection or two doses."""

from hpv_core.builtin.notation import Table, assumed, by_sex, printed, transition, variant

DAYS = 365

# Two-dose uptake of girls and boys; daily transmission rates to women and to men
FIGURES = {
    2: (0.4, 0.28, 0.012, 0.006),
    3: (0.4, 0.4, 0.012, 0.0053),
    4: (0.5, 0.6, 0.008, 0.0053),
    5: (0.7, 0.6, 0.008, 0.0053),
    7: (0.4, 0.6, 0.011, 0.006),
}


def _yearly(daily: float) -> float:
    return round(daily * DAYS, 10)


INPUTS = {
    "infection_rate_female": printed(_yearly(0.012), "per year", "cf βf: 0.012 a day"),
    "infection_rate_male": printed(_yearly(0.006), "per year", "cm βm: 0.006 a day"),
    "clearance_rate": printed(_yearly(0.0028), "per year", "γ: 0.0028 a day"),
    "exit_rate": printed(_yearly(3.65e-5), "per year", "μ: 3.65e-5 a day"),
    "debut_age": printed(16.2, "years", "ηf and ηm; scales infection by exp(−μη)"),
    "dose_interval": printed(0.5, "years", "η; scales protection by exp(−μη)"),
    "partner_rate": assumed(5.0, "per year", "Any rate above both cβ gives the same mean"),
    "coverage_female": printed(0.4, "share", "σf1 σf2, girls given both doses"),
    "coverage_male": printed(0.28, "share", "σm1 σm2, boys given both doses"),
    "efficacy": printed(0.9, "share", "ε1 ε2, vaccinees protected in full and for life"),
    "start_infected_female": printed(0.27, "share", "Table 1; used with start=given"),
    "start_infected_male": printed(0.36, "share", "Table 1; used with start=given"),
}


def describe() -> Table:
    passing = by_sex("infection_rate_{sex} * exp(-exit_rate * debut_age) / partner_rate")
    return {
        "name": "azevedo2019",
        "title": "One type, lifelong immunity, two doses",
        "source": "Azevedo, Esteva and Ferreira 2019",
        "notes": [
            "People leave at a constant rate, as the paper assumes, so many grow implausibly old. "
            "The entry age of 9 changes no rate.",
            "From Table 1's state (the fig variants) the equations pass through a prevalence far "
            "below one person, so the virus dies out in every finite population.",
        ],
        "inputs": INPUTS,
        "demography": {"age_groups": [9], "mortality": "exit_rate"},
        "contacts": {"partner_rate": "partner_rate"},
        "tracks": [
            {
                "name": "infection",
                "transmission": {"HPV": passing},
                "states": [
                    {"name": "susceptible", "infected_by": {"HPV": "infected"}},
                    {"name": "infected", "carries": ["HPV"]},
                    {"name": "recovered"},
                ],
                "transitions": [transition("infected", "recovered", "clearance_rate")],
                "start": {
                    "susceptible": by_sex("1 - start_infected_{sex}"),
                    "infected": by_sex("start_infected_{sex}"),
                },
            }
        ],
        "vaccines": {
            "vaccine": {
                "efficacy": {"HPV": "efficacy * exp(-exit_rate * dose_interval)"},
                "action": "all_or_nothing",
                "doses": 2,
            }
        },
        "programmes": [{"coverage": by_sex("coverage_{sex}")}],
        "variants": {
            f"fig{number}": variant(
                f"Figure {number}, from Table 1's state",
                coverage_female=girls,
                coverage_male=boys,
                infection_rate_female=_yearly(women),
                infection_rate_male=_yearly(men),
                start="given",
            )
            for number, (girls, boys, women, men) in FIGURES.items()
        },
    }
