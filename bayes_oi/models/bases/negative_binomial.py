"""Poisson counts with gamma rates: f(k) = Γ(k + r) / (Γ(r) k!) p^r (1 - p)^k."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.katz import KatzBase
from bayes_oi.models.heterogeneity import GAMMA_SHAPE
from bayes_oi.models.katz.distribution import Family
from bayes_oi.models.priors import Beta, Gamma, InverseGamma, LogNormal, Prior


class NegativeBinomial(KatzBase):
    """Negative binomial counts."""

    name = "nb"
    title = "negative binomial"
    family = Family(poisson=False, has_r=True)
    parameters = (
        Parameter("p", Beta(1, 1), route="rate near 1"),
        Parameter("r", InverseGamma(0.1, 0.1), also=(Gamma, LogNormal), route="shape"),
    )
    weak_priors = {"mean": LogNormal(0, 1.5), "r": GAMMA_SHAPE}
    stand_ins = {"mean": "p"}

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        return rng.negative_binomial(params["r"], params["p"], size)

    def infinite_means(self, priors: Mapping[str, Prior]) -> list[str]:
        # Towards the Poisson limit the likelihood levels off, and 1 - p shrinks as 1 / r.
        pull = p.b if isinstance(p := priors.get("p"), Beta) else 0.0
        r = priors["r"]
        return ["r"] if isinstance(r, InverseGamma) and r.shape + pull <= 1 else []


BASE = NegativeBinomial()
