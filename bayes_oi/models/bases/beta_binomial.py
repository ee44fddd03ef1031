"""Binomial counts whose chances are Beta(r, b) with mean p, so that b = r (1 - p) / p.

As in the negative binomial, a small r means that many units have next to no chance.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.bounded import BoundedBase
from bayes_oi.models.priors import Beta, Gamma, LogNormal


@kernel
def _fill(points: Floats, out: Floats) -> None:
    occasions = out.shape[1] - 1.0
    for i in range(len(points)):
        r = math.exp(points[i, 1])
        b = math.exp(points[i, 1] - points[i, 0])
        out[i, 0] = 0.0
        for j in range(out.shape[1] - 1):
            out[i, 0] -= math.log1p(r / (b + j))
        for k in range(out.shape[1] - 1):
            ratio = (occasions - k) * (r + k) / ((k + 1.0) * (b + (occasions - k - 1.0)))
            out[i, k + 1] = out[i, k] + math.log(ratio)


class BetaBinomial(BoundedBase):
    """Beta-binomial counts."""

    name = "betabinomial"
    title = "beta-binomial"
    predictor = "logit of the mean chance on one occasion"
    parameters = (
        Parameter("p", Beta(1, 1), route="rate near 0"),
        Parameter("r", LogNormal(0.5, 1.2), also=(Gamma,), route="shape"),
    )

    def log_each_count(self, points: Floats) -> Floats:
        out = np.empty((len(points), self.occasions + 1))
        _fill(np.ascontiguousarray(points), out)
        return out

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        p = params["p"]
        r = params["r"]
        return rng.binomial(self.occasions, rng.beta(r, r * (1 - p) / p, size))


BASE = BetaBinomial()
