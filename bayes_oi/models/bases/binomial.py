"""Units that all have the chance p on each of T occasions: f(k) = C(T, k) p^k (1 - p)^(T - k)."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.bounded import BoundedBase, binomial_logs
from bayes_oi.models.priors import Beta


class Binomial(BoundedBase):
    """Binomial counts."""

    name = "binomial"
    title = "binomial"
    predictor = "logit of the chance on one occasion"
    parameters = (Parameter("p", Beta(1, 1), route="rate near 0"),)

    def log_each_count(self, points: Floats) -> Floats:
        return binomial_logs(points, self.occasions)

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.binomial(self.occasions, params["p"], size)


BASE = Binomial()
