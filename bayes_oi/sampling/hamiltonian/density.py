"""A regression's log posterior and its gradient, at a position in `coordinates`."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.densities import log_prior_of
from bayes_oi.models.numerics import INF
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.ridge import from_straight
from bayes_oi.models.regression.tabulated import (
    PackedDesign,
    TermTable,
    add_predictors,
    build_table,
    columns_of,
    log_likelihood,
    new_slice,
)
from bayes_oi.sampling.hamiltonian.coordinates import Coordinates

_STEP = 1e-6  # The gradient only steers, so differences serve for its small parts.


class PackedRegression(NamedTuple):
    """The model as the kernels take it."""

    table: TermTable
    columns: PackedDesign
    priors: Floats


class Scratch(NamedTuple):
    """One chain's working space."""

    cut: Floats
    at: Floats  # Each pattern's predictor and logit omega
    slopes: Floats  # The log posterior's, in those two
    levels: Floats  # Each level's pull, standard deviation and slope
    tops: Floats  # The straight coordinates, a nudged copy, and the slopes in theta


def pack_regression(regression: Regression, priors: Floats) -> PackedRegression:
    """Pack a regression."""
    return PackedRegression(build_table(regression), columns_of(regression), priors)


def new_scratch(packed: PackedRegression, coordinates: Coordinates) -> Scratch:
    """Room for `log_posterior`."""
    at, slopes = np.zeros((2, 2, len(packed.columns.offset)))
    levels = np.zeros((3, len(coordinates.level_scales)))
    tops = np.zeros((3, len(coordinates.centre)))
    return Scratch(new_slice(packed.table), at, slopes, levels, tops)


@kernel
def _place_effects(
    coordinates: Coordinates, position: Floats, theta: Floats, work: Scratch
) -> float:
    """Write the effects and their sums by pattern. Return their log prior and log Jacobian."""
    given = coordinates.conditionals
    top = len(coordinates.centre)
    sums = work.at[0]
    total = 0.0
    fixed = given.cross.shape[1]
    pull = work.levels[0]
    sd = work.levels[1]
    for p in range(len(sums)):
        sums[p] = 0.0
    for f in range(len(given.codes)):
        codes = given.codes[f]
        precision = math.exp(-2.0 * theta[fixed + f])
        for j in range(given.starts[f], given.starts[f + 1]):
            pull[j] = given.constant[j]
            for i in range(fixed):
                pull[j] -= given.cross[j, i] * theta[i]
        for p in range(len(sums) if f > 0 else 0):
            pull[codes[p]] -= given.gains[f, p] * sums[p]
        for j in range(given.starts[f], given.starts[f + 1]):
            sd[j] = 1.0 / math.sqrt(given.information[j] + precision)
            scale = coordinates.level_scales[j]
            effect = sd[j] * (
                sd[j] * pull[j] + coordinates.level_centres[j] + scale * position[top + j]
            )
            theta[top + j] = effect
            total += math.log(sd[j] * scale / math.sqrt(2.0 * math.pi)) - theta[fixed + f]
            total -= 0.5 * precision * effect * effect
        for p in range(len(sums)):
            sums[p] += theta[top + codes[p]]
    return total


@kernel
def _pull_back_effects(
    coordinates: Coordinates, theta: Floats, work: Scratch, gradient: Floats
) -> None:
    """The chain rule through `_place_effects`, finest factor first."""
    given = coordinates.conditionals
    top = len(coordinates.centre)
    by_sum = work.slopes[0]
    by_theta = work.tops[2]
    fixed = given.cross.shape[1]
    pull = work.levels[0]
    sd = work.levels[1]
    slope = work.levels[2]
    for f in range(len(given.codes) - 1, -1, -1):
        codes = given.codes[f]
        precision = math.exp(-2.0 * theta[fixed + f])
        for j in range(given.starts[f], given.starts[f + 1]):
            slope[j] = -precision * theta[top + j]
        for p in range(len(by_sum)):
            slope[codes[p]] += by_sum[p]
        for j in range(given.starts[f], given.starts[f + 1]):
            effect = theta[top + j]
            variance = sd[j] * sd[j]
            by_theta[fixed + f] += precision * effect * effect - 1.0
            by_theta[fixed + f] += (
                variance * precision * (1.0 + slope[j] * (effect + variance * pull[j]))
            )
            gradient[top + j] = slope[j] * sd[j] * coordinates.level_scales[j]
            slope[j] *= variance
            for i in range(fixed):
                by_theta[i] -= given.cross[j, i] * slope[j]
        for p in range(len(by_sum) if f > 0 else 0):
            by_sum[p] -= given.gains[f, p] * slope[codes[p]]


@kernel
def _pull_back_top(
    coordinates: Coordinates, theta: Floats, log_jacobian: float, work: Scratch, gradient: Floats
) -> None:
    """The chain rule through the ridge, which bends two coordinates at most, and the whitening."""
    ridge = coordinates.ridge
    fixed = coordinates.conditionals.cross.shape[1]
    straight = work.tops[0]
    nudged = work.tops[1][:fixed]
    by_theta = work.tops[2]
    for i in range(len(straight)):
        gradient[i] = 0.0
    for i in range(len(straight)):
        slope = by_theta[i]
        if i == ridge.omega_index or (i == fixed - 1 and len(ridge.follows) > 0):
            for k in range(fixed):
                nudged[k] = straight[k]
            nudged[i] += _STEP
            slope = (from_straight(ridge, nudged) - log_jacobian) / _STEP
            for k in range(fixed):
                slope += by_theta[k] * (nudged[k] - theta[k]) / _STEP
        for k in range(i + 1):
            gradient[k] += coordinates.cov_factor[i, k] * slope


@vector_kernel
def _add_slopes(columns: Floats, slopes: Floats, out: Floats) -> None:
    for i in range(len(columns)):
        total = 0.0
        for p in range(len(slopes)):
            total += columns[i, p] * slopes[p]
        out[i] += total


@kernel
def log_posterior(
    packed: PackedRegression,
    coordinates: Coordinates,
    position: Floats,
    theta: Floats,
    gradient: Floats,
    work: Scratch,
) -> float:
    """Return the log density of a position, and write its theta and gradient."""
    top = len(coordinates.centre)
    fixed = coordinates.conditionals.cross.shape[1]
    k = len(packed.columns.x)
    straight = work.tops[0]
    by_theta = work.tops[2]
    total = 0.0
    for i in range(top):
        straight[i] = coordinates.centre[i]
        for j in range(i + 1):
            straight[i] += coordinates.cov_factor[i, j] * position[j]
        theta[i] = straight[i]
        total = total + math.log(coordinates.cov_factor[i, i])
    log_jacobian = from_straight(coordinates.ridge, theta[:fixed])
    for i in range(top):
        value = log_prior_of(packed.priors, i, theta[i])
        total = total + value
        by_theta[i] = (log_prior_of(packed.priors, i, theta[i] + _STEP) - value) / _STEP
    total += log_jacobian + _place_effects(coordinates, position, theta, work)
    if not abs(total) < INF:
        return -INF
    add_predictors(packed.columns, theta, work.at)
    value, by_shape = log_likelihood(packed.table, theta[fixed - 1], work.at, work.cut, work.slopes)
    by_theta[fixed - 1] += by_shape
    _add_slopes(packed.columns.x, work.slopes[0], by_theta)
    _add_slopes(packed.columns.z, work.slopes[1], by_theta[k:])
    _pull_back_effects(coordinates, theta, work, gradient)
    _pull_back_top(coordinates, theta, log_jacobian, work, gradient)
    return total + value if abs(value) < INF else -INF
