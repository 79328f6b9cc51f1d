"""The inputs of Elbasha et al. 2008: Tables 3 to 8, and stand-ins for what they omit."""

from hpv_core.builtin.notation import assumed, by_age, corrected, printed, sourced

AGES = (12, 15, 18, *range(20, 90, 5))
YEARLY = "per year"

_MORTALITY = {
    "female": "18.83 36.84 44.76 47.05 53.97 74.16 116.1 180.7 263.9 381.4 592.5 940.9 1485 2363 "
    "3807 6441 15630",
    "male": "31.0 79.86 113.5 140.3 135.5 151.2 207.1 307.8 457.5 658.6 964.6 1499 2313 3641 "
    "5730 9245 19220",
}
_BEHAVIOUR = {
    **{
        f"mortality_{sex}": sourced(
            by_age(AGES, row, 100_000), YEARLY, "US Social Security period table, 2002"
        )
        for sex, row in _MORTALITY.items()
    },
    "activity_high": printed(11.29, "ratio", "pc1, the partner rate of 2.56% of people"),
    "activity_medium": printed(2.96, "ratio", "pc2, the partner rate of 11.47% of people"),
    "age_factor": printed(
        by_age(
            (*AGES[:12], 70), "0.11 1.18 2.42 2.61 2.55 1.72 1.65 1.53 1.38 1.25 1.00 0.61 0.44"
        ),
        "ratio",
        "pa, relative partner rates",
    ),
    "partner_rate_12_14": printed(0.1, YEARLY, "Mean new partners"),
    "partner_rate_15_17": printed(0.3, YEARLY, "Mean new partners"),
    "partner_rate_18_59": printed(1.3, YEARLY, "Mean new partners"),
    "partner_rate_60_up": printed(0.5, YEARLY, "Mean new partners"),
    "partner_factor": printed(1.0, "ratio", "Multiplies every partner rate (section 6.5)"),
    "random_age_mixing": corrected(0.6, "share", "ε1; section 6.5 swaps it with ε2"),
    "random_activity_mixing": corrected(0.7, "share", "ε2"),
    "transmission_probability_female": printed(0.8, "probability", "βf, to a woman"),
    "transmission_probability_male": printed(0.7, "probability", "βm, to a man"),
}

_CANCER_DEATHS = {
    "local": "0 0.7 0.6 0.8 1.9 4.2 11.6",
    "regional": "0 13.4 8.9 11.0 10.1 17.6 28.6",
    "distant": "0 42.9 41.0 46.7 52.7 54.6 70.3",
}
_NATURAL_HISTORY = {
    "duration_16_18": printed(1.2, "years", "Mean stay in infection, ended by disease too"),
    "duration_6_11": printed(0.7, "years", "Mean stay in infection, ended by disease too"),
    "onset_cin1_16_18": printed(0.094, YEARLY, "θ, from infection"),
    "onset_cin2_16_18": printed(0.058, YEARLY, "θ, from infection"),
    "onset_cin3_16_18": printed(0.053, YEARLY, "θ, from infection"),
    "onset_cin1_6_11": printed(0.095, YEARLY, "θ, from infection"),
    "onset_cin2_6_11": printed(0.019, YEARLY, "θ, from infection"),
    "onset_warts": printed(0.57, YEARLY, "θg, from infection with 6/11"),
    "progression_cin1": printed(0.136, YEARLY, "π, to CIN2; 16/18 only"),
    "progression_cin2": printed(0.14, YEARLY, "π, to CIN3"),
    "progression_cin3": printed(0.42, YEARLY, "π, to CIS1"),
    "progression_cis1": printed(0.05, YEARLY, "π, to CIS2"),
    "progression_cis2": printed(0.18, YEARLY, "π, to local cancer"),
    "progression_local": printed(0.10, YEARLY, "π, to regional cancer"),
    "progression_regional": printed(0.30, YEARLY, "π, to distant cancer"),
    "regression_cin1_16_18": printed(0.329, YEARLY, "τ, to a normal cervix"),
    "regression_cin2_16_18": printed(0.31, YEARLY, "τ, to a normal cervix"),
    "regression_cin3_16_18": printed(0.11, YEARLY, "τ, to a normal cervix"),
    "regression_cin1_6_11": printed(0.552, YEARLY, "τ, to a normal cervix"),
    "regression_cin2_6_11": assumed(0.31, YEARLY, "τ, as for 16/18"),
    "regression_cin2_to_cin1": printed(0.133, YEARLY, "τ21"),
    "regression_cin3_to_cin1": printed(0.03, YEARLY, "τ31"),
    "regression_cin3_to_cin2": printed(0.03, YEARLY, "τ32"),
    "regression_warts": printed(0.875, YEARLY, "τg; it clears the infection too (section 3.5)"),
    "regression_clears": assumed(0.5, "share", "CIN regressions that clear the infection"),
    "recurrence_factor": assumed(1.0, "ratio", "Recurrence after treatment, against onset"),
    "hysterectomy_rate": printed(
        by_age((12, 15, 25, 30, 35, 40, 45, 55), "0 0.02 0.26 0.53 0.89 1.17 0.99 0.36", 100),
        YEARLY,
        "Δ; none assumed under 15",
    ),
    **{
        f"death_{stage}": printed(
            by_age((12, 15, 30, 40, 50, 60, 70), row, 100), YEARLY, "χ; none assumed under 15"
        )
        for stage, row in _CANCER_DEATHS.items()
    },
}

_CARE = {
    "screening_rate": printed(
        by_age(
            (12, *range(15, 90, 5)),
            "0.6 21.0 44.8 61.6 54.9 50.5 48.1 49.1 51.1 46.7 42.5 38.9 29.6 20.1 11.1 5.5",
            100,
        ),
        YEARLY,
        "Smears among women who attend",
    ),
    "never_screened": printed(0.05, "share", "Women who never attend"),
    "smear_sensitivity_cin1": printed(0.28, "probability", "papsn for CIN1"),
    "smear_sensitivity": printed(0.59, "probability", "papsn for CIN2 and worse"),
    "smear_specificity": printed(0.94, "probability", "papsp"),
    "colposcopy_sensitivity": printed(0.96, "probability", "colpsn"),
    "colposcopy_specificity": printed(0.48, "probability", "colpsp"),
    "repeat_smears": assumed(0.5, "share", "False positives given a second smear only"),
    "warts_diagnosed": printed(0.75, "share", "1 − θgs"),
    "symptoms_local": printed(0.038, YEARLY, "Cancer found by its symptoms"),
    "symptoms_regional": printed(0.18, YEARLY, "Cancer found by its symptoms"),
    "symptoms_distant": printed(0.90, YEARLY, "Cancer found by its symptoms"),
    "treatment_cin1": printed(0.96, YEARLY, "Γ1"),
    "treatment_cin23": printed(0.92, YEARLY, "Γ2 and Γ3; assumed for CIS too"),
    "infected_after_treatment": printed(0.34, "share", "ψ"),
    "cure_local": printed(0.92, YEARLY, "Ω"),
    "cure_regional": printed(0.53, YEARLY, "Ω"),
    "cure_distant": printed(0.17, YEARLY, "Ω"),
}

_VACCINATION = {
    "coverage_female": printed(0.7, "share", "Girls vaccinated by 12, once the ramp is over"),
    "coverage_male": printed(0.0, "share", "Boys vaccinated by 12, once the ramp is over"),
    "ramp_years": printed(5, "years", "Coverage and catch-up rise linearly over this time"),
    "catch_up_rate": corrected(0.5, YEARLY, "Its hazard as it ends; printed as coverage"),
    "catch_up_female": printed(0.0, "share", "1 to offer catch-up to women aged 12 to 24"),
    "catch_up_male": printed(0.0, "share", "1 to offer catch-up to men aged 12 to 24"),
    "efficacy": printed(0.9, "share", "The cut in the risk of each exposure"),
    "protects_against_6_11": printed(1.0, "share", "0 for a vaccine against 16/18 alone"),
    "disease_efficacy": printed(1.0, "share", "The cut in disease after a breakthrough"),
    "vaccine_waning_rate": printed(0.0, YEARLY, "σ; only the uninfected lose protection"),
}

_COSTS = {
    "course": 360,
    "smear": 99,
    "colposcopy": 165,
    "biopsy": 318,
    "warts": 489,
    "cin1": 1554,
    "cin23": 3483,
    "local": 26470,
    "regional": 28330,
    "distant": 45376,
}
_QUALITY = {
    "warts": 0.91,
    "cin1": 0.91,
    "cin23": 0.87,
    "local": 0.76,
    "regional": 0.67,
    "distant": 0.48,
    "survivor": 0.76,
}
_HEALTHY = {
    "female": "0.93 0.91 0.89 0.86 0.80 0.78 0.70",
    "male": "0.93 0.92 0.90 0.87 0.81 0.76 0.69",
}
_ECONOMICS = {
    "discount_rate": sourced(0.03, YEARLY, "Elbasha et al., Emerg Infect Dis 2007;13:28"),
    **{f"cost_{k}": printed(v, "2005 US$", "Table 8, section 6.4") for k, v in _COSTS.items()},
    **{f"quality_{k}": printed(v, "share", "Table 7, once diagnosed") for k, v in _QUALITY.items()},
    **{
        f"quality_{sex}": printed(by_age((12, 18, 35, 45, 55, 65, 75), row), "share", "Table 7")
        for sex, row in _HEALTHY.items()
    },
}

INPUTS = _BEHAVIOUR | _NATURAL_HISTORY | _CARE | _VACCINATION | _ECONOMICS
