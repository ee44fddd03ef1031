"""Poisson counts with inverse Gaussian rates, whose variance is dispersion times mean^2.

With b = 2 mean dispersion and s = 1 + b, f(0) = exp((1 - sqrt(s)) / dispersion),
f(1) = f(0) mean / sqrt(s), and
s k (k - 1) f(k) = b (k - 1)(k - 3/2) f(k - 1) + mean^2 f(k - 2).
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.numerics import INF
from bayes_oi.models.priors import LogNormal


@kernel
def _next_ratio(mean: float, b: float, k: float, ratio: float) -> float:
    """f(k + 1) / f(k), from f(k) / f(k - 1)."""
    return (b * (k - 0.5) + mean * mean / (k * ratio)) / ((1.0 + b) * (k + 1.0))


@kernel
def _walk(mean: float, dispersion: float, counts: Floats, top: float, out: Floats) -> None:
    """Write log f(k) for rising counts; and last, if top is positive, log P(Y >= top)."""
    b = 2.0 * mean * dispersion
    root = math.sqrt(1.0 + b)
    log_f0 = -2.0 * mean / (1.0 + root)
    ratio = mean / root
    # f(k) is term * exp(shift), so that neither overflows.
    shift = log_f0
    term = 1.0
    below = 0.0
    k = 0.0
    j = 0
    tail = 0.0
    summing = False
    while True:
        if j < len(counts) and counts[j] == k:
            out[j] = shift + math.log(term)
            j = j + 1
        if k == top and top > 0.0:
            seen = -math.expm1(log_f0)
            rest = seen - math.exp(shift + math.log(below))
            out[-1] = math.log(rest)
            summing = not rest > 1e-3 * seen  # That subtraction loses a small tail.
            shift = shift + math.log(term)
            term = 1.0
        if summing:
            tail += term
            if not term > 1e-15 * tail:
                out[-1] = shift + math.log(tail)
                return
        elif j == len(counts) and k >= top:
            return
        below += term if k > 0.0 else 0.0
        term *= ratio
        k += 1.0
        ratio = _next_ratio(mean, b, k, ratio)
        if not summing and not 1e-100 < term < 1e100:
            shift = shift + math.log(term)
            below = min(below / term, 1e300)
            term = 1.0


@kernel
def _fill(points: Floats, counts: Floats, top: float, out: Floats) -> None:
    for i in range(len(points)):
        if abs(points[i, 0]) < 100.0 and abs(points[i, 1]) < 100.0:
            _walk(math.exp(points[i, 0]), math.exp(points[i, 1]), counts, top, out[i])


def _evaluate(points: Floats, counts: Floats, top: int) -> Floats:
    out = np.full((len(points), len(counts) + (top > 0)), -INF)
    _fill(np.ascontiguousarray(points), counts, float(top), out)
    return out


class PoissonInverseGaussian(Base):
    """Poisson-inverse Gaussian counts."""

    name = "invgauss"
    title = "Poisson-inverse Gaussian"
    # The dispersion is 1 / r under gamma rates, so it has the prior that `estimate` gives that.
    parameters = (
        Parameter("mean", LogNormal(0, 1.5)),
        Parameter("dispersion", LogNormal(0, 1)),
    )
    averaged = True
    thins_by_scaling = True

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return _evaluate(points, counts, 0)

    def log_tail(self, points: Floats, count: int) -> Floats:
        return _evaluate(points, np.empty(0), count)[:, 0]

    def log_head(self, points: Floats, top: int) -> Floats:
        return _evaluate(points, np.arange(top, dtype=float), top)

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.poisson(rng.wald(params["mean"], params["mean"] / params["dispersion"], size))


BASE = PoissonInverseGaussian()
