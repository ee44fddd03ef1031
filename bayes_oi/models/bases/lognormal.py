"""Poisson counts whose log rates are normal with mean mu and standard deviation sigma.

The integrals over the log rate u are taken by the trapezoid rule, which for such smooth
integrands is good to about 1e-10 with steps just under their standard deviation.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import MAX_COUNT
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.heterogeneity import LOGNORMAL_SD
from bayes_oi.models.numerics import INF
from bayes_oi.models.priors import LogNormal, Normal

_SHARED = 32.0  # Counts below this share one set of nodes.
# Outside these the nodes would be too many.
_LEAST_SIGMA = 1e-3
_MOST_SIGMA = 50.0


@kernel
def _mode(mu: float, sigma: float, k: float) -> tuple[float, float]:
    """Where the integrand of count k peaks, and its curvature there."""
    precision = 1.0 / sigma**2
    u = min(mu + k / precision, max(mu, math.log(k)))
    while True:  # Newton's method, which cannot overshoot from the right
        curvature = math.exp(u) + precision
        step = (k - (curvature - precision) - (u - mu) * precision) / curvature
        u += step
        if not step * step * curvature > 0.01:
            return u, curvature


@kernel
def _step(curvature: float) -> float:
    return 0.85 / math.sqrt(curvature + 5.0)


@kernel
def _run_of_counts(mu: float, sigma: float, first: float, out: Floats) -> None:
    """Write log f(first), log f(first + 1), and so on."""
    left, left_curvature = _mode(mu, sigma, first)
    right, curvature = _mode(mu, sigma, first + len(out) - 1.0)
    u = left - (6.5 * sigma if first < _SHARED else 10.0 / math.sqrt(left_curvature))
    shift = first * left - math.exp(left) - 0.5 * ((left - mu) / sigma) ** 2
    step = _step(curvature)
    end = right + 7.0 / math.sqrt(curvature)
    for j in range(len(out)):
        out[j] = 0.0
    while u < end:
        rate = math.exp(u)
        term = math.exp(first * u - rate - 0.5 * ((u - mu) / sigma) ** 2 - shift)
        for j in range(len(out)):
            out[j] += term
            term *= rate
        u += step
    shift += math.log(step / (sigma * math.sqrt(2.0 * math.pi))) - math.lgamma(first + 1.0)
    factorial = 1.0
    for j in range(len(out)):
        out[j] = math.log(out[j] / factorial) + shift
        factorial *= first + j + 1.0


@kernel
def _log_tail(mu: float, sigma: float, k: float) -> float:
    """Y >= k when the rate exceeds the time of a unit-rate process's k-th event."""
    start = min(_mode(mu, sigma, k)[0], math.log(k))
    step = _step(k + 1.0 / sigma**2)
    shift = k * start - math.exp(start)
    total = 0.0
    for side in range(2):
        u = start + side * step
        while True:
            z = (u - mu) / (sigma * math.sqrt(2.0))
            term = math.exp(k * u - math.exp(u) - shift) * (math.erfc(z) if z > -6.0 else 2.0)
            total += term
            u += step if side else -step
            if not term > 1e-13 * total:
                break
    return shift - math.lgamma(k) + math.log(0.5 * step * total)


@kernel
def _fill(points: Floats, first: float, or_more: bool, out: Floats) -> None:
    for i in range(len(points)):
        mu = points[i, 0]
        sigma = max(math.exp(points[i, 1]), _LEAST_SIGMA)
        if not (abs(mu) < 200.0 and sigma < _MOST_SIGMA):
            for j in range(out.shape[1]):
                out[i, j] = -INF
        elif or_more:
            out[i, 0] = _log_tail(mu, sigma, first)
        else:
            _run_of_counts(mu, sigma, first, out[i])


def _evaluate(points: Floats, first: float, length: int, or_more: bool = False) -> Floats:
    out = np.empty((len(points), length))
    _fill(np.ascontiguousarray(points), float(first), or_more, out)
    return out


class PoissonLognormal(Base):
    """Poisson-lognormal counts."""

    name = "lognormal"
    title = "Poisson-lognormal"
    parameters = (Parameter("mu", Normal(0, 1.5)), Parameter("sigma", LogNormal(-0.3, 0.7)))
    averaged = True
    weak_priors = {"sigma": LOGNORMAL_SD}
    predictor = "log median rate"
    largest_count = MAX_COUNT
    thins_by_scaling = True

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        small = counts[counts < _SHARED].astype(np.int64)
        parts = [_evaluate(points, 0, small[-1] + 1)[:, small]] if len(small) else []
        return np.hstack(parts + [_evaluate(points, k, 1) for k in counts[len(small) :]])

    def log_tail(self, points: Floats, count: int) -> Floats:
        return _evaluate(points, count, 1, or_more=True)[:, 0]

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.poisson(rng.lognormal(params["mu"], params["sigma"], size))


BASE = PoissonLognormal()
