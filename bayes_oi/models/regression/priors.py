"""Priors on the standardised coefficients, the base's shape and the pooled factors' scales."""

import math
from collections.abc import Mapping

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.design import INTERCEPT
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.densities import PackedPrior, log_prior_of, pack_all
from bayes_oi.models.model import check_family, check_prior_keys
from bayes_oi.models.priors import Gamma, InverseGamma, LogNormal, Normal, Prior
from bayes_oi.models.regression.model import Regression

_INTERCEPT = Parameter("intercept", Normal(0, 2.5))
COEFFICIENTS = {
    "beta": Parameter("beta", Normal(0, 2.5)),
    "gamma": Parameter("gamma", Normal(0, 2.5)),
    "delta": Parameter("delta", Normal(0, 1)),  # Narrower, since N grows as 1/r.
}
# An exponential prior has its peak at no differences between levels (Simpson et al. 2017).
SCALE = Parameter("sd", Gamma(1, 2), also=(InverseGamma, LogNormal))


def _parameters(regression: Regression) -> list[Parameter]:
    """The parameter behind each entry of theta, up to the levels' effects.

    An intercept is the value for the average unit, and so takes the parameter's own prior.
    """
    found = []
    for part in regression.linear:
        intercept = _INTERCEPT if part.key == "beta" else part.parameter
        terms = part.columns.terms
        found += [intercept if term == INTERCEPT else COEFFICIENTS[part.key] for term in terms]
    return [*found, *[SCALE] * len(regression.design.pooled)]


def prior_keys(regression: Regression) -> list[str]:
    """Everything that can be given a prior."""
    return [parameter.name for parameter in _parameters(regression)]


def resolve_priors(
    regression: Regression, priors: object, *, weak: bool = False
) -> dict[str, Prior]:
    """Check the user's priors and fill in the defaults, or those of `estimate` if ``weak``."""
    owner = f"this {regression.model.name} regression"
    given = check_prior_keys(priors, prior_keys(regression), owner)
    chosen = {**(regression.model.base.weak_priors if weak else {}), **given}
    return {p.name: check_family(p, chosen.get(p.name, p.prior)) for p in _parameters(regression)}


def pack_priors(regression: Regression, priors: Mapping[str, Prior]) -> Floats:
    """One `PackedPrior` a row, the first with the 1/n that the plain models' evidence has too."""
    packed = pack_all(priors[key] for key in prior_keys(regression))
    packed[0, PackedPrior._fields.index("log_constant")] -= math.log(regression.design.data.n)
    return packed


@kernel
def log_prior(priors: Floats, theta: Floats) -> float:
    """The log density of theta, the levels' effects aside."""
    total = 0.0
    for i in range(min(len(priors), len(theta))):
        total += log_prior_of(priors, i, theta[i])
    return total
