"""Binomial counts whose chances have normal logits, with median p and standard deviation sigma.

The integral over the logit is taken by the trapezoid rule, as for the lognormal base.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.bounded import BoundedBase, log_choose
from bayes_oi.models.priors import Beta, LogNormal


@kernel
def _fill(points: Floats, out: Floats) -> None:
    """Add up the mean of p^k (1 - p)^(T - k) for each k."""
    last = out.shape[1] - 1
    for i in range(len(points)):
        mu = points[i, 0]
        sigma = max(math.exp(points[i, 1]), 1e-6)
        if not (abs(mu) < 200.0 and sigma < 50.0):
            continue
        step = 0.85 / math.sqrt(0.25 * last + 2.5 + 1.0 / sigma**2)
        # The integrands of the extreme counts peak away from mu, towards even chances.
        pull = sigma**2 * last
        slack = math.log(last)
        u = mu - 7.0 * sigma - min(pull, max(mu + slack, 0.0))
        while u < mu + 7.0 * sigma + min(pull, max(slack - mu, 0.0)):
            odds = math.exp(-abs(u))
            term = math.exp(-0.5 * ((u - mu) / sigma) ** 2 - last * math.log1p(odds))
            term *= step / (sigma * math.sqrt(2.0 * math.pi))
            for j in range(last + 1):
                out[i, j if u < 0.0 else last - j] += term
                term *= odds
                if term < 1e-290:
                    break
            u += step


class LogitNormal(BoundedBase):
    """Logit-normal binomial counts."""

    name = "logitnormal"
    title = "logit-normal binomial"
    predictor = "logit of the median chance on one occasion"
    parameters = (
        Parameter("p", Beta(1, 1), route="rate near 0"),
        Parameter("sigma", LogNormal(-0.3, 0.7)),
    )

    def log_each_count(self, points: Floats) -> Floats:
        out = np.zeros((len(points), self.occasions + 1))
        _fill(np.ascontiguousarray(points), out)
        with np.errstate(divide="ignore"):
            return np.log(out) + log_choose(self.occasions)

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        logits = rng.normal(math.log(params["p"] / (1 - params["p"])), params["sigma"], size)
        return rng.binomial(self.occasions, np.exp(-np.logaddexp(0, -logits)))


BASE = LogitNormal()
