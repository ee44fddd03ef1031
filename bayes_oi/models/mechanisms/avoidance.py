"""A share omega of the units is never caught again after a first capture (Tuoto et al. 2022)."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms.mechanism import Mechanism, Uninflated
from bayes_oi.models.numerics import log_sum
from bayes_oi.models.priors import Beta
from bayes_oi.models.singletons import Singletons


class Avoidance(Mechanism):
    """P(Y = 1) = (1 - omega) f(1) + omega (1 - f(0)), and P(Y = j) = (1 - omega) f(j) beyond."""

    name = "avoidance"
    prefix = "oi-"
    title = "avoidance"
    story = "some units avoid being seen again"
    source = "Tuoto et al. (2022)"
    parameters = (Parameter("omega", Beta(1, 1)),)
    singletons = Singletons()
    latent = "n_z"

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        omega = params["omega"]
        log_f = base.log_head(points, top)[:, 1:]
        recorded = np.log1p(-omega)[:, None] + log_f
        recorded[:, 0] = np.logaddexp(recorded[:, 0], np.log(omega) + log_sum(log_f))
        return recorded

    def over_periods(self, law: Uninflated, params: Mapping[str, Floats]) -> Floats:
        omega = params["omega"]
        recorded = (1 - omega) * law.chances()
        singles, first_seen = law.beginnings(1)
        recorded[singles] += omega * first_seen
        return recorded

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        avoids = rng.random(len(latent)) < params["omega"]
        return np.where(avoids, np.minimum(latent, 1), latent)


MECHANISM = Avoidance()
