"""The posterior that the family's samplers and its quadrature all target."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from bayes_oi._utils.jit import kernel
from bayes_oi.data.counts import Counts
from bayes_oi.models.densities import PackedPrior, log_beta_density, log_gamma_density, pack
from bayes_oi.models.katz.distribution import Family, Katz
from bayes_oi.models.katz.likelihood import FrequencyTable, frequency_table, log_repeats
from bayes_oi.models.model import Model
from bayes_oi.models.numerics import INF, log_complement, softplus
from bayes_oi.models.population import SizePrior, pack_size_prior
from bayes_oi.models.priors import Beta, FromSciPy, LogNormal, Prior
from bayes_oi.models.singletons import (
    Inflation,
    Singletons,
    from_share,
    log_split_of_singles,
    straightened_share,
)


class KatzModel(NamedTuple):
    """A model and its priors as the kernels take them.

    It holds no array, which keeps passing it between kernels free of reference counting.
    """

    family: Family
    singletons: Singletons
    n: float
    singles: float  # n_1
    rate: PackedPrior  # The prior for lam or p
    r: PackedPrior
    weight: PackedPrior  # The prior for omega or eps
    size: SizePrior | None


def is_conjugate(model: Model, priors: Mapping[str, Prior]) -> bool:
    """Whether the base is of this family, under the priors that are conjugate or nearly so."""
    others = (prior for key, prior in priors.items() if key != "N")
    conjugate = not any(isinstance(prior, LogNormal | FromSciPy) for prior in others)
    return model.base.family is not None and conjugate


def pack_model(
    model: Model, data: Counts, priors: Mapping[str, Prior]
) -> tuple[KatzModel, FrequencyTable]:
    """Pack a checked model, data and priors for the kernels."""
    assert model.base.family is not None
    table = frequency_table(data)
    absent = Beta(1, 1)
    keys = (model.base.parameters[0].name, "r", model.weight or "omega")
    rate, r, weight = (pack(priors.get(key, absent)) for key in keys)
    size = pack_size_prior(priors["N"])
    return KatzModel(
        model.base.family, model.singletons, table.n, table.singles, rate, r, weight, size
    ), table


@kernel
def log_rate_density(family: Family, law: PackedPrior, base: Katz) -> float:
    """Density of log lam or logit p. Either differs from the coordinate x by a shift."""
    if family.poisson:
        return log_gamma_density(law, base.log_mean)
    return log_beta_density(law, base.log_p, base.log_q)


@kernel
def log_base_prior(model: KatzModel, base: Katz) -> float:
    """The prior density of (log r, x), times the 1/n that summing out N leaves."""
    total = log_rate_density(model.family, model.rate, base) - math.log(model.n)
    if model.family.has_r:
        total += log_gamma_density(model.r, base.log_r)
    return total


@kernel
def log_inflation_terms(model: KatzModel, base: Katz, inflation: Inflation) -> float:
    """The likelihood of the singletons times the prior density of logit omega."""
    total = log_split_of_singles(model.n, model.singles, base.low, inflation)
    if model.singletons.inflated:
        total += log_beta_density(model.weight, inflation.log_omega, inflation.log_not_omega)
    return total


@kernel
def _share_error(model: KatzModel) -> float:
    return math.sqrt((model.singles + 1.0) / (model.n * (model.n - model.singles)))


@kernel
def inflation_at(model: KatzModel, base: Katz, y: float) -> tuple[Inflation, float]:
    """The mechanism at the sampler's coordinate y, with log d(logit omega)/dy."""
    if not model.singletons.inflated:
        return from_share(model.singletons, base.low, -INF, 0.0), 0.0
    log_share, log_rest, log_jacobian = straightened_share(y, _share_error(model))
    return from_share(model.singletons, base.low, log_share, log_rest), log_jacobian


@kernel
def coordinate_of_omega(model: KatzModel, logit_omega: float) -> float:
    """The inverse of `inflation_at` under avoidance."""
    if not model.singletons.inflated:
        return 0.0
    if logit_omega < -60.0:
        return logit_omega - math.log(_share_error(model))
    stretched = softplus(logit_omega) / _share_error(model)
    return stretched + log_complement(-stretched)


@kernel
def log_posterior(
    model: KatzModel, data: FrequencyTable, base: Katz, y: float
) -> tuple[Inflation, float]:
    """The mechanism, and the density of (log r, x, y) with N summed out under the prior 1/N."""
    inflation, total = inflation_at(model, base, y)
    total += log_repeats(data, base) + log_base_prior(model, base)
    return inflation, total + log_inflation_terms(model, base, inflation)
