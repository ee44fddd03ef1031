"""Keep each capture of a real table with chance one half, and predict the units of the whole."""

import warnings

import joblib
import numpy as np

import bayes_oi as boi
from benchmarks.tools import show
from tests.simulated import real


def halved(rng, data):
    """With known occasions, half of them are kept, or as near as may be. Also return the effort."""
    counts = np.repeat(list(data.frequencies), list(data.frequencies.values()))
    if not data.is_capped:
        return boi.Counts.from_counts(nonzero(rng.binomial(counts, 0.5))), 2.0
    half = (data.occasions + 1) // 2
    kept = rng.hypergeometric(counts, data.occasions - counts, half)
    return boi.Counts.from_counts(nonzero(kept), occasions=half), data.occasions / half


def nonzero(counts):
    return counts[counts > 0]


def predictions(number, mechanism):
    """For each table that has no open class: the median and limits over the true units seen."""
    rng = np.random.default_rng(number)
    found = []
    for known in real.tables():
        if not known.data.open_top:
            half, effort = halved(rng, known.data)
            with warnings.catch_warnings(action="ignore"):
                seen = boi.estimate(half, mechanism, draws=1000, seed=1).extrapolate(effort)
            found.append(np.quantile(seen, [0.5, 0.025, 0.975]) / known.data.n)
    return np.array(found)


def figures(mechanism):
    jobs = (joblib.delayed(predictions)(number, mechanism) for number in range(10))
    median, lower, upper = np.concatenate(joblib.Parallel(-1)(jobs)).T
    covered = np.mean((lower <= 1) & (upper >= 1))
    errors = (f"{error.mean():.2%}" for error in (abs(median - 1), median - 1))
    return [mechanism, len(median), f"{covered:.1%}", *errors]


def main():
    header = ["mechanism", "thinnings", "covers the units seen", "mean error", "bias"]
    show(header, map(figures, ("avoidance", "none")))
