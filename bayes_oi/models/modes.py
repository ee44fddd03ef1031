"""Normal approximations to a posterior, from differences of its log density."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from bayes_oi._utils.types import Floats

LogDensity: TypeAlias = Callable[[Floats], Floats]
"""From (point, coordinate) values to the log density at each point."""
_WIDE_STEP = 0.2  # In standard deviations
_LENGTHS = np.array([2.5, 1.5, 1.0, 0.6, 0.3, 0.1, 0.03])[:, None]
_MOST_SLICES = 12  # On each side of a peak
_DEEPEST_SLICE = 7.0  # In log density below the highest
MOST_STEPS = 40
SLIGHT_GAIN = 0.02
"""In log density. A climb ends at a step that gains less."""


class Peak(NamedTuple):
    """A normal approximation."""

    centre: Floats
    covariance: Floats
    log_evidence: float  # By Laplace's approximation


def peak_at(point: Floats, height: float, root: Floats) -> Peak:
    """The approximation whose covariance is root @ root.T."""
    log_volume = 0.5 * len(point) * math.log(2 * math.pi) + np.linalg.slogdet(root)[1]
    return Peak(point, root @ root.T, float(height + log_volume))


def slope_and_curvature(target: LogDensity, point: Floats, root: Floats) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian along the columns of ``root``, by central differences."""
    size = root.shape[1]
    i, j = np.triu_indices(size, 1)
    axes = _WIDE_STEP * root.T
    shifts = np.vstack([axes, axes[i] + axes[j]])
    heights = target(np.vstack([point, point + shifts, point - shifts]))
    ahead, behind = heights[1:].reshape(2, -1)
    falls = (2 * heights[0] - ahead - behind) / _WIDE_STEP**2
    curvature = np.diag(falls[:size])
    curvature[i, j] = (falls[size:] - falls[i] - falls[j]) / 2
    curvature[j, i] = curvature[i, j]
    return (ahead - behind)[:size] / (2 * _WIDE_STEP), curvature


def best_along(target: LogDensity, point: Floats, step: Floats) -> tuple[Floats, float]:
    """The highest of some multiples of a step, and its height. No coordinate moves far."""
    trials = point + _LENGTHS * step / max(abs(step).max(), 1.0)
    heights = target(trials)
    return trials[heights.argmax()], float(heights.max())


def _newton_step(
    target: LogDensity, point: Floats, root: Floats
) -> tuple[Floats, Floats, float] | None:
    """Along the columns of ``root``: the step, the new root and the least curvature, if finite."""
    with np.errstate(invalid="ignore"):
        slope, curvature = slope_and_curvature(target, point, root)
    if not np.isfinite(curvature).all():
        return None
    values, axes = np.linalg.eigh(curvature)
    change = axes / np.sqrt(np.maximum(abs(values), 0.1))
    root = root @ change
    return root @ (change.T @ slope), root, float(values.min())


def climb(target: LogDensity, point: Floats, scale: Floats) -> Peak:
    """Newton's method. Each step measures in the standard deviations that the last one found."""
    root = np.diag(scale)
    height = float(target(point[None])[0])
    for _ in range(MOST_STEPS):
        found = _newton_step(target, point, root)
        if found is None:
            return Peak(point, np.diag(scale**2), -math.inf)
        step, root, least_curvature = found
        better, reached = best_along(target, point, step)
        gain = reached - height
        if gain > 0:
            point = better
            height = reached
        if not gain > SLIGHT_GAIN and least_curvature > 0.25:
            break
    return peak_at(point, height, root)


def _slices_to_one_side(
    target: LogDensity, point: Floats, stride: Floats, root: Floats
) -> Iterator[Peak]:
    """Follow the ridge outwards. ``root`` spans the coordinates but the last."""
    highest = -math.inf
    for _ in range(_MOST_SLICES):
        found = _newton_step(target, point + stride, root)
        if found is None:
            return
        step, root, _ = found
        better, height = best_along(target, point + stride, step)
        if height == -math.inf:
            return
        stride = better - point
        point = better
        peak = peak_at(point, height, np.column_stack([root, 0.7 * stride]))
        yield peak
        highest = max(highest, peak.log_evidence)
        if peak.log_evidence < highest - _DEEPEST_SLICE:
            return
        stride = 1.1 * stride


def slices(target: LogDensity, peak: Peak) -> list[Peak]:
    """Normal approximations at a row of values of the last coordinate.

    Together they follow a posterior that is skewed or bent along it, as it is along a shape.
    """
    stride = peak.covariance[-1] / math.sqrt(peak.covariance[-1, -1])
    given_last = peak.covariance - np.outer(stride, stride)
    variances, axes = np.linalg.eigh(given_last[:-1, :-1])
    root = np.zeros((len(stride), len(stride) - 1))
    root[:-1] = axes * np.sqrt(abs(variances))
    above = _slices_to_one_side(target, peak.centre - stride / 2, stride, root)
    below = _slices_to_one_side(target, peak.centre + stride / 2, -stride, root)
    return [*above, *below] or [peak]
