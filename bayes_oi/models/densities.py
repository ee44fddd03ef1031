"""Prior densities on the unconstrained scale, as the kernels take them."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import interpreted, kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.links import to_link
from bayes_oi.models.numerics import log_beta_function, log_split
from bayes_oi.models.priors import Beta, FromSciPy, Gamma, InverseGamma, Prior, arguments
from bayes_oi.models.scipy_priors import RANGES, log_density_on_link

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


@interpreted
def pack(prior: Prior) -> PackedPrior:
    """Pack the prior of any parameter but N. SciPy's come out flat; see `DensityOfPriors`."""
    if isinstance(prior, FromSciPy):
        return PackedPrior(0.0, 0.0, 0.0, BETA)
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
    if isinstance(prior, FromSciPy):
        low, middle, high = to_link(prior.to_scipy().ppf([0.16, 0.5, 0.84]), prior.link)
        return float(middle), float(high - low) / 2
    a, b, _, form = pack(prior)
    if form == NORMAL:
        return a, b
    if form == BETA:
        return math.log(a / b), math.sqrt(1 / a + 1 / b + 0.5 / a**2 + 0.5 / b**2)
    return form * math.log(a / b), math.sqrt(1 / a + 0.5 / a**2)


def support(prior: Prior) -> Floats:
    """The ends of that density, which are infinite unless a law from SciPy has its own."""
    if not isinstance(prior, FromSciPy):
        return np.array([-math.inf, math.inf])
    return to_link(np.clip(prior.to_scipy().support(), *RANGES[prior.link]), prior.link)


def pack_all(priors: Iterable[Prior]) -> Floats:
    """One `PackedPrior` a row."""
    return np.array([pack(prior) for prior in priors]).reshape(-1, len(PackedPrior._fields))


@kernel
def log_prior_of(priors: Floats, i: int, value: float) -> float:
    """The log density under row i of `pack_all`."""
    return log_density(PackedPrior(priors[i, 0], priors[i, 1], priors[i, 2], priors[i, 3]), value)


@kernel
def _fill_log_priors(priors: Floats, values: Floats, out: Floats) -> None:
    for i in range(len(priors)):
        for point in range(values.shape[1]):
            out[i, point] = log_prior_of(priors, i, values[i, point])


class DensityOfPriors:
    """Some independent priors, each on the unconstrained scale."""

    def __init__(self, priors: Iterable[Prior]) -> None:
        priors = list(priors)
        self._packed = pack_all(priors)
        self._from_scipy = [
            (i, prior.to_scipy(), prior.link)
            for i, prior in enumerate(priors)
            if isinstance(prior, FromSciPy)
        ]

    def __call__(self, values: Floats) -> Floats:
        """Each one's log density, from and to (point, parameter) arrays."""
        by_parameter = np.require(values.T, requirements=["C", "W"])
        out = np.empty(by_parameter.shape)
        _fill_log_priors(self._packed, by_parameter, out)
        for i, frozen, link in self._from_scipy:
            out[i] = log_density_on_link(frozen, link, by_parameter[i])
        return out.T


def any_from_scipy(priors: Mapping[str, Prior]) -> bool:
    """Whether some prior has a density that the kernels do not know."""
    return any(isinstance(prior, FromSciPy) for prior in priors.values())
