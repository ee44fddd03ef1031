"""When the posterior of N, or its mean, does not exist.

For large N the likelihood, integrated over the parameters, falls as N^-kappa. The manual's
Methods page derives kappa.
"""

import math
from collections.abc import Mapping

from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Beta, Gamma, LogNormal, Power, Prior, arguments


def _routes(model: Model, data: Counts, priors: Mapping[str, Prior]) -> dict[str, float]:
    """The value of kappa along each parameter that can carry N to infinity."""
    routes = {}
    for parameter in model.base.parameters:
        prior = priors.get(parameter.name)
        if parameter.route and isinstance(prior, Gamma | Beta):
            kappa = arguments(prior)[parameter.route == "rate near 1"]
            # As a rate vanishes each recapture costs a factor of it; a shape costs nothing.
            routes[parameter.name] = kappa + (data.captures - data.n) * (parameter.route != "shape")
    if model.singletons.always_seen:
        # The once-only class is always seen, so omega must vanish too.
        extra = arguments(priors["omega"])[0] if "omega" in priors else math.inf
        routes = {key: kappa + extra for key, kappa in routes.items()}
    return routes


def divergence(model: Model, data: Counts, priors: Mapping[str, Prior], order: int) -> str | None:
    """The parameter through which the posterior moment of N of this order is infinite, if any."""
    size = priors.get("N", Power(-1))
    if isinstance(size, LogNormal) or (isinstance(size, Power) and size.upper is not None):
        return None
    for key, kappa in _routes(model, data, priors).items():
        if isinstance(size, Power):
            if kappa <= size.exponent + 1 + order + 1e-12:
                return key
        elif kappa < order - 1e-12:  # Rissanen's own sum converges, so equality is enough.
            return key
    return None


def infinite_means(model: Model, data: Counts, priors: Mapping[str, Prior]) -> list[str]:
    """The quantities whose posterior mean does not exist."""
    names = ["N", "n0"] if divergence(model, data, priors, 1) else []
    return names + model.base.infinite_means(priors)


def remedy(key: str) -> str:
    """Name priors that tame the tail."""
    first = "an InverseGamma or LogNormal prior for r" if key == "r" else "Power(-2) for N"
    return f"Use {first}, or bound N with Power(-1, upper=...)."


def require_proper(model: Model, data: Counts, priors: Mapping[str, Prior]) -> None:
    """Refuse a posterior that cannot be normalised."""
    size = priors["N"]
    if key := divergence(model, data, priors, 0):
        raise InputError(
            f"The posterior of {model.name} is improper under {key} ~ {priors[key]!r} with "
            f"N ~ {size!r}: ever larger N keep too much weight. {remedy(key)}"
        )
    real = data.n - (data.frequencies.get(1, 0) if model.singletons.spurious else 0)
    if isinstance(size, Power) and size.upper is not None and size.upper < real:
        raise InputError(
            f"The upper bound on N is {size.upper:,}, below the {real:,} units known to exist. "
            "Raise it."
        )
