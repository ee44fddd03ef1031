"""Units that are all equally easy to catch: f(k) = exp(-lam) lam^k / k!."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.katz import KatzBase
from bayes_oi.models.katz.distribution import Family
from bayes_oi.models.priors import Gamma, LogNormal


class Poisson(KatzBase):
    """Poisson counts."""

    name = "poi"
    title = "Poisson"
    family = Family(poisson=True, has_r=False)
    parameters = (Parameter("lam", Gamma(0.1, 0.1), also=(LogNormal,), route="rate near 0"),)
    weak_priors = {"lam": LogNormal(0, 1.5)}

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.poisson(params["lam"], size)


BASE = Poisson()
