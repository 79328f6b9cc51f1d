"""Compare two ways of running one scenario, by one long run of each."""

import numpy as np

STRETCHES, YEARS_IN_STRETCH = 30, 40  # a stretch is many lives long, so stretches are independent


def means_by_stretch(model, totals=()):
    """People by type, partners and both, and these totals' rises a year, as [stretch, quantity]."""
    model.advance(range(1, STRETCHES * YEARS_IN_STRETCH + 1))
    model.verify()
    found = model.readings()
    people, groups = found.of("population"), found.by_partners
    in_group, share = (
        groups.series[..., groups.keys.index(key)]
        for key in (("population", ""), ("prevalence", "any"))
    )
    counts = [
        people,
        *(found.of("prevalence", name) * people for name in model.tables.types),
        found.of("lifetime_partners") * people,
        in_group,
        in_group * share,
        *(np.diff(found.of(total), axis=0, prepend=0) for total in totals),
    ]
    by_year = np.nan_to_num(np.hstack([own.reshape(len(own), -1)[1:] for own in counts]))
    return by_year.reshape(STRETCHES, YEARS_IN_STRETCH, -1).mean(axis=1)
