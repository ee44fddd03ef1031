"""Priors that come as SciPy's distributions: into ours where there is one, and their densities."""

import inspect
import math
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.priors import Beta, FromSciPy, Gamma, InverseGamma, LogNormal, Normal, Prior

RANGES = {"logit": (0.0, 1.0), "log": (0.0, math.inf), "": (-math.inf, math.inf)}
"""Of a parameter with each link."""


def _values(frozen: Any) -> tuple[float, ...]:
    """Its shapes, location and scale, however they were given."""
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    parameters = [inspect.Parameter(name, kind) for name in shapes]
    parameters += [
        inspect.Parameter("loc", kind, default=0),
        inspect.Parameter("scale", kind, default=1),
    ]
    bound = inspect.Signature(parameters).bind(*frozen.args, **frozen.kwds)
    bound.apply_defaults()
    if any(np.ndim(value) for value in bound.args) or np.isnan(frozen.support()).any():
        raise InputError(f"This scipy.stats.{frozen.dist.name} is not one valid distribution.")
    return tuple(map(float, bound.args))


def as_prior(given: Any) -> Any:
    """A frozen SciPy distribution as a prior. Anything else is returned as it is."""
    if not type(given).__module__.startswith("scipy.stats"):
        return given
    from scipy import stats

    law: Any = getattr(given, "dist", None)
    namesake = getattr(stats, getattr(law, "name", ""), None)
    if not isinstance(namesake, stats.rv_continuous) or type(law) is not type(namesake):
        raise InputError(
            "A prior from SciPy must be one of the continuous laws of scipy.stats with its "
            f"arguments filled in, such as scipy.stats.beta(2, 8); not a {type(given).__name__}."
        )
    values = _values(given)
    *shapes, location, scale = values
    if law.name == "norm":
        return Normal(location, scale)
    if location == 0 and law.name == "beta" and scale == 1:
        return Beta(*shapes)
    if location == 0 and law.name == "gamma":
        return Gamma(shapes[0], 1 / scale)
    if location == 0 and law.name == "invgamma":
        return InverseGamma(shapes[0], scale)
    if location == 0 and law.name == "lognorm":
        return LogNormal(math.log(scale), shapes[0])
    return FromSciPy(law.name, values)


def for_link(prior: Prior, name: str, link: str) -> FromSciPy:
    """Any continuous law as one parameter's prior, if it keeps to that parameter's range."""
    frozen = prior.to_scipy()  # type: ignore[union-attr]
    low, high = RANGES[link]
    start, end = frozen.support()
    if start < low - 1e-12 or end > high + 1e-12:
        raise InputError(
            f"The prior for {name} must have its support between {low:g} and {high:g}, but "
            f"{prior!r} has it from {start:g} to {end:g}. Choose one that does, such as "
            "scipy.stats.truncnorm or scipy.stats.uniform."
        )
    return FromSciPy(frozen.dist.name, _values(frozen), link)


def log_density_on_link(frozen: Any, link: str, values: Floats) -> Floats:
    """The log density of a parameter's log, logit or own value."""
    with np.errstate(all="ignore"):
        if link == "logit":
            log_p = -np.logaddexp(0, -values)
            total = frozen.logpdf(np.exp(log_p)) + 2 * log_p - values
        elif link == "log":
            total = frozen.logpdf(np.exp(values)) + values
        else:
            total = frozen.logpdf(values)
    return np.where(total < np.inf, total, -np.inf)


def power_at_end(prior: FromSciPy, end: int) -> float:
    """The a for which the mass within x of 0, or of 1, falls as x^a; or NaN for none."""
    frozen = prior.to_scipy()
    gaps = np.array([1e-11, 1e-9, 1e-7])
    with np.errstate(all="ignore"):
        log_masses = frozen.logsf(1 - gaps) if end else frozen.logcdf(gaps)
        nearer, farther = np.diff(log_masses) / np.diff(np.log(gaps))
    if log_masses[0] == -math.inf or nearer > 10:
        return math.inf
    return round(float(nearer), 2) if abs(nearer - farther) < 0.005 else math.nan
