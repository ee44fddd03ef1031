"""A share omega of the units escapes some later captures (Tuoto et al. 2022, section 6)."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms.mechanism import Mechanism, Uninflated
from bayes_oi.models.priors import Beta
from bayes_oi.models.thinning import log_thinned


class PartialAvoidance(Mechanism):
    """With probability omega, Y ~ Binomial(Y*, psi), given that it is at least 1.

    So P(Y = j) = (1 - omega) f(j) + omega g(j), where g(j) sums over the latent counts k:
    f(k) C(k, j) psi^j (1 - psi)^(k - j) / (1 - (1 - psi)^k). As psi falls to 0 it is avoidance.
    """

    name = "partial"
    prefix = "partial-"
    title = "partial avoidance"
    story = "some units escape a part of their captures"
    source = "Tuoto et al. (2022)"
    parameters = (Parameter("omega", Beta(1, 1)), Parameter("psi", Beta(1, 1)))

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        omega = params["omega"][:, None]
        log_f = base.log_head(points, top)[:, 1:]
        log_g = log_thinned(base, points, params["psi"], top, at_least_once=True)[:, 1:]
        return np.logaddexp(np.log1p(-omega) + log_f, np.log(omega) + log_g)

    def over_periods(self, law: Uninflated, params: Mapping[str, Floats]) -> Floats:
        # Over time, escaping captures is a rate that is psi times as high after the first.
        omega = params["omega"]
        return (1 - omega) * law.chances() + omega * law.chances(response=params["psi"])

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        psi = max(params["psi"], 1e-300)
        avoids = (rng.random(len(latent)) < params["omega"]) & (latent > 1) & (psi < 1)
        k = latent[avoids]
        # The first capture that is kept is truncated geometric, and each later one has chance psi.
        log_miss = np.log1p(-np.full(len(k), psi))
        first = np.ceil(np.log1p(rng.random(len(k)) * np.expm1(k * log_miss)) / log_miss)
        recorded = latent.copy()
        recorded[avoids] = 1 + rng.binomial(k - first.clip(1, k).astype(np.int64), psi)
        return recorded


MECHANISM = PartialAvoidance()
