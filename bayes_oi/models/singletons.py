"""The fast path of the mechanisms that only add structural ones.

Among the units seen, each of them gives the same law: a share s of structural ones, and the
zero-truncated base for the rest. They differ in what s means, and so in how many go unseen.
"""

import math
from typing import NamedTuple

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import INF, log_add, log_binomial, log_complement, log_split, softplus


class Singletons(NamedTuple):
    """What a mechanism's structural ones are."""

    inflated: bool = True  # There are some.
    always_seen: bool = False  # They have no unseen fellows.
    spurious: bool = False  # They are not units at all.


class LowCounts(NamedTuple):
    """All that a mechanism needs to know of a base."""

    log_f0: float
    log_seen: float  # P(Y >= 1)
    log_once: float  # P(Y = 1 | Y >= 1)
    log_again: float  # P(Y >= 2 | Y >= 1)


class Inflation(NamedTuple):
    """A mechanism at one parameter value."""

    log_share: float  # s
    log_rest: float  # 1 - s
    log_omega: float
    log_not_omega: float
    log_seen: float
    log_unseen: float


@kernel
def from_share(
    mechanism: Singletons, low: LowCounts, log_share: float, log_rest: float
) -> Inflation:
    """Evaluate a mechanism, given the share of structural ones among the seen."""
    if not mechanism.always_seen:
        return Inflation(log_share, log_rest, log_share, log_rest, low.log_seen, low.log_f0)
    log_omega, log_not = log_split(log_share - log_rest + low.log_seen)
    log_seen = low.log_seen + log_not - log_rest
    return Inflation(log_share, log_rest, log_omega, log_not, log_seen, log_not + low.log_f0)


@kernel
def from_omega(mechanism: Singletons, low: LowCounts, logit_omega: float) -> Inflation:
    """Evaluate a mechanism, given its own weight."""
    if not mechanism.inflated:
        return from_share(mechanism, low, -INF, 0.0)
    logit_share = logit_omega - low.log_seen if mechanism.always_seen else logit_omega
    log_share, log_rest = log_split(logit_share)
    return from_share(mechanism, low, log_share, log_rest)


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
def log_single(low: LowCounts, inflation: Inflation) -> float:
    """Log P(a unit seen was seen once)."""
    return log_add(inflation.log_share, inflation.log_rest + low.log_once)


@kernel
def log_split_of_singles(n: float, singles: float, low: LowCounts, inflation: Inflation) -> float:
    """The part of the log-likelihood that says which of the units were seen only once."""
    log_repeater = inflation.log_rest + low.log_again
    return log_binomial(singles, log_single(low, inflation), n - singles, log_repeater)


@kernel
def inflated_fraction(mechanism: Singletons, low: LowCounts, inflation: Inflation) -> float:
    """The chance that a singleton is one because of the mechanism."""
    affected = inflation.log_share
    if not (mechanism.always_seen or mechanism.spurious):
        affected += low.log_again  # An evader that would have been seen once anyway is not.
    return min(math.exp(affected - log_single(low, inflation)), 1.0)
