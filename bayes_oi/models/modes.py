"""The mode of a posterior, and normal approximations to it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from bayes_oi._utils.types import Floats

LogDensity: TypeAlias = Callable[[Floats], Floats]
"""From (point, coordinate) values to the log density at each point."""
Scoring: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""From one point to the gradient and the information there."""

_WIDE_STEP = 0.2  # In standard deviations
_LENGTHS = np.array([2.5, 1.5, 1.0, 0.6, 0.3, 0.1, 0.03])[:, None]
_MOST_SLICES = 12  # On each side of a peak
_DEEPEST_SLICE = 7.0  # In log density below the highest
_MOST_STEPS = 40
_SLIGHT_RISE = 0.02  # In log density. The search ends at a step that gains less.


class NormalApproximation(NamedTuple):
    """A normal approximation."""

    centre: Floats
    covariance: Floats
    log_evidence: float  # By Laplace's approximation


def normal_at(point: Floats, height: float, cov_factor: Floats) -> NormalApproximation:
    """The approximation whose covariance is cov_factor @ cov_factor.T."""
    log_volume = 0.5 * len(point) * math.log(2 * math.pi) + np.linalg.slogdet(cov_factor)[1]
    return NormalApproximation(point, cov_factor @ cov_factor.T, float(height + log_volume))


def slope_and_curvature(
    target: LogDensity, point: Floats, cov_factor: Floats
) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian along the factor's columns, by central differences."""
    size = cov_factor.shape[1]
    i, j = np.triu_indices(size, 1)
    axes = _WIDE_STEP * cov_factor.T
    shifts = np.vstack([axes, axes[i] + axes[j]])
    heights = target(np.vstack([point, point + shifts, point - shifts]))
    ahead, behind = heights[1:].reshape(2, -1)
    falls = (2 * heights[0] - ahead - behind) / _WIDE_STEP**2
    curvature = np.diag(falls[:size])
    curvature[i, j] = (falls[size:] - falls[i] - falls[j]) / 2
    curvature[j, i] = curvature[i, j]
    return (ahead - behind)[:size] / (2 * _WIDE_STEP), curvature


def _best_along(target: LogDensity, point: Floats, step: Floats) -> tuple[Floats, float]:
    """The highest of some multiples of a step, and its height. No coordinate moves far."""
    trials = point + _LENGTHS * step / max(abs(step).max(), 1.0)
    heights = target(trials)
    return trials[heights.argmax()], float(heights.max())


class Ascent(NamedTuple):
    """A move towards the mode."""

    shift: Floats
    cov_factor: Floats  # Of the inverse of the curvature where it starts
    is_concave: bool


def _newton_step(target: LogDensity, point: Floats, cov_factor: Floats) -> Ascent | None:
    """Newton's, from differences over the standard deviations that the last step found."""
    with np.errstate(invalid="ignore"):
        slope, curvature = slope_and_curvature(target, point, cov_factor)
    if not np.isfinite(curvature).all():
        return None
    values, axes = np.linalg.eigh(curvature)
    change = axes / np.sqrt(np.maximum(abs(values), 0.1))
    cov_factor = cov_factor @ change
    return Ascent(cov_factor @ (change.T @ slope), cov_factor, bool(values.min() > 0.25))


def _scoring_step(scoring: Scoring, point: Floats, least_information: float) -> Ascent | None:
    """Fisher's. Rounding can leave a large table's information singular, so it has a floor."""
    with np.errstate(all="ignore"):
        gradient, information = scoring(point)
    if not (np.isfinite(information).all() and np.isfinite(gradient).all()):
        return None
    values, axes = np.linalg.eigh(information)
    cov_factor = axes / np.sqrt(np.maximum(values, least_information))
    return Ascent(cov_factor @ (cov_factor.T @ gradient), cov_factor, True)


def find_mode(
    target: LogDensity, point: Floats, scale: Floats, scoring: Scoring | None = None
) -> NormalApproximation:
    """Maximise a log density by Newton's method, or by Fisher scoring if that is given."""
    cov_factor = np.diag(scale)
    height = float(target(point[None])[0])
    for _ in range(_MOST_STEPS):
        if scoring is None:
            step = _newton_step(target, point, cov_factor)
        else:
            step = _scoring_step(scoring, point, 0.5 / scale.max() ** 2)
        if step is None:
            return NormalApproximation(point, np.diag(scale**2), -math.inf)
        cov_factor = step.cov_factor
        better, reached = _best_along(target, point, step.shift)
        rise = reached - height
        if rise > 0:
            point = better
            height = reached
        if not rise > _SLIGHT_RISE and step.is_concave:
            break
    return normal_at(point, height, cov_factor)


def _slices_to_one_side(
    target: LogDensity, point: Floats, stride: Floats, cov_factor: Floats
) -> Iterator[NormalApproximation]:
    """Follow the ridge outwards. ``cov_factor`` spans the other coordinates."""
    highest = -math.inf
    for _ in range(_MOST_SLICES):
        found = _newton_step(target, point + stride, cov_factor)
        if found is None:
            return
        step, cov_factor, _ = found
        better, height = _best_along(target, point + stride, step)
        if height == -math.inf:
            return
        stride = better - point
        point = better
        peak = normal_at(point, height, np.column_stack([cov_factor, 0.7 * stride]))
        yield peak
        highest = max(highest, peak.log_evidence)
        if peak.log_evidence < highest - _DEEPEST_SLICE:
            return
        stride = 1.1 * stride


def slices(target: LogDensity, peak: NormalApproximation, along: int) -> list[NormalApproximation]:
    """Normal approximations at a row of values of one coordinate.

    Together they follow a posterior that is skewed or bent along it, as it is along a shape.
    """
    stride = peak.covariance[along] / math.sqrt(peak.covariance[along, along])
    others = np.delete(np.arange(len(stride)), along)
    conditional = peak.covariance - np.outer(stride, stride)
    variances, axes = np.linalg.eigh(conditional[np.ix_(others, others)])
    cov_factor = np.zeros((len(stride), len(others)))
    cov_factor[others] = axes * np.sqrt(abs(variances))
    above = _slices_to_one_side(target, peak.centre - stride / 2, stride, cov_factor)
    below = _slices_to_one_side(target, peak.centre + stride / 2, -stride, cov_factor)
    return [*above, *below] or [peak]
