"""Coordinates in which the posterior's ridges are straight and its tails are short.

As r falls the mean falls with it, and so does a once-only share. As r grows the likelihood
levels off, which leaves log r the prior's long tail. And the singletons tie the log mean to
log(1 - omega), so omega's coordinate is linear in that until it is nearly 0.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.design import INTERCEPT, nearest_coefficients
from bayes_oi.models.numerics import softplus
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.singletons import straightened_share

_KNEE = 2.0


class Ridge(NamedTuple):
    """A change of coordinates."""

    follows: Floats  # How far each parameter follows log(r / (1 + r)); empty without r
    omega_index: int  # -1 unless omega is constant
    omega_scale: float = 1.0  # Where its coordinate turns logarithmic; 1 leaves the logit


def ridge_of(regression: Regression) -> Ridge:
    """Find the intercepts that the ridges involve."""
    design = regression.design
    always_seen = regression.model.singletons.always_seen
    follows = np.append(
        nearest_coefficients(design.x, 1.0), nearest_coefficients(design.z, float(always_seen))
    )
    has_r = any(shape.route == "shape" for shape in regression.shapes)
    return Ridge(
        follows if has_r else follows[:0],
        len(design.terms) if design.inflation_terms == [INTERCEPT] else -1,
    )


@kernel
def from_straight(ridge: Ridge, point: Floats) -> float:
    """Turn straight coordinates into theta, in place; return the log Jacobian."""
    log_jacobian = 0.0
    if ridge.omega_index >= 0:
        log_omega, log_rest, log_jacobian = straightened_share(
            point[ridge.omega_index], ridge.omega_scale
        )
        point[ridge.omega_index] = log_omega - log_rest
    if len(ridge.follows):
        stretch = math.exp(point[-1] - _KNEE)
        point[-1] += stretch
        fall = softplus(-point[-1])
        for i in range(len(point) - 1):
            point[i] -= ridge.follows[i] * fall
        log_jacobian += math.log1p(stretch)
    return log_jacobian


def to_straight(ridge: Ridge, theta: Floats) -> Floats:
    """The inverse of `from_straight`, for (draw, parameter) values."""
    from scipy.special import wrightomega

    points = theta.copy()
    if len(ridge.follows):
        points[:, :-1] += ridge.follows * np.logaddexp(0, -theta[:, -1:])
        points[:, -1] -= wrightomega(theta[:, -1] - _KNEE)
    if ridge.omega_index >= 0:
        logit = points[:, ridge.omega_index]
        stretched = np.logaddexp(0, np.maximum(logit, -60)) / ridge.omega_scale
        points[:, ridge.omega_index] = (
            stretched + np.log(-np.expm1(-stretched)) + np.minimum(logit + 60, 0)
        )
    return points


def laplace_approximation(peak: Floats, hessian: Floats, ridge: Ridge) -> tuple[Floats, Floats]:
    """The normal approximation in straight coordinates: its centre and upper Cholesky factor."""
    curvature, axes = np.linalg.eigh(-hessian)
    centre = to_straight(ridge, peak[None])
    steps = (axes / np.sqrt(np.maximum(curvature, 1e-2))).T
    cov_factor = np.linalg.qr((to_straight(ridge, peak + 1e-3 * steps) - centre) / 1e-3)[1]
    return centre[0], np.ascontiguousarray(cov_factor * np.sign(np.diag(cov_factor))[:, None])


def rescale(ridge: Ridge, theta: Floats) -> Ridge:
    """Put omega's turn at half a standard deviation of these draws."""
    if ridge.omega_index < 0:
        return ridge
    spread = np.logaddexp(
        0, to_straight(ridge._replace(omega_scale=1.0), theta)[:, ridge.omega_index]
    ).std()
    return ridge._replace(omega_scale=float(np.clip(spread / 2, 1e-6, 1)))
