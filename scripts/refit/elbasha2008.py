"""Refit the variant elbasha2008:anchored to wart incidence before vaccination.

python scripts/refit/elbasha2008.py
"""

from scipy.optimize import brentq

import hpvtwin

# HPV 6/11 causes 90% of the 170 diagnosed cases per 100,000 in Insinga et al. 2003.
WARTS = 0.9 * 170


def refit() -> float:
    def excess(duration: float) -> float:
        steady = hpvtwin.steady_state(hpvtwin.scenario("elbasha2008", duration_6_11=duration))
        return steady.query("measure == 'warts_incidence'").value.mean() - WARTS

    return brentq(excess, 0.5, 0.7, xtol=1e-5)


if __name__ == "__main__":
    shipped = hpvtwin.scenario("elbasha2008:anchored").inputs["duration_6_11"].value
    print(f"duration_6_11: {refit():.3f} (shipped: {shipped:g})")
