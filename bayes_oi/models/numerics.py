"""Scalar functions in log space that stay accurate at both extremes."""

import math

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats

INF = math.inf
LOG_2 = math.log(2.0)
HUGE_LOG = 300.0
"""Beyond this logarithm, a quantity is handled through its logarithm alone."""


@kernel
def _log1p(x: float) -> float:
    """log(1 + x) for |x| <= 1, with the sum's rounding put back. C's log1p is slower."""
    total = 1.0 + x
    return math.log(total) + (x - (total - 1.0)) / total


@kernel
def softplus(x: float) -> float:
    """log(1 + e^x)."""
    return max(x, 0.0) + _log1p(math.exp(-abs(x)))


@kernel
def log_add(a: float, b: float) -> float:
    """log(e^a + e^b)."""
    top = max(a, b)
    return top if min(a, b) == -INF else top + _log1p(math.exp(-abs(a - b)))


@kernel
def log_complement(x: float) -> float:
    """log(1 - e^x) for x <= 0."""
    return _log1p(-math.exp(x)) if x < -0.125 else math.log(-math.expm1(x))


@kernel
def log_split(logit: float) -> tuple[float, float]:
    """Log p and log(1 - p), kept apart because either can round to zero."""
    shared = _log1p(math.exp(-abs(logit)))
    return min(logit, 0.0) - shared, min(-logit, 0.0) - shared


@kernel
def _stirling_error(x: float) -> float:
    return (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x


@kernel
def log_rising(x: float, k: float) -> float:
    """Log Γ(x + k) - log Γ(x), without the cancellation at large x."""
    if x < 50.0:
        return math.lgamma(x + k) - math.lgamma(x)
    correction = _stirling_error(x + k) - _stirling_error(x)
    return k * math.log(x + k) + ((x - 0.5) * math.log1p(k / x) - k) + correction


@kernel
def log_beta_function(a: float, b: float) -> float:
    """Log B(a, b), for arguments of very different size too."""
    return math.lgamma(min(a, b)) - log_rising(max(a, b), min(a, b))


@kernel
def beta_fraction(a: float, bx: float, x: float) -> float:
    """Continued fraction of the incomplete beta function I_x(a, b), by Lentz's method.

    It takes b only through ``bx``, so x = 0 gives the incomplete gamma function.
    """
    d = 1.0 / (1.0 - (a * x + bx) / (a + 1.0))
    c = 1.0
    value = d
    for step in range(2, 100_000):
        m = float(step // 2)
        top = m * (bx - m * x) if step % 2 == 0 else -(a + m) * ((a + m) * x + bx)
        term = top / ((a + step - 1.0) * (a + step))
        d = 1.0 / (1.0 + term * d)
        c = 1.0 + term / c
        value *= c * d
        if step % 2 == 1 and not abs(c * d - 1.0) > 1e-15:
            break
    return value


@kernel
def log_binomial(hits: float, log_hit: float, misses: float, log_miss: float) -> float:
    """The log probability of one sequence of hits and misses, with 0 log 0 = 0."""
    return (hits * log_hit if hits > 0.0 else 0.0) + (misses * log_miss if misses > 0.0 else 0.0)


@kernel
def _sum_rows(terms: Floats, out: Floats) -> None:
    for i in range(len(out)):
        peak = -1e300
        total = 0.0
        for j in range(terms.shape[1]):
            peak = max(peak, terms[i, j])
        for j in range(terms.shape[1]):
            total += math.exp(terms[i, j] - peak)
        out[i] = peak + math.log(total)


def log_sum(terms: Floats) -> Floats:
    """Log of the sum of exponentials over the last axis. SciPy's is slow on small arrays."""
    out = np.empty(terms.shape[:-1])
    _sum_rows(np.ascontiguousarray(terms).reshape(out.size, terms.shape[-1]), out.reshape(-1))
    return out


@kernel
def cubic_weights(u: float) -> tuple[float, float, float, float]:
    """Lagrange's weights for values at -1, 0, 1 and 2, to interpolate at u."""
    inner = u * (u - 1.0) * (1.0 / 6.0)
    outer = (u + 1.0) * (u - 2.0) * 0.5
    return inner * (2.0 - u), outer * (u - 1.0), -outer * u, inner * (u + 1.0)


@kernel
def cubic_slopes(u: float) -> tuple[float, float, float, float]:
    """The derivatives of those weights."""
    half = 0.5 * u * u
    return u - half - 1.0 / 3.0, 3.0 * half - 2.0 * u - 0.5, u + 1.0 - 3.0 * half, half - 1.0 / 6.0
