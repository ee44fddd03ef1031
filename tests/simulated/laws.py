"""Populations of known size: simulated ones that follow none of the models, and real ones."""

import itertools

import numpy as np

import bayes_oi as boi

RATES = {
    "equal": lambda rng, n: np.full(n, 1.5),
    "gamma 0.7": lambda rng, n: rng.gamma(0.7, 1.5 / 0.7, n),
    "gamma 3": lambda rng, n: rng.gamma(3, 0.5, n),
    "lognormal 0.5": lambda rng, n: rng.lognormal(0, 0.5, n),
    "lognormal 1": lambda rng, n: rng.lognormal(0, 1, n),
    "lognormal 1.5": lambda rng, n: rng.lognormal(0, 1.5, n),
    "inverse Gaussian": lambda rng, n: rng.wald(1.5, 1, n),
    "80:20 classes": lambda rng, n: rng.choice([1, 5], n, p=[0.8, 0.2]),
    "98:2 classes": lambda rng, n: rng.choice([1.5, 15], n, p=[0.98, 0.02]),
    "Pareto": lambda rng, n: 0.6 * (1 + rng.pareto(2.2, n)),
    "uniform": lambda rng, n: rng.uniform(0.2, 3, n),
}
LAWS = [*RATES, "binomial"]
CHANCES = {
    "equal": lambda rng, n: np.full(n, 0.25),
    "beta": lambda rng, n: rng.beta(2, 5, n),
    "logit-normal": lambda rng, n: 1 / (1 + np.exp(-rng.normal(-1.2, 0.8, n))),
    "two classes": lambda rng, n: rng.choice([0.15, 0.5], n, p=[0.7, 0.3]),
}


def register(rng, counts, mechanism, weight, occasions=None):
    """What is on record, by each mechanism's own story."""
    special = rng.random(len(counts)) < weight
    if mechanism == "ghosts":
        misread = rng.binomial(counts, weight)
        counts = np.append(counts - misread, np.ones(misread.sum(), int))
    else:
        counts = np.where(special & ((counts > 0) | (mechanism == "once-only")), 1, counts)
    return boi.Counts.from_counts(counts[counts > 0], occasions=occasions)


def counts_of(rng, law, size):
    return rng.binomial(6, 0.3, size) if law == "binomial" else rng.poisson(RATES[law](rng, size))


def simulated(mechanism="avoidance", weights=(0, 0.3), replicates=10, seed=0):
    """Yield the law's name, N and the data."""
    rng = np.random.default_rng(seed)
    for law, size, weight, _ in itertools.product(LAWS, (500, 5000), weights, range(replicates)):
        yield law, size, register(rng, counts_of(rng, law, size), mechanism, weight)


def over_occasions(occasions, laws, replicates, seed=0):
    rng = np.random.default_rng([seed, occasions])
    for law, size, _ in itertools.product(laws, (500, 5000), range(replicates)):
        counts = rng.binomial(occasions, CHANCES[law](rng, size))
        yield law, size, register(rng, counts, "avoidance", 0, occasions)
