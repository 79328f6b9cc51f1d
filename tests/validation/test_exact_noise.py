"""The noise itself, against answers that are worked out here with none of hpvtwin's code."""

import itertools

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

import hpvtwin
from abm.ensemble.task import Task, carriers
from tests.toys import sis
from validation.statistics import agreement, same_distribution

INFECTION, CLEARANCE = 1.8, 1.0  # of toys.sis
KEEP = (("population", ""), ("prevalence", "16"))


def master_equation(each):
    """The generator over (infected women, infected men) in a closed population."""
    states = list(itertools.product(range(each + 1), repeat=2))
    rates = np.zeros((len(states), len(states)))
    for i, (women, men) in enumerate(states):
        for target, rate in (
            ((women + 1, men), INFECTION * (each - women) * men / each),
            ((women, men + 1), INFECTION * (each - men) * women / each),
            ((women - 1, men), CLEARANCE * women),
            ((women, men - 1), CLEARANCE * men),
        ):
            if rate:
                rates[i, states.index(target)] = rate
    return np.sum(states, axis=1), rates - np.diag(rates.sum(axis=1))


def test_a_small_population_follows_the_master_equation(runner, engine):
    task = Task(sis(infected=1.0), engine, 6, 400, 1, KEEP, until_extinct=("16",))
    outcomes = runner.run(task, 1500)
    infected = np.array([carriers(outcome.outputs, "16")[:3][-1] for outcome in outcomes])
    times = np.array([outcome.extinction for outcome in outcomes])
    totals, generator = master_equation(3)

    def verdicts(speed):
        shares = np.bincount(totals, expm(2 * speed * generator)[-1])
        mean_time = np.linalg.solve(-speed * generator[1:, 1:], np.ones(len(totals) - 1))[-1]
        counts = agreement((infected[:, None] == np.arange(7)) * 1.0, shares, 0.045)
        return counts.verdict, agreement(times, mean_time, 0.1 * mean_time).verdict

    assert verdicts(1.0) == ("agree", "agree")
    assert verdicts(1.4) == ("differ", "differ")


def test_a_large_population_has_the_variance_of_the_linear_noise_approximation(runner):
    each, level = 1000, 1 - CLEARANCE / INFECTION
    own, other = -INFECTION * level - CLEARANCE, INFECTION * (1 - level)
    noise = 2 * CLEARANCE * level / each * np.eye(2)
    expected = solve_continuous_lyapunov(np.array([[own, other], [other, own]]), -noise).ravel()
    outcomes = runner.run(Task(sis(infected=level), "compiled", 2 * each, 105, 1, KEEP), 40)
    samples = []
    for outcome in outcomes:
        away = outcome.outputs.of("prevalence", "16")[5:] - level
        samples.append((away.T @ away / len(away)).ravel())
    assert agreement(np.array(samples), expected, 0.15 * expected).verdict == "agree"
    binomial = level * (1 - level) / each * np.eye(2).ravel()
    assert agreement(np.array(samples), binomial, 0.15 * expected).verdict == "differ"


def gillespie_extinction(rng, replicates, people, years, efficacy):
    """ribassin2010 on counts [replicate, sex, vaccinated, infection], where 2 and 3 carry 16/18."""
    steady = [[0.75560, 0.02118, 0.21617, 0.00705], [0.80406, 0.01725, 0.17372, 0.00497]]
    x = np.zeros((replicates, 2, 2, 4))
    x[:, :, 0] = rng.multinomial(people // 2, steady, (replicates, 2))
    events = []  # (sex, vaccinated, from, to, rate, the partner's infection)
    for sex, dosed in np.ndindex(2, 2):
        events.append((sex, dosed, None, 0, 0.03 * people * [[0.5, 0.5], [1, 0]][sex][dosed], None))
        events += [(sex, dosed, own, None, 0.06, None) for own in range(4)]
        clearing = ((1, 0, 0.87), (2, 0, 0.84), (3, 2, 0.87), (3, 1, 0.84), (3, 0, 0.84))
        events += [(sex, dosed, *step, None) for step in clearing]
        rate = (1.49, 0.90)[sex] * (1 - efficacy * dosed)
        events += [(sex, dosed, a, a | b, rate, b) for a, b in np.ndindex(4, 4) if a | b != a]
    change = np.zeros((len(events), 2, 2, 4))
    for i, (sex, dosed, source, target, *_) in enumerate(events):
        for place, step in ((source, -1), (target, 1)):
            if place is not None:
                change[i, sex, dosed, place] = step
    # An event's rate is a constant, times those in its source, times the partners whom it needs.
    # In either list, the last place holds a 1, for the events that need no such factor.
    constant = np.array([rate for *_, rate, _ in events])
    sources = [-1 if own is None else 8 * sex + 4 * dosed + own for sex, dosed, own, *_ in events]
    partners = [-1 if met is None else 4 * (1 - sex) + met for sex, *_, met in events]
    time, ended, running = np.zeros(replicates), np.full(replicates, np.inf), np.arange(replicates)
    while len(running):
        meeting, one = (1 / x.sum(axis=(2, 3))).mean(axis=1), np.ones(len(x))
        at_risk = np.column_stack([x.reshape(-1, 16), one])
        met = np.column_stack([meeting[:, None] * x.sum(axis=2).reshape(-1, 8), one])
        rates = (constant * at_risk[:, sources] * met[:, partners]).cumsum(axis=1)
        time += rng.exponential(1 / rates[:, -1])
        x += change[(rates < rng.uniform(0, rates[:, -1])[:, None]).sum(axis=1)]
        is_gone = (x[..., 2:].sum(axis=(1, 2, 3)) == 0) & (time <= years)
        ended[running[is_gone]] = time[is_gone]
        going = ~is_gone & (time <= years)
        x, time, running = x[going], time[going], running[going]
    return ended[:, None]


def test_extinction_times_match_a_gillespie_simulation_on_counts():
    rng = np.random.default_rng(1)
    table = hpvtwin.eliminate(
        "ribassin2010", 200, 30, 1000, 1, hpv_type="16/18", control=False, workers=1
    ).elimination
    times = table.time.where(table.extinct, np.inf).to_numpy()[:, None]
    assert (
        same_distribution(times, gillespie_extinction(rng, 1000, 200, 30, 0.9), 0.09).verdict
        == "agree"
    )
    assert (
        same_distribution(times, gillespie_extinction(rng, 400, 200, 30, 0.3), 0.09).verdict
        == "differ"
    )


def test_an_introduced_case_takes_hold_as_in_the_two_sex_branching_process():
    scenario = hpvtwin.scenario(
        sis(mortality=0.05), **{"tracks.0.transmission.16": {"female": 0.9, "male": 0.45}}
    )
    result = hpvtwin.eliminate(scenario, 3000, 12, 800, 1, introduce=0, control=False, workers=1)
    assert result.introduction.undecided.max() < 0.01 * 800
    by_woman, by_man = 3 * 0.45 / 1.05, 3 * 0.9 / 1.05  # offspring are geometric
    excess = by_woman * by_man - 1
    expected = np.array([excess / (by_man * (1 + by_woman)), excess / (by_woman * (1 + by_man))])
    held = (np.arange(800)[:, None] < result.introduction.probability.to_numpy() * 800 - 0.5) * 1.0
    assert agreement(held, expected, 0.08).verdict == "agree"
    assert agreement(held, expected[::-1], 0.08).verdict == "differ"
