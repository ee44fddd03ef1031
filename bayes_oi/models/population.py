"""The unseen units given the parameters, and the priors on N.

Under p(N) = 1/N the number unseen is negative binomial. Any other prior enters as the weight
N p(N).
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._jit import kernel
from bayes_oi.models.numerics import HUGE_LOG, INF, LOG_2, log_rising

_RISSANEN_TOTAL = math.log(2.865064)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_DIRECT = 150.0
_DEPTH = 16.0


class SizePrior(NamedTuple):
    """A prior on N as the kernels take it."""

    rissanen: bool
    exponent: float
    upper: float


@kernel
def is_reciprocal(prior: SizePrior) -> bool:
    """Whether the prior is 1/N, so that every weight is 1."""
    return not prior.rissanen and prior.exponent == -1.0 and prior.upper == INF


@kernel
def log_size_weight(prior: SizePrior, log_size: float) -> float:
    """log(N p(N)), the upper bound aside."""
    if not prior.rissanen:
        return (prior.exponent + 1.0) * log_size
    total, term = -_RISSANEN_TOTAL, log_size / LOG_2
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
def _reach(
    n: float, log_seen: float, log_unseen: float, start: float, step: float, end: float
) -> float:
    """Walk from the mode until the terms are negligible or the range ends."""
    floor = log_unseen_pmf(n, start, log_seen, log_unseen) - _DEPTH
    while abs(step) < abs(end - start):
        if log_unseen_pmf(n, start + step, log_seen, log_unseen) < floor:
            return float(np.rint(start + step))
        step *= 1.5
    return end


@kernel
def log_mean_weight(prior: SizePrior, n: float, log_seen: float, log_unseen: float) -> float:
    """Log E[N p(N)] under that law: what summing N out leaves in the parameters' posterior."""
    if is_reciprocal(prior):
        return 0.0
    if not log_seen > -INF:
        return -INF
    # Far out N is a gamma variable times a scale, so the scale can be moved into the weight.
    excess = max(-log_seen - HUGE_LOG, 0.0) if prior.upper == INF else 0.0
    if excess > 0.0:
        log_seen, log_unseen = -HUGE_LOG, -math.exp(-HUGE_LOG)
    room = prior.upper - n
    mode = min(float(np.floor(math.exp(log_unseen - log_seen + math.log(n)))), room)
    step = math.sqrt((mode + 1.0) * (1.0 + mode / n))
    if mode == room and room > 0.0:
        step = min(step, 1.0 / abs(math.log1p((n - 1.0) / room) + log_unseen))
    low = _reach(n, log_seen, log_unseen, mode, -max(2.0 * step, 1.0), 0.0)
    high = _reach(n, log_seen, log_unseen, mode, max(2.0 * step, 1.0), room)
    peak = log_unseen_pmf(n, mode, log_seen, log_unseen)
    scale = log_size_weight(prior, math.log(n + mode) + excess)
    direct = high - low < _DIRECT
    half, total = (high - low + 1.0) / 2.0, 0.0
    for i in range(int(high - low) + 1 if direct else len(_NODES)):
        unseen = low + i if direct else max(low - 0.5 + half * (1.0 + _NODES[i]), 0.0)
        term = log_unseen_pmf(n, unseen, log_seen, log_unseen) - peak
        term += log_size_weight(prior, math.log(n + unseen) + excess) - scale
        total += math.exp(term) * (1.0 if direct else half * _WEIGHTS[i])
    return peak + scale + math.log(total)
