"""How each cause of one-inflation ties the observed counts to the population.

Among the units seen, every mechanism gives the same law: a share s of sure singletons, and the
zero-truncated base for the rest. They differ in what s means, and so in how many go unseen.
"""

import math
from typing import NamedTuple

from bayes_oi._jit import kernel
from bayes_oi.models.bases import Base, log_pmf, log_tail
from bayes_oi.models.numerics import INF, log_add, log_complement, log_split, softplus

PLAIN, AVOIDANCE, ONCE_ONLY, GHOSTS = range(4)


class Inflation(NamedTuple):
    """A mechanism at one parameter value."""

    log_share: float  # s
    log_rest: float  # 1 - s
    log_omega: float
    log_not_omega: float
    log_seen: float
    log_unseen: float


@kernel
def from_share(mechanism: int, base: Base, log_share: float, log_rest: float) -> Inflation:
    """Evaluate a mechanism, given the share of sure singletons among the seen."""
    if mechanism != ONCE_ONLY:
        return Inflation(log_share, log_rest, log_share, log_rest, base.log_seen, base.log_f0)
    log_omega, log_not = log_split(log_share - log_rest + base.log_seen)
    log_seen = base.log_seen + log_not - log_rest
    return Inflation(log_share, log_rest, log_omega, log_not, log_seen, log_not + base.log_f0)


@kernel
def from_omega(mechanism: int, base: Base, logit_omega: float) -> Inflation:
    """Evaluate a mechanism, given its own weight."""
    if mechanism == PLAIN:
        return from_share(mechanism, base, -INF, 0.0)
    logit_share = logit_omega - base.log_seen if mechanism == ONCE_ONLY else logit_omega
    log_share, log_rest = log_split(logit_share)
    return from_share(mechanism, base, log_share, log_rest)


@kernel
def straightened_share(y: float, scale: float) -> tuple[float, float, float]:
    """Log s, log(1 - s) and log d(logit s)/dy at a coordinate y for a share s.

    The singletons pin log(1 - s) + log P(Y >= 2 | Y >= 1). So y is linear in log(1 - s), which
    keeps that ridge straight, and turns logarithmic within ``scale`` of s = 0.
    """
    stretched = softplus(y)
    log_rest = -scale * stretched
    log_share = log_complement(log_rest) if y > -40.0 else math.log(scale) + y
    return log_share, log_rest, math.log(scale) + (y - stretched) - log_share


@kernel
def log_single(base: Base, log_share: float, log_rest: float) -> float:
    """Log P(a unit seen was seen once)."""
    return log_add(log_share, log_rest + base.log_once)


@kernel
def inflated_fraction(mechanism: int, base: Base, inflation: Inflation) -> float:
    """The chance that a singleton is one because of the mechanism."""
    # An evader that would have been seen once anyway was not affected.
    affected = inflation.log_share + (base.log_again if mechanism == AVOIDANCE else 0.0)
    return min(math.exp(affected - log_single(base, inflation.log_share, inflation.log_rest)), 1.0)


@kernel
def log_observed(base: Base, log_rest: float, k: float, or_more: bool) -> float:
    """Log P(a unit seen has count k), or k or more."""
    if k == 1.0:
        return 0.0 if or_more else log_single(base, log_complement(log_rest), log_rest)
    return log_rest + (log_tail(base, k) if or_more else log_pmf(base, k))
