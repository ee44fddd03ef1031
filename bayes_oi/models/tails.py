"""When the posterior of N, or its mean, does not exist.

For large N the likelihood, integrated over the parameters, falls as N^-kappa. With the prior N^e,
the moment of order m is then a sum of N^(e + m - kappa), which is finite only if

    kappa > e + m + 1.

The manual's Methods page derives kappa.
"""

import math
from collections.abc import Mapping

from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Beta, Gamma, LogNormal, Power, Prior, arguments

_ROUNDING = 1e-12


def _kappa(parameter: Parameter, prior: Gamma | Beta, recaptures: int) -> float:
    """How fast the likelihood falls as this parameter carries N to infinity."""
    power_at_0, power_at_1 = arguments(prior)
    if parameter.route == "shape":
        return power_at_0
    # As a rate vanishes, each recapture costs a factor of it.
    if parameter.route == "rate near 0":
        return power_at_0 + recaptures
    return power_at_1 + recaptures


def _cost_of_omega(model: Model, priors: Mapping[str, Prior]) -> float:
    """What a once-only class adds to kappa: it is always seen, so omega must vanish too."""
    if not model.singletons.always_seen:
        return 0.0
    if "omega" not in priors:
        return math.inf
    return arguments(priors["omega"])[0]


def _diverges(kappa: float, size: Prior, order: int) -> bool:
    if isinstance(size, LogNormal):
        return False
    if isinstance(size, Power):
        return size.upper is None and kappa <= size.exponent + order + 1 + _ROUNDING
    return kappa < order - _ROUNDING  # Rissanen's own sum converges, so equality is enough.


def divergence(model: Model, data: Counts, priors: Mapping[str, Prior], order: int) -> str | None:
    """The parameter through which the posterior moment of N of this order is infinite, if any."""
    size = priors.get("N", Power(-1))
    recaptures = data.captures - data.n
    for parameter in model.base.parameters:
        prior = priors.get(parameter.name)
        if parameter.route and isinstance(prior, Gamma | Beta):
            kappa = _kappa(parameter, prior, recaptures) + _cost_of_omega(model, priors)
            if _diverges(kappa, size, order):
                return parameter.name
    return None


def infinite_means(model: Model, data: Counts, priors: Mapping[str, Prior]) -> list[str]:
    """The quantities whose posterior mean does not exist."""
    names = ["N", "n0"] if divergence(model, data, priors, 1) else []
    return names + model.base.infinite_means(priors)


def remedy(key: str) -> str:
    """Name priors that tame the tail."""
    first = "an InverseGamma or LogNormal prior for r" if key == "r" else "Power(-2) for N"
    return f"Use {first}, or bound N with Power(-1, upper=...)."


def require_room_for(known: int, size: Prior) -> None:
    """Refuse an upper bound on N that is below the units known to exist."""
    if isinstance(size, Power) and size.upper is not None and size.upper < known:
        raise InputError(
            f"The upper bound on N is {size.upper:,}, below the {known:,} units known to exist. "
            "Raise it."
        )


def require_proper(model: Model, data: Counts, priors: Mapping[str, Prior]) -> None:
    """Refuse a posterior that cannot be normalised."""
    size = priors["N"]
    if key := divergence(model, data, priors, 0):
        raise InputError(
            f"The posterior of {model.name} is improper under {key} ~ {priors[key]!r} "
            f"with N ~ {size!r}: ever larger N keep too much weight. {remedy(key)}"
        )
    known = data.n
    if model.singletons.spurious:
        known -= data.frequencies.get(1, 0)
    require_room_for(known, size)
