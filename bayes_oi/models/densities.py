"""Prior densities on the unconstrained scale, as the kernels take them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.numerics import log_beta_function, log_split
from bayes_oi.models.priors import Beta, Gamma, InverseGamma, Prior, arguments

GAMMA = 1.0
INVERSE_GAMMA = -1.0
BETA = 2.0
NORMAL = 0.0
"""Forms of density. The first two are also the sign of log x in theirs."""


class PackedPrior(NamedTuple):
    """A two-parameter prior with its normalising constant worked out."""

    a: float
    b: float
    log_constant: float
    form: float


@kernel
def pack_gamma(shape: float, rate: float, form: float) -> PackedPrior:
    """A gamma or inverse gamma law."""
    return PackedPrior(shape, rate, shape * math.log(rate) - math.lgamma(shape), form)


@kernel
def pack_beta(a: float, b: float) -> PackedPrior:
    """A beta law."""
    return PackedPrior(a, b, -log_beta_function(a, b), BETA)


def pack(prior: Prior) -> PackedPrior:
    """Pack the prior of any parameter but N."""
    a, b = arguments(prior)
    if isinstance(prior, Beta):
        return pack_beta(a, b)
    if isinstance(prior, Gamma | InverseGamma):
        return pack_gamma(a, b, GAMMA if isinstance(prior, Gamma) else INVERSE_GAMMA)
    return PackedPrior(a, b, -math.log(b * math.sqrt(2 * math.pi)), NORMAL)


@kernel
def log_gamma_density(prior: PackedPrior, log_x: float) -> float:
    """Density of log x when x is gamma or inverse gamma."""
    signed = prior.form * log_x
    return prior.log_constant + prior.a * signed - prior.b * math.exp(signed)


@kernel
def log_beta_density(prior: PackedPrior, log_x: float, log_not_x: float) -> float:
    """Density of logit x when x is beta."""
    return prior.log_constant + prior.a * log_x + prior.b * log_not_x


@kernel
def log_density(prior: PackedPrior, value: float) -> float:
    """Density of a parameter's log, logit or own value, whichever its prior calls for."""
    if prior.form == NORMAL:
        return prior.log_constant - 0.5 * ((value - prior.a) / prior.b) ** 2
    if prior.form == BETA:
        log_x, log_not_x = log_split(value)
        return log_beta_density(prior, log_x, log_not_x)
    return log_gamma_density(prior, value)


def location_and_scale(prior: Prior) -> tuple[float, float]:
    """The mode of that density, and roughly its standard deviation."""
    a, b, _, form = pack(prior)
    if form == NORMAL:
        return a, b
    if form == BETA:
        return math.log(a / b), math.sqrt(1 / a + 1 / b + 0.5 / a**2 + 0.5 / b**2)
    return form * math.log(a / b), math.sqrt(1 / a + 0.5 / a**2)


def pack_all(priors: Iterable[Prior]) -> Floats:
    """One `PackedPrior` a row."""
    return np.array([pack(prior) for prior in priors]).reshape(-1, len(PackedPrior._fields))


@kernel
def log_prior_of(priors: Floats, i: int, value: float) -> float:
    """The log density under row i of `pack_all`."""
    return log_density(PackedPrior(priors[i, 0], priors[i, 1], priors[i, 2], priors[i, 3]), value)


@kernel
def add_log_priors(priors: Floats, values: Floats, totals: Floats) -> None:
    """Add to each point's total the log prior of its values, which are (parameter, point)."""
    for i in range(len(priors)):
        for point in range(len(totals)):
            totals[point] += log_prior_of(priors, i, values[i, point])
