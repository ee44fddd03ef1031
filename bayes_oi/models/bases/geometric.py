"""Poisson counts with exponential rates: f(k) = p (1 - p)^k."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.katz import KatzBase
from bayes_oi.models.katz.distribution import Family
from bayes_oi.models.priors import Beta, LogNormal


class Geometric(KatzBase):
    """Geometric counts."""

    name = "geo"
    title = "geometric"
    family = Family(poisson=False, has_r=False)
    parameters = (Parameter("p", Beta(1, 1), route="rate near 1"),)
    weak_priors = {"mean": LogNormal(0, 1.5)}
    stand_ins = {"mean": "p"}

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.negative_binomial(1.0, params["p"], size)


BASE = Geometric()
