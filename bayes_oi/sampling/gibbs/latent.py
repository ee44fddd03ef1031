"""The counts Y* that units would have had, kept as tallies so that cost does not follow n."""

import math

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.katz.distribution import Katz, log_pmf, log_tail, ratio
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.sampling.gibbs.state import CompleteCounts
from bayes_oi.sampling.variates import binomial

LONGEST_WALK = 100_000
"""The sweep steps through latent counts one by one, and gives up at this one."""


def workspace(data: FrequencyTable) -> CompleteCounts:
    """Room for the exact counts and two runs of imputed ones."""
    exact = len(data.values)
    work = CompleteCounts(np.empty(exact + 2 * LONGEST_WALK), np.empty(exact + 2 * LONGEST_WALK))
    work.values[:exact] = data.values
    work.units[:exact] = data.units
    return work


@kernel
def impute(
    rng: Generator, base: Katz, least: float, units: float, work: CompleteCounts, size: int
) -> tuple[int, float]:
    """Append Y* for some units, from f(k) / P(Y* >= least): equation 3 when ``least`` is 2.

    At each k a binomial says how many of the units left stop there.

    Returns the new size and the captures added, which are NaN if the walk grew too long.
    """
    c = math.exp(base.log_c)
    mean = math.exp(base.log_mean)
    # Twelve standard deviations below the mean there is no mass, and the hazard may underflow.
    k = max(least, float(np.floor(mean - 12.0 * math.exp(0.5 * (base.log_mean - base.log_p)))))
    captures = 0.0
    hazard = 0.0
    trust = 0.0
    while units > 0.0:
        if not k < LONGEST_WALK:
            return size, math.nan
        if trust < 1e-6:  # The recursion magnifies rounding as the tail thins.
            hazard = math.exp(log_pmf(base, k) - log_tail(base, k))
            trust = 1.0
        here = binomial(rng, units, hazard)
        if here > 0.0:
            work.values[size] = k
            work.units[size] = here
            size = size + 1
            units = units - here
            captures = captures + k * here
        trust *= 1.0 - hazard
        hazard *= ratio(base, c, k) / (1.0 - hazard)
        k += 1.0
    return size, captures
