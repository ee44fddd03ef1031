"""A triangular map from normal variates onto a tabulated posterior.

Each coordinate is a conditional quantile, interpolated between the grid's nodes. Because
quantiles are interpolated rather than densities, the map follows a thin ridge with few nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.sampling.tabulated.adaptive_grid import locate

REACH = 4.0
"""Quantiles are tabulated at evenly spaced normal scores from -REACH to REACH."""

_HEAVY = 0.02  # The share of proposals from a Cauchy law, which bounds the weights
_HEAVY_SCALE = 2.0


class Transport(NamedTuple):
    """Tables of quantiles. Those of y are ragged: ``starts`` delimits each slice of r."""

    r_knots: Floats
    r_nodes: Floats
    x_knots: Floats
    starts: Ints
    x_nodes: Floats
    y_knots: Floats


_NO_KNOTS = np.empty((0, 0))
NO_TRANSPORT = Transport(
    _NO_KNOTS, np.empty(0), _NO_KNOTS, np.empty(0, np.int64), np.empty(0), _NO_KNOTS
)


@kernel
def quantile_at(knots: Floats, row: int, z: float) -> tuple[float, float]:
    """The quantile at normal score z, and its slope in z."""
    last = knots.shape[1] - 1
    per_unit = last / (2.0 * REACH)
    place = (min(max(z, -REACH), REACH) + REACH) * per_unit
    i = min(int(place), last - 1)
    step = knots[row, i + 1] - knots[row, i]
    value = knots[row, i] + (place - i) * step
    slope = step * per_unit
    if abs(z) > REACH:
        slope = max(slope, (knots[row, last] - knots[row, 0]) / (2.0 * REACH))
        value += slope * (z - math.copysign(REACH, z))
    return value, slope


@kernel
def to_parameters(
    table: Transport, has_y: bool, z_r: float, z_x: float, z_y: float
) -> tuple[float, float, float, float]:
    """Map normal scores to (log r, x, y), with the map's Jacobian."""
    log_r = 0.0
    jacobian = 1.0
    first = 0
    part = 0.0
    slices = 1
    if len(table.r_nodes) > 1:
        log_r, jacobian = quantile_at(table.r_knots, first, z_r)
        first, part = locate(table.r_nodes, first, len(table.r_nodes), log_r)
        slices = 2
    x = 0.0
    x_slope = 0.0
    y = 0.0
    y_slope = 0.0
    for side in range(slices):
        j = first + side
        weight = part if side else 1.0 - part
        own_x, slope = quantile_at(table.x_knots, j, z_x)
        x += weight * own_x
        x_slope += weight * slope
        if has_y:
            i, along = locate(table.x_nodes, table.starts[j], table.starts[j + 1], own_x)
            low, low_slope = quantile_at(table.y_knots, i, z_y)
            high, high_slope = quantile_at(table.y_knots, i + 1, z_y)
            y += weight * (low + along * (high - low))
            y_slope += weight * (low_slope + along * (high_slope - low_slope))
    return log_r, x, y, jacobian * x_slope * (y_slope if has_y else 1.0)


class _Blend(NamedTuple):
    """A weighted mean of up to four rows of knots."""

    size: int
    rows: tuple[int, int, int, int]
    weights: tuple[float, float, float, float]


@kernel
def _invert(knots: Floats, blend: _Blend, goal: float) -> tuple[float, float]:
    """The score at which blended quantiles reach a goal, and their slope there."""
    pieces = knots.shape[1] - 1
    low = -1
    high = pieces + 1
    while high - low > 1:
        middle = (low + high) // 2
        value = 0.0
        for i in range(blend.size):
            value += blend.weights[i] * knots[blend.rows[i], middle]
        if value <= goal:
            low = middle
        else:
            high = middle

    # The quantiles are linear within that piece, and also beyond the last knots.
    z = (low + 0.5) * 2.0 * REACH / pieces - REACH
    value = 0.0
    slope = 0.0
    for i in range(blend.size):
        own_value, own_slope = quantile_at(knots, blend.rows[i], z)
        value += blend.weights[i] * own_value
        slope += blend.weights[i] * own_slope
    return z + (goal - value) / slope, slope


@kernel
def _place_in_slice(table: Transport, j: int, z_x: float) -> tuple[int, float]:
    """The node of slice j of r that lies below the score z_x, and how far beyond it that is."""
    x = quantile_at(table.x_knots, j, z_x)[0]
    return locate(table.x_nodes, table.starts[j], table.starts[j + 1], x)


@kernel
def to_scores(
    table: Transport, has_r: bool, has_y: bool, log_r: float, x: float, y: float
) -> tuple[float, float]:
    """Invert `to_parameters`: the sum of the squared scores, and the Jacobian at them.

    Unless ``has_r``, r is given and has no score.
    """
    square = 0.0
    jacobian = 1.0
    j = 0
    part = 0.0
    slices = min(len(table.r_nodes), 2)
    if slices == 2:
        z_r, jacobian = _invert(table.r_knots, _Blend(1, (j, j, j, j), (1.0, 0.0, 0.0, 0.0)), log_r)
        j, part = locate(table.r_nodes, j, len(table.r_nodes), log_r)
        if has_r:
            square = z_r * z_r

    blend = _Blend(slices, (j, j + 1, j, j), (1.0 - part, part, 0.0, 0.0))
    z_x, slope = _invert(table.x_knots, blend, x)
    square += z_x * z_x
    jacobian *= slope
    if not has_y:
        return square, jacobian

    i, u = _place_in_slice(table, j, z_x)
    k, v = _place_in_slice(table, j + 1, z_x) if slices == 2 else (i, u)
    weights = ((1.0 - part) * (1.0 - u), (1.0 - part) * u, part * (1.0 - v), part * v)
    z_y, slope = _invert(table.y_knots, _Blend(2 * slices, (i, i + 1, k, k + 1), weights), y)
    return square + z_y * z_y, jacobian * slope


@kernel
def draw_scores(rng: Generator, has_r: bool, has_y: bool) -> tuple[float, float, float, float]:
    """Draw scores from a normal law mixed with a heavy tail, with their density."""
    scale = _HEAVY_SCALE / abs(rng.standard_normal()) if rng.random() < _HEAVY else 1.0
    z_r = scale * rng.standard_normal() if has_r else 0.0
    z_x = scale * rng.standard_normal()
    z_y = scale * rng.standard_normal() if has_y else 0.0
    return z_r, z_x, z_y, score_density(z_r * z_r + z_x * z_x + z_y * z_y, has_r, has_y)


@kernel
def score_density(square: float, has_r: bool, has_y: bool) -> float:
    """The density of scores with this sum of squares."""
    spread = _HEAVY_SCALE**2 + square
    normal = math.exp(-0.5 * square) / math.sqrt(2.0 * math.pi)
    cauchy = _HEAVY_SCALE / math.pi
    if has_r and has_y:
        normal = normal / (2.0 * math.pi)
        cauchy = cauchy / (math.pi * spread)
    elif has_r or has_y:
        normal = normal / math.sqrt(2.0 * math.pi)
        cauchy = cauchy / (2.0 * math.sqrt(spread))
    return (1.0 - _HEAVY) * normal + _HEAVY * cauchy / spread
