"""Propose the number of unseen units, with the weight that makes the proposal exact."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import HUGE_LOG, INF, log_add, log_complement, log_split
from bayes_oi.models.population import SizePrior, guided_peak, log_size_weight, log_unseen_pmf
from bayes_oi.sampling.variates import poisson

_TRIES = 4
LARGEST_SIZE = 1e300
"""Draws of N stop here, just short of where floats do."""


class Unseen(NamedTuple):
    """The number unseen, n_0 = units exp(log_factor)."""

    units: float
    log_factor: float  # Zero, unless n_0 is too large for a float


@kernel
def _decay(prior: SizePrior, n: float, log_seen: float, log_unseen: float) -> float:
    """How fast the proposal falls away below an upper bound that binds; else zero."""
    room = prior.upper - n
    if room == INF or n * math.exp(log_unseen - log_seen) <= room:
        return 0.0
    slope = math.log1p((n - 1.0) / max(room, 1.0)) + log_unseen
    return max(slope, 0.0) + 0.5 * math.sqrt(n / (n + room) / (room + 1.0))


@kernel
def _guided(prior: SizePrior, n: float, log_seen: float, log_unseen: float) -> tuple[float, float]:
    """The size and mean of a negative binomial law that follows a log-normal prior's pull."""
    mean, sd = guided_peak(prior, n, log_seen, log_unseen)
    size = max(min(mean * mean / max(1.5 * sd * sd - mean, 1e-300), 1e3 * (n + mean)), n)
    return size if mean > 10.0 else n, mean


@kernel
def propose_unseen(
    rng: Generator, prior: SizePrior | None, n: float, log_seen: float, log_unseen: float
) -> Unseen:
    """Draw the number unseen: from its full conditional under 1/N, and otherwise from near it."""
    size = n
    log_odds = log_unseen - log_seen
    if prior is not None:
        decay = _decay(prior, n, log_seen, log_unseen)
        if decay > 0.0:
            room = prior.upper - n
            below = -math.log1p(rng.random() * math.expm1(-decay * (room + 1.0))) / decay
            return Unseen(max(room - float(np.floor(below)), 0.0), 0.0)
        if prior.sigma > 0.0:
            size, mean = _guided(prior, n, log_seen, log_unseen)
            log_odds = math.log(mean / size)
    rate = rng.standard_gamma(size) * math.exp(min(log_odds, HUGE_LOG))
    return Unseen(poisson(rng, rate), max(log_odds - HUGE_LOG, 0.0))


@kernel
def log_unseen_weight(
    prior: SizePrior | None, n: float, log_seen: float, log_unseen: float, n0: Unseen
) -> float:
    """The log of N p(N), times the negative binomial law over the proposal."""
    if prior is None:
        return 0.0
    unseen = n0.units
    room = prior.upper - n
    if unseen > room:
        return -INF
    total = log_size_weight(prior, log_size(n, n0))
    decay = _decay(prior, n, log_seen, log_unseen)
    if decay > 0.0 or prior.sigma > 0.0:
        total += log_unseen_pmf(n, unseen, log_seen, log_unseen)
    if decay > 0.0:
        total += decay * (room - unseen)
        total += log_complement(-decay * (room + 1.0)) - log_complement(-decay)
    elif prior.sigma > 0.0:
        size, mean = _guided(prior, n, log_seen, log_unseen)
        log_miss, log_hit = log_split(math.log(mean / size))
        total -= log_unseen_pmf(size, unseen, log_hit, log_miss)
    return total


@kernel
def draw_weighted_unseen(
    rng: Generator, prior: SizePrior | None, n: float, log_seen: float, log_unseen: float
) -> tuple[float, float]:
    """The number unseen with its log weight: one of a few proposals, and their mean weight."""
    if prior is None:
        return capped(propose_unseen(rng, prior, n, log_seen, log_unseen)), 0.0
    total = -INF
    chosen = 0.0
    for _ in range(_TRIES):
        n0 = propose_unseen(rng, prior, n, log_seen, log_unseen)
        log_weight = log_unseen_weight(prior, n, log_seen, log_unseen, n0)
        total = log_add(total, log_weight)
        if rng.standard_exponential() > total - log_weight:
            chosen = capped(n0)
    return chosen, total - math.log(_TRIES)


@kernel
def capped(n0: Unseen) -> float:
    """n_0 as one number, as far as floats allow."""
    if n0.log_factor == 0.0:
        return n0.units
    return min(n0.units * math.exp(n0.log_factor), LARGEST_SIZE)


@kernel
def log_size(n: float, n0: Unseen) -> float:
    """Log N."""
    return math.log(n + n0.units) + n0.log_factor
