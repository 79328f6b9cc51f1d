"""The large-population limit of strict monogamy, for one infection that leaves no immunity."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

SUSCEPTIBLE, INFECTED = range(2)  # a person's status
HER, HIM = range(2)  # the axes of pairs


@dataclass(frozen=True)
class PairFormation:
    """Equal sexes and no ages. A proposal takes if both people are single. Rates are yearly."""

    partner_rate: float
    separation_rate: float
    transmission_rate: tuple[float, float]  # within a pair: to the woman, to the man
    clearance_rate: float
    exit_rate: float

    def solve(self, prevalence: tuple[float, float], times: np.ndarray) -> np.ndarray:
        """Rows of (women's prevalence, men's, the share in pairs).

        At time 0 pairs have settled, and infection is spread without regard to them.
        """
        ending = self.separation_rate + 2 * self.exit_rate
        single = 2 / (1 + np.sqrt(1 + 4 * self.partner_rate / ending))
        women, men = (np.array([1 - p, p]) for p in prevalence)
        start = [*single * women, *single * men, *(1 - single) * np.outer(women, men).ravel()]
        values = solve_ivp(self._derivative, (0, times[-1]), start, t_eval=times, rtol=1e-9).y
        women, men, pairs = _unpack(values)
        infected_women = women[INFECTED] + pairs[INFECTED].sum(axis=0)
        infected_men = men[INFECTED] + pairs[:, INFECTED].sum(axis=0)
        return np.column_stack([infected_women, infected_men, pairs.sum(axis=(HER, HIM))])

    def _derivative(self, time: float, values: np.ndarray) -> np.ndarray:
        women, men, pairs = _unpack(values)
        clearing = self.clearance_rate * np.array([[0, 1], [0, -1]])  # [new status, old status]
        entering = self.exit_rate * np.array([1, 0])  # all are susceptible
        formed = self.partner_rate * np.outer(women, men)
        freed = (self.separation_rate + self.exit_rate) * pairs  # by a break-up or the other's exit
        of_pairs = formed - freed - self.exit_rate * pairs + clearing @ pairs + pairs @ clearing.T
        discordant = (pairs[SUSCEPTIBLE, INFECTED], pairs[INFECTED, SUSCEPTIBLE])
        to_her, to_him = np.multiply(self.transmission_rate, discordant)
        of_pairs += np.array([[0, -to_her], [-to_him, to_her + to_him]])
        of_singles = [
            entering - self.exit_rate * own + clearing @ own + (freed - formed).sum(axis=partner)
            for own, partner in ((women, HIM), (men, HER))
        ]
        return np.concatenate([*of_singles, of_pairs.ravel()])


def _unpack(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Single women and single men by [status], and pairs by [her status, his]. Time may follow."""
    women, men, pairs = np.split(values, [2, 4])
    return women, men, pairs.reshape(2, 2, *values.shape[1:])
