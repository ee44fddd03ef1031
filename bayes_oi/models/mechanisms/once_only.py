"""A share omega of the population is seen exactly once, without fail (Böhning 2022)."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.priors import Beta
from bayes_oi.models.singletons import Singletons


class OnceOnly(Mechanism):
    """P(Y = 1) = (1 - omega) f(1) + omega, and P(Y = j) = (1 - omega) f(j) for any other j."""

    name = "once-only"
    prefix = "ztoi-"
    title = "a once-only class"
    story = "some units appear exactly once"
    source = "Böhning (2022)"
    parameters = (Parameter("omega", Beta(1, 1)),)
    singletons = Singletons(always_seen=True)
    latent = "n_z"
    always_seen = "omega"

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        omega = params["omega"]
        recorded = np.log1p(-omega)[:, None] + base.log_head(points, top)[:, 1:]
        recorded[:, 0] = np.logaddexp(recorded[:, 0], np.log(omega))
        return recorded

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        return np.log1p(-params["omega"]) + base.log_zero(points)

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        return np.where(rng.random(len(latent)) < params["omega"], 1, latent)


MECHANISM = OnceOnly()
