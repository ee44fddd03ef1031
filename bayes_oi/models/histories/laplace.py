"""The peak of a posterior of histories, and Laplace's approximation there."""

import math

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.histories.posterior import HistoryPosterior
from bayes_oi.models.peaks import (
    MOST_STEPS,
    SLIGHT_GAIN,
    Peak,
    best_along,
    peak_at,
    slope_and_curvature,
)

_STEP = 1e-5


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


def find_peak(posterior: HistoryPosterior) -> Peak:
    """Climb from the posterior's own start."""
    point, scale = posterior.start()
    precision = np.diag(0.5 / scale**2)
    height = -math.inf
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            gradient, information = _scoring_step(posterior, point, precision)
            if not np.isfinite(information).all() or not np.isfinite(gradient).all():
                return Peak(point, np.diag(scale**2), -math.inf)
            step = np.linalg.solve(information, gradient).astype(float)
            better, reached = best_along(posterior.log_density, point, step)
            gain = reached - height
            if gain > 0:
                point = better
                height = reached
            if not gain > SLIGHT_GAIN:
                break

        root = np.linalg.cholesky(np.linalg.inv(information))
        _, curvature = slope_and_curvature(posterior.log_density, point, root)
    if np.isfinite(curvature).all():
        # On a flat ridge the curvature says little, so it may move that estimate only so far.
        values, axes = np.linalg.eigh(curvature)
        root = root @ axes / np.sqrt(values.clip(0.25, 10))
    return peak_at(point, height, root)
