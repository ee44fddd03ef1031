"""A share pi of the population is seen once, as in singleRcapture's Hurdlezt families."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base
from bayes_oi.models.mechanisms.hurdle import Hurdle, without_ones


class HurdleAmongAll(Hurdle):
    """P(Y = 1) = pi, and P(Y = k) = (1 - pi) g(k) for any other k."""

    name = "hurdlezt"
    prefix = "hurdlezt-"
    title = "a hurdle among all"
    story = "the share of the population that is seen once is free"
    always_seen = "pi"

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        pi = params["pi"]
        _, log_g = without_ones(base, points, top)
        return np.column_stack([np.log(pi), np.log1p(-pi)[:, None] + log_g])

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        return np.log1p(-params["pi"]) + without_ones(base, points, 2)[0]

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        return np.where(rng.random(len(latent)) < params["pi"], 1, latent)


MECHANISM = HurdleAmongAll()
