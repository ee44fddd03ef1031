"""When the posterior of N, or its mean, does not exist.

For large N the likelihood, integrated over the parameters, falls as N^-kappa. With the prior N^e,
the moment of order m is then a sum of N^(e + m - kappa), which is finite only if

    kappa > e + m + 1.

The manual's Methods page derives kappa.
"""

import math
from collections.abc import Mapping

import numpy as np

from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Beta, FromSciPy, Gamma, LogNormal, Power, Prior, arguments
from bayes_oi.models.scipy_priors import power_at_end

_ROUNDING = 1e-12


def _power(prior: Prior, end: int) -> float:
    """The a for which the prior's mass within x of 0, or of 1, falls as x^a."""
    if isinstance(prior, FromSciPy):
        return power_at_end(prior, end)
    return arguments(prior)[end] if isinstance(prior, Gamma | Beta) else math.inf


def _kappa(parameter: Parameter, prior: Prior, data: Counts, least: int) -> float:
    """How fast the likelihood falls as this parameter carries N to infinity."""
    power = _power(prior, int(parameter.route == "rate near 1"))
    if parameter.route == "shape":
        return power
    # As a rate vanishes, N grows as rate^-least, and each capture beyond that many costs a factor.
    later = sum(max(count - least, 0) * units for count, units in data.frequencies.items())
    return ((0.0 if math.isnan(power) else power) + later) / least


def _cost_of_those_always_seen(model: Model, priors: Mapping[str, Prior]) -> float:
    """What a class that is never missed adds to kappa: its share must vanish too."""
    key = model.mechanism.always_seen
    if key is None:
        return 0.0
    return float(np.nan_to_num(_power(priors[key], 0))) if key in priors else math.inf


def _diverges(kappa: float, size: Prior, order: int) -> bool:
    if isinstance(size, LogNormal):
        return False
    if isinstance(size, Power):
        return size.upper is None and kappa <= size.exponent + order + 1 + _ROUNDING
    return kappa < order - _ROUNDING  # Rissanen's own sum converges, so equality is enough.


def divergence(model: Model, data: Counts, priors: Mapping[str, Prior], order: int) -> str | None:
    """The parameter through which the posterior moment of N of this order is infinite, if any."""
    size = priors.get("N", Power(-1))
    for parameter in model.base.parameters:
        prior = priors.get(parameter.name)
        if parameter.route and prior is not None:
            kappa = _kappa(parameter, prior, data, model.mechanism.least_latent_count)
            kappa += _cost_of_those_always_seen(model, priors)
            if _diverges(kappa, size, order):
                return parameter.name
    return None


def _has_variance(prior: FromSciPy) -> bool:
    return bool(0 < prior.to_scipy().var() < math.inf)  # Some of SciPy's formulas go negative.


def untested_tail(priors: Mapping[str, Prior], are_counts: bool) -> str | None:
    """A parameter with a prior from SciPy that may give N no mean, if `divergence` cannot tell."""
    for key, prior in priors.items():
        if not isinstance(prior, FromSciPy) or prior.link != "log":
            continue
        if key == "r":  # N grows as 1 / r.
            power = power_at_end(prior, 0)
            if math.isnan(power) or (power <= 1 and not are_counts):
                return key
        elif key not in ("lam", "lam1", "mean", "centre") and not _has_variance(prior):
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
    is_flatter = isinstance(size, Power) and size.upper is None and size.exponent > -1
    if is_flatter and (key := untested_tail(priors, are_counts=True)):
        raise InputError(
            f"Under {key} ~ {priors[key]!r} with N ~ {size!r} we cannot tell whether the posterior "
            "is proper. Use a LogNormal prior, or bound N with Power(-1, upper=...)."
        )
    known = data.n
    if model.singletons.spurious:
        known -= data.frequencies.get(1, 0)
    require_room_for(known, size)
