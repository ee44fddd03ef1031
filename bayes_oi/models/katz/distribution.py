"""The Poisson, geometric and negative binomial bases as one family (Katz 1965).

For k >= 1 all three satisfy f(k + 1) / f(k) = c (1 + (k - 1) t) / (k + 1), with t = 1 / (1 + r)
and c = (1 + r)(1 - p). The Poisson is t = 0, the geometric t = 1/2, the log-series limit t = 1.

A base is located by ``log_r`` and ``x``: log lam, or log((1 + r)(1 - p) / p). In these
coordinates the negative binomial's ridge is nearly straight and has a limit at either end.
"""

import math
from typing import NamedTuple

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import (
    INF,
    beta_fraction,
    log_complement,
    log_rising,
    log_split,
    softplus,
)
from bayes_oi.models.singletons import LowCounts


class Family(NamedTuple):
    """A member of the family. With neither trait it is the geometric."""

    poisson: bool
    has_r: bool


class Katz(NamedTuple):
    """A base distribution at one parameter value."""

    log_c: float
    t: float
    log_r: float
    log_p: float
    log_q: float
    log_mean: float
    low: LowCounts


@kernel
def katz_at(family: Family, log_r: float, x: float) -> Katz:
    """Evaluate a base. The geometric needs ``log_r`` = 0; the Poisson ignores it."""
    if family.poisson:
        log_c = x
        t = 0.0
        log_p = 0.0
        log_q = -INF
        log_mean = x
        stretch = 0.0
        log_rate = x
    else:
        log_share, log_t = log_split(log_r)
        log_q, log_p = log_split(x + log_t)
        log_c = x + log_p
        t = math.exp(log_t)
        log_mean = x + log_share
        stretch = math.log(-log_p) - log_q if log_q > -36.0 else 0.0
        log_rate = log_c + log_share + stretch
    log_f0 = -math.exp(log_rate)
    log_seen = log_complement(log_f0) if log_rate > -36.0 else log_rate
    if log_c < -4.0:
        # 1 - f(0) - f(1) cancels here; sum P(Y >= 2) / f(2) instead.
        c = math.exp(log_c)
        total = 1.0
        term = 1.0
        k = 2.0
        while term > 1e-17:
            term *= c * (1.0 + (k - 1.0) * t) / (k + 1.0)
            total += term
            k += 1.0
        log_once = -math.log1p(0.5 * c * total)
        log_again = log_c + math.log(0.5 * total) + log_once
    else:
        log_once = (log_rate - log_seen) - stretch + log_f0
        log_again = log_complement(log_once)
    low = LowCounts(log_f0, log_seen, log_once, log_again)
    return Katz(log_c, t, log_r, log_p, log_q, log_mean, low)


@kernel
def x_of_mean(family: Family, log_r: float, log_mean: float) -> float:
    """The coordinate x of the base with a given mean."""
    return log_mean if family.poisson else log_mean + softplus(-log_r)


@kernel
def natural(family: Family, base: Katz) -> float:
    """The parameter that users see: lam or p."""
    return math.exp(base.log_mean if family.poisson else base.log_p)


@kernel
def ratio(base: Katz, c: float, k: float) -> float:
    """f(k + 1) / f(k) for k >= 1, given c = exp(base.log_c)."""
    return c * (1.0 + (k - 1.0) * base.t) / (k + 1.0)


@kernel
def log_rise(t: float, low: float, high: float) -> float:
    """Sum of log(1 + (k - 1) t) over low <= k < high, at a cost that ignores the gap."""
    gap = high - low
    if gap <= 8.0:
        product = 1.0
        for step in range(int(gap)):
            product *= 1.0 + (low + step - 1.0) * t
        return math.log(product)
    if t * high < 1e-8:
        return t * gap * (low + high - 3.0) / 2.0
    return gap * math.log(t) + log_rising(1.0 / t + low - 1.0, gap)


@kernel
def log_pmf(base: Katz, k: float) -> float:
    """Log P(Y = k | Y >= 1)."""
    steps = (k - 1.0) * base.log_c + log_rise(base.t, 1.0, k)
    return base.low.log_once + steps - math.lgamma(k + 1.0)


@kernel
def log_tail(base: Katz, k: float) -> float:
    """Log P(Y >= k | Y >= 1)."""
    if k <= 2.0:
        return base.low.log_again if k == 2.0 else 0.0
    c = math.exp(base.log_c)
    q = math.exp(base.log_q)
    rq = c * (1.0 - base.t)
    if (k + 2.0) * q + rq < k + 1.0:
        return log_pmf(base, k) + math.log(beta_fraction(k, rq, q))
    # The tail is large: take the complement of the counts below k.
    if k < 200.0 or base.t * k < 1.0:
        total = 1.0
        term = 1.0
        j = k - 2.0
        while j >= 1.0 and term > 1e-17 * total:
            term /= ratio(base, c, j)
            total += term
            j -= 1.0
        return log_complement(min(log_pmf(base, k - 1.0) + math.log(total), 0.0))
    # Below r = 1e-7 the truncated law no longer changes, but this subtraction would fail.
    r = math.exp(max(base.log_r, -16.0))
    p = math.exp(base.log_p)
    log_front = r * base.log_p + k * base.log_q + log_rising(k, r) - math.lgamma(r + 1.0)
    log_below = min(log_front + math.log(beta_fraction(r, k * p, p)), 0.0)
    return log_complement(log_below) - log_complement(r * base.log_p)
