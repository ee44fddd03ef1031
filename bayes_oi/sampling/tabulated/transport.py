"""A triangular map from normal variates onto a tabulated posterior.

Each coordinate is a conditional quantile, interpolated between the grid's nodes. Because
quantiles are interpolated rather than densities, the map follows a thin ridge with few nodes.
"""

import math
from typing import NamedTuple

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


@kernel
def quantile_at(knots: Floats, row: int, z: float) -> tuple[float, float]:
    """The quantile at normal score z, and its slope in z."""
    last = knots.shape[1] - 1
    per_unit = last / (2.0 * REACH)
    place = (min(max(z, -REACH), REACH) + REACH) * per_unit
    i = min(int(place), last - 1)
    step = knots[row, i + 1] - knots[row, i]
    value, slope = knots[row, i] + (place - i) * step, step * per_unit
    if abs(z) > REACH:
        slope = max(slope, (knots[row, last] - knots[row, 0]) / (2.0 * REACH))
        value += slope * (z - math.copysign(REACH, z))
    return value, slope


@kernel
def to_parameters(
    table: Transport, has_y: bool, z_r: float, z_x: float, z_y: float
) -> tuple[float, float, float, float]:
    """Map normal scores to (log r, x, y), with the map's Jacobian."""
    log_r, jacobian, first, part, slices = 0.0, 1.0, 0, 0.0, 1
    if len(table.r_nodes) > 1:
        log_r, jacobian = quantile_at(table.r_knots, first, z_r)
        first, part = locate(table.r_nodes, first, len(table.r_nodes), log_r)
        slices = 2
    x, x_slope, y, y_slope = 0.0, 0.0, 0.0, 0.0
    for side in range(slices):
        j, weight = first + side, part if side else 1.0 - part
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


@kernel
def _coordinate(table: Transport, axis: int, z_r: float, z_x: float, z: float) -> float:
    """One coordinate at a score z, given the scores of those before it."""
    return to_parameters(table, axis == 2, z if axis == 0 else z_r, z if axis == 1 else z_x, z)[
        axis
    ]


@kernel
def to_scores(
    table: Transport, has_r: bool, has_y: bool, log_r: float, x: float, y: float
) -> tuple[float, float, float]:
    """The inverse of `to_parameters`, which is linear between knots and beyond them."""
    z_r = z_x = z_y = 0.0
    for axis in range(0 if has_r else 1, 3 if has_y else 2):
        goal = (log_r, x, y)[axis]
        pieces = (table.r_knots.shape[1], table.x_knots.shape[1], table.y_knots.shape[1])[axis] - 1
        step, low, high = 2.0 * REACH / pieces, -1, pieces + 1
        while high - low > 1:
            middle = (low + high) // 2
            below = _coordinate(table, axis, z_r, z_x, middle * step - REACH) <= goal
            low, high = (middle, high) if below else (low, middle)
        z = low * step - REACH
        left, right = (
            _coordinate(table, axis, z_r, z_x, z),
            _coordinate(table, axis, z_r, z_x, z + step),
        )
        z += step * (goal - left) / (right - left)
        z_r, z_x, z_y = z if axis == 0 else z_r, z if axis == 1 else z_x, z if axis == 2 else z_y
    return z_r, z_x, z_y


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
    normal, cauchy = math.exp(-0.5 * square) / math.sqrt(2.0 * math.pi), _HEAVY_SCALE / math.pi
    if has_r and has_y:
        normal, cauchy = normal / (2.0 * math.pi), cauchy / (math.pi * spread)
    elif has_r or has_y:
        normal, cauchy = normal / math.sqrt(2.0 * math.pi), cauchy / (2.0 * math.sqrt(spread))
    return (1.0 - _HEAVY) * normal + _HEAVY * cauchy / spread
