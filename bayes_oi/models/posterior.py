"""The posterior that the samplers and the quadrature all target."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from bayes_oi._jit import kernel
from bayes_oi.data.counts import Counts
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, POISSON, Base
from bayes_oi.models.catalogue import DEFAULT_PRIORS, Model
from bayes_oi.models.likelihood import Tally, log_split_of_singles, tally
from bayes_oi.models.mechanisms import PLAIN, Inflation, from_share, straightened_share
from bayes_oi.models.numerics import INF, log_beta_function
from bayes_oi.models.population import SizePrior
from bayes_oi.models.priors import InverseGamma, Power, Prior, arguments


class Hyper(NamedTuple):
    """A two-parameter prior with its normalising constant worked out."""

    a: float
    b: float
    log_constant: float
    sign: float  # -1 for the inverse gamma


class Target(NamedTuple):
    """A model and its priors as the kernels take them.

    It holds no array, which keeps passing it between kernels free of reference counting.
    """

    base: int
    mechanism: int
    n: float
    singles: float
    rate: Hyper
    r: Hyper
    weight: Hyper
    size: SizePrior


@kernel
def gamma_hyper(shape: float, rate: float, sign: float) -> Hyper:
    """A gamma law, or with sign -1 an inverse gamma."""
    return Hyper(shape, rate, shape * math.log(rate) - math.lgamma(shape), sign)


@kernel
def beta_hyper(a: float, b: float) -> Hyper:
    """A beta law."""
    return Hyper(a, b, -log_beta_function(a, b), 1.0)


def r_hyper(prior: Prior) -> Hyper:
    """The prior for r as the kernels take it."""
    shape, rate = arguments(prior)
    return gamma_hyper(shape, rate, -1.0 if isinstance(prior, InverseGamma) else 1.0)


def build_target(model: Model, data: Counts, priors: Mapping[str, Prior]) -> tuple[Target, Tally]:
    """Pack a checked model, data and priors for the kernels."""
    chosen = {**DEFAULT_PRIORS, **priors}
    a, b = arguments(chosen[model.rate])
    if isinstance(size := chosen["N"], Power):
        size_prior = SizePrior(False, size.exponent, float(size.upper or INF))
    else:
        size_prior = SizePrior(True, -1.0, INF)
    table = tally(data)
    target = Target(
        model.base,
        model.mechanism,
        table.n,
        table.singles,
        gamma_hyper(a, b, 1.0) if model.base == POISSON else beta_hyper(a, b),
        r_hyper(chosen["r"]),
        beta_hyper(*arguments(chosen[model.weight])),
        size_prior,
    )
    return target, table


@kernel
def log_gamma_law(law: Hyper, log_x: float) -> float:
    """Density of log x when x is gamma or inverse gamma."""
    return law.log_constant + law.a * law.sign * log_x - law.b * math.exp(law.sign * log_x)


@kernel
def log_beta_law(law: Hyper, log_x: float, log_not_x: float) -> float:
    """Density of logit x when x is beta."""
    return law.log_constant + law.a * log_x + law.b * log_not_x


@kernel
def log_rate_law(kind: int, law: Hyper, base: Base) -> float:
    """Density of log lam or logit p. Either differs from the coordinate x by a shift."""
    if kind == POISSON:
        return log_gamma_law(law, base.log_mean)
    return log_beta_law(law, base.log_p, base.log_q)


@kernel
def log_base_prior(target: Target, base: Base) -> float:
    """The prior density of (log r, x), times the 1/n that summing out N leaves."""
    total = log_rate_law(target.base, target.rate, base) - math.log(target.n)
    if target.base == NEGATIVE_BINOMIAL:
        total += log_gamma_law(target.r, base.log_r)
    return total


@kernel
def log_inflation_terms(target: Target, base: Base, inflation: Inflation) -> float:
    """The likelihood of the singletons times the prior density of logit omega."""
    total = log_split_of_singles(target.n, target.singles, base, inflation)
    if target.mechanism != PLAIN:
        total += log_beta_law(target.weight, inflation.log_omega, inflation.log_not_omega)
    return total


@kernel
def inflation_at(target: Target, base: Base, y: float) -> tuple[Inflation, float]:
    """The mechanism at the sampler's coordinate y, with log d(logit omega)/dy."""
    if target.mechanism == PLAIN:
        return from_share(target.mechanism, base, -INF, 0.0), 0.0
    n, singles = target.n, target.singles
    standard_error = math.sqrt((singles + 1.0) / (n * (n - singles)))
    log_share, log_rest, log_jacobian = straightened_share(y, standard_error)
    return from_share(target.mechanism, base, log_share, log_rest), log_jacobian
