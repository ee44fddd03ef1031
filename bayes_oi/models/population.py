"""The unseen units given the parameters, and the priors on N.

Under p(N) = 1/N the number unseen is negative binomial. Any other prior enters as the weight
N p(N).
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import HUGE_LOG, INF, LOG_2, log_rising
from bayes_oi.models.priors import LogNormal, Power, Prior

_RISSANEN_TOTAL = math.log(2.865064)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_DIRECT = 150.0
_DEPTH = 16.0


class SizePrior(NamedTuple):
    """A prior on N as the kernels take it."""

    rissanen: bool = False
    exponent: float = -1.0
    upper: float = INF
    mu: float = 0.0
    sigma: float = 0.0  # Positive for a log-normal prior


def pack_size_prior(prior: Prior) -> SizePrior | None:
    """Pack a prior for N. It is None for 1/N, whose weights are all 1 and so need no compiling."""
    if prior == Power(-1):
        return None
    if isinstance(prior, Power):
        upper = float(prior.upper or INF)
        return SizePrior(exponent=prior.exponent, upper=upper)
    if isinstance(prior, LogNormal):
        return SizePrior(mu=prior.mu, sigma=prior.sigma)
    return SizePrior(rissanen=True)


@kernel
def upper_bound(prior: SizePrior | None) -> float:
    """The largest N that a prior allows."""
    return INF if prior is None else prior.upper


@kernel
def log_size_weight(prior: SizePrior | None, log_size: float) -> float:
    """log(N p(N)), the upper bound aside."""
    if prior is None:
        return 0.0
    if prior.sigma > 0.0:
        z = (log_size - prior.mu) / prior.sigma
        return -0.5 * z * z - math.log(prior.sigma * math.sqrt(2.0 * math.pi))
    if not prior.rissanen:
        return (prior.exponent + 1.0) * log_size
    total = -_RISSANEN_TOTAL
    term = log_size / LOG_2
    while term > 1.0:
        total -= math.log(term)
        term = math.log(term) / LOG_2
    return total


@kernel
def log_unseen_pmf(n: float, unseen: float, log_seen: float, log_unseen: float) -> float:
    """The negative binomial law of the number unseen."""
    missed = unseen * log_unseen if unseen > 0.0 else 0.0
    return log_rising(unseen + 1.0, n - 1.0) - math.lgamma(n) + n * log_seen + missed


@kernel
def guided_peak(
    prior: SizePrior, n: float, log_seen: float, log_unseen: float
) -> tuple[float, float]:
    """The likeliest number unseen under a log-normal prior, and its standard deviation there."""
    low = -12.0
    high = HUGE_LOG
    log_unseen = min(log_unseen, -math.exp(log_seen))  # It may have been rounded to zero.
    for _ in range(30):  # Bisect on the slope of the log probability, in the log of the number.
        middle = 0.5 * (low + high)
        unseen = math.exp(middle)
        pull = (math.log(n + unseen) - prior.mu) / (prior.sigma**2 * (n + unseen))
        low, high = (middle, high) if math.log1p(n / unseen) + log_unseen > pull else (low, middle)
    size = n + unseen
    return unseen, 1.0 / math.sqrt(n / (size * (unseen + 1.0)) + 1.0 / (prior.sigma * size) ** 2)


class _Terms(NamedTuple):
    """The summand over the number unseen."""

    prior: SizePrior
    n: float
    log_seen: float
    log_unseen: float
    excess: float  # The log of a factor of N too large to multiply in


@kernel
def _log_term(terms: _Terms, unseen: float) -> float:
    prior, n, log_seen, log_unseen, excess = terms
    weight = log_size_weight(prior, math.log(n + unseen) + excess)
    return weight + log_unseen_pmf(n, unseen, log_seen, log_unseen)


@kernel
def _reach(terms: _Terms, start: float, floor: float, step: float, end: float) -> float:
    """Walk from the mode until the terms are negligible or the range ends."""
    while abs(step) < abs(end - start):
        if not _log_term(terms, start + step) > floor:
            return float(np.rint(start + step))
        step *= 1.5
    return end


@kernel
def log_mean_weight(prior: SizePrior | None, n: float, log_seen: float, log_unseen: float) -> float:
    """Log E[N p(N)] under that law: what summing N out leaves in the parameters' posterior."""
    if prior is None:
        return 0.0
    if not log_seen > -INF:
        return -INF
    # Far out N is a gamma variable times a scale, so the scale can be moved into the weight.
    excess = max(-log_seen - HUGE_LOG, 0.0) if prior.upper == INF and prior.sigma == 0.0 else 0.0
    if excess > 0.0:
        log_seen = -HUGE_LOG
        log_unseen = -math.exp(-HUGE_LOG)
    room = prior.upper - n
    mode = min(float(np.floor(math.exp(log_unseen - log_seen + math.log(n)))), room)
    step = math.sqrt((mode + 1.0) * (1.0 + mode / n))
    if mode == room and room > 0.0:
        step = min(step, 1.0 / abs(math.log1p((n - 1.0) / room) + log_unseen))
    if prior.sigma > 0.0:
        mode, step = guided_peak(prior, n, log_seen, log_unseen)
        mode = float(np.floor(mode))
    terms = _Terms(prior, n, log_seen, log_unseen, excess)
    peak = _log_term(terms, mode)
    step = max(2.0 * step, 1.0)
    low = _reach(terms, mode, peak - _DEPTH, -step, 0.0)
    high = _reach(terms, mode, peak - _DEPTH, step, room)
    direct = high - low < _DIRECT
    half = (high - low + 1.0) / 2.0
    total = 0.0
    for i in range(int(high - low) + 1 if direct else len(_NODES)):
        unseen = low + i if direct else max(low - 0.5 + half * (1.0 + _NODES[i]), 0.0)
        total += math.exp(_log_term(terms, unseen) - peak) * (1.0 if direct else half * _WEIGHTS[i])
    return peak + math.log(total)
