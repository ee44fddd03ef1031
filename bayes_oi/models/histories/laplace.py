"""The peak of a posterior of histories, and Laplace's approximation there."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.histories.posterior import HistoryPosterior

_STEP = 1e-5
_WIDE_STEP = 0.2  # In standard deviations, for the curvature
_LENGTHS = np.array([2.5, 1.5, 1.0, 0.6, 0.3, 0.1, 0.03])[:, None]
_MOST_STEPS = 40


class Peak(NamedTuple):
    """A normal approximation."""

    centre: Floats
    covariance: Floats
    log_evidence: float


def _scoring_step(
    posterior: HistoryPosterior, point: Floats, precision: Floats
) -> tuple[Floats, Floats]:
    """The gradient, and the information from the scores' products (Berndt et al. 1974)."""
    points = np.vstack([point, point + _STEP * np.eye(len(point))])
    at = posterior.likelihood(points)
    log_chances = np.log(np.maximum(at.chances, 1e-300))
    log_prior = posterior.log_prior(points, at)
    scores = (log_chances[:, 1:] - log_chances[:, :1]) / _STEP
    units = posterior.data.units
    gradient = units @ scores + (log_prior[1:] - log_prior[0]) / _STEP
    return gradient, (scores.T * units) @ scores + precision


def _curvature(posterior: HistoryPosterior, point: Floats, root: Floats) -> Floats:
    """Minus the Hessian along the columns of ``root``, by central differences."""
    size = len(point)
    i, j = np.triu_indices(size, 1)
    axes = _WIDE_STEP * root.T
    shifts = np.vstack([axes, axes[i] + axes[j]])
    heights = posterior.evaluate(np.vstack([point, point + shifts, point - shifts])).log_density
    falls = (2 * heights[0] - heights[1:].reshape(2, -1).sum(axis=0)) / _WIDE_STEP**2
    curvature = np.diag(falls[:size])
    curvature[i, j] = (falls[size:] - falls[i] - falls[j]) / 2
    curvature[j, i] = curvature[i, j]
    return curvature


def find_peak(posterior: HistoryPosterior) -> Peak:
    """Climb from the posterior's own start."""
    point, scale = posterior.start()
    precision = np.diag(0.5 / scale**2)
    height = -math.inf
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            gradient, information = _scoring_step(posterior, point, precision)
            if not np.isfinite(information).all() or not np.isfinite(gradient).all():
                return Peak(point, np.diag(scale**2), -math.inf)
            step = np.linalg.solve(information, gradient)
            trials = point + _LENGTHS * step / max(abs(step).max(), 1.0)
            heights = posterior.evaluate(trials).log_density
            gain = heights.max() - height
            if gain > 0:
                point = trials[heights.argmax()]
                height = heights.max()
            if not gain > 0.02:
                break

        root = np.linalg.cholesky(np.linalg.inv(information))
        curvature = _curvature(posterior, point, root)
    if np.isfinite(curvature).all():
        # On a flat ridge the curvature says little, so it may move that estimate only so far.
        values, axes = np.linalg.eigh(curvature)
        root = root @ axes / np.sqrt(values.clip(0.25, 10))
    log_volume = 0.5 * len(point) * math.log(2 * math.pi) + np.linalg.slogdet(root)[1]
    return Peak(point, root @ root.T, float(height + log_volume))
