"""A share pi of the units seen is seen once, as in singleRcapture's ztHurdle families."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base
from bayes_oi.models.mechanisms.hurdle import Hurdle, without_ones
from bayes_oi.models.numerics import log_sum


class HurdleAmongSeen(Hurdle):
    """P(Y = 0) = g(0), P(Y = 1) = pi (1 - g(0)), and P(Y = k) = (1 - pi) g(k) beyond."""

    name = "zthurdle"
    prefix = "zthurdle-"
    title = "a hurdle among the seen"
    story = "the share of the units seen that are seen once is free"

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        pi = params["pi"]
        _, log_g = without_ones(base, points, top)
        return np.column_stack([np.log(pi) + log_sum(log_g), np.log1p(-pi)[:, None] + log_g])

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        return without_ones(base, points, 2)[0]

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        return np.where(rng.random(len(latent)) < params["pi"], np.minimum(latent, 1), latent)


MECHANISM = HurdleAmongSeen()
