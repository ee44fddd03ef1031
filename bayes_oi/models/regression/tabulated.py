"""The likelihood with covariates and its gradient, for any base, from a table.

Each distinct count's log probability is smooth in the predictor and in the base's shape, so it is
tabulated once and then interpolated by cubics. The cost of a unit no longer depends on the base.
"""

import functools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Base
from bayes_oi.models.likelihood import truncate
from bayes_oi.models.numerics import cubic_slopes, cubic_weights, log_split
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.runs import add_column
from bayes_oi.models.singletons import Singletons

# The predictor's nodes; beyond them all terms are taken as linear in it.
_LOWEST = -20.0
_PER_UNIT = 16.0
_SHAPES_PER_UNIT = 8.0
_MOST_COUNTS = 300
_TABULATING = threading.Lock()
_LOG_ODDS, _LOG_SEEN, _FIRST_COUNT = range(3)  # The table's layers


class TermTable(NamedTuple):
    """The tabulated terms, and the units as the kernels take them."""

    singletons: Singletons
    values: Floats  # (layer, shape, predictor)
    lowest_shape: float
    starts: Ints  # Of each pattern's cells
    layers: Ints  # Of each cell's count
    units: Floats


def _shape_nodes(base: Base) -> Floats:
    """Beyond these the truncated law no longer changes, or the prior has no mass."""
    if len(base.parameters) == 1:
        return np.zeros((1, 0))
    low, high = (-8, 12) if base.parameters[1].route == "shape" else (-6, 2.5)
    return np.arange(low, high, 1 / _SHAPES_PER_UNIT)[:, None]


@functools.lru_cache(maxsize=4)
def _layers(base: Base, counts: tuple[float, ...], open_top: bool) -> Floats:
    """`TermTable.values`, which the mechanisms of one base share."""
    shapes = _shape_nodes(base)
    nodes = np.arange(_LOWEST, math.log(counts[-1]) + 7, 1 / _PER_UNIT)
    points = base.at_predictor(np.tile(nodes, len(shapes)), np.repeat(shapes, len(nodes), axis=0))
    law = truncate(base, points, np.array(counts), open_top)
    with np.errstate(invalid="ignore"):
        values = np.vstack([law.low[:, 0] - law.low[:, 1], law.low[:, 1], law.log_chances.T])
    values = values.reshape(-1, len(shapes), len(nodes))
    # Where a probability underflows, its least finite value stands in: a cliff would ring.
    finite = np.isfinite(values)
    least = np.where(finite, values, 0.0).min(axis=2, keepdims=True).clip(max=-700)
    return np.ascontiguousarray(np.where(finite, values, least))


def build_table(regression: Regression) -> TermTable:
    """Tabulate a regression's base."""
    design = regression.design
    cells = regression.design.cells
    counts = np.union1d(cells.counts, [1.0])
    if len(counts) > _MOST_COUNTS:
        raise InputError(
            f"This regression takes up to {_MOST_COUNTS} distinct counts, "
            f"and there are {len(counts):,}. "
            "Pool the tail with --pool-tail 100 (in Python: pool_tail=100)."
        )
    base = regression.model.base
    with _TABULATING:  # A second thread waits for the first one's table.
        values = _layers(base, tuple(counts.tolist()), bool(design.top))
    return TermTable(
        regression.model.singletons,
        values,
        float(_shape_nodes(base)[0].sum()),
        np.searchsorted(cells.pattern, np.arange(len(design.x) + 1)),
        _FIRST_COUNT + np.searchsorted(counts, cells.counts),
        cells.units,
    )


class PackedDesign(NamedTuple):
    """A design as the kernels take it."""

    x: Floats  # (term, pattern)
    z: Floats
    offset: Floats


def columns_of(regression: Regression) -> PackedDesign:
    """Turn the design so that loops over patterns vectorise."""
    design = regression.design
    return PackedDesign(
        *(np.array(part.T, order="C") for part in (design.x, design.z, design.offset))
    )


@kernel
def add_predictors(columns: PackedDesign, theta: Floats, at: Floats) -> None:
    """Add each pattern's predictor to row 0 of ``at``, and write its logit omega in row 1."""
    for p in range(len(columns.offset)):
        at[0, p] += columns.offset[p]
        at[1, p] = 0.0
    for i in range(len(columns.x)):
        add_column(at[0], columns.x[i], theta[i])
    for i in range(len(columns.z)):
        add_column(at[1], columns.z[i], theta[len(columns.x) + i])


def new_slice(table: TermTable) -> Floats:
    """Room for the table at one shape, as (layer, predictor, value and slope in the shape)."""
    return np.zeros((table.values.shape[0], table.values.shape[2], 2))


@kernel
def _place(position: float, nodes: int) -> tuple[int, float, float]:
    """The first of four nodes around a position, how far past the second it is, and any excess."""
    inside = min(max(position, 1.0), nodes - 2.000001)
    return int(inside) - 1, inside - int(inside), position - inside


@kernel
def _cut(table: TermTable, shape: float, predictors: Floats, cut: Floats) -> None:
    """Interpolate in the shape, over the nodes that these predictors need."""
    values = table.values
    low = math.inf
    high = -math.inf
    for predictor in predictors:
        low = min(low, predictor)
        high = max(high, predictor)
    first = _place((low - _LOWEST) * _PER_UNIT, values.shape[2])[0]
    last = _place((high - _LOWEST) * _PER_UNIT, values.shape[2])[0] + 4
    if values.shape[1] == 1:
        for layer in range(len(values)):
            for j in range(first, last):
                cut[layer, j, 0] = values[layer, 0, j]
        return
    i, part, excess = _place((shape - table.lowest_shape) * _SHAPES_PER_UNIT, values.shape[1])
    weights = cubic_weights(part)
    slopes = cubic_slopes(part)
    steepness = _SHAPES_PER_UNIT if excess == 0.0 else 0.0
    for layer in range(len(values)):
        for j in range(first, last):
            value = slope = 0.0
            for k in range(4):
                value += weights[k] * values[layer, i + k, j]
                slope += slopes[k] * values[layer, i + k, j]
            cut[layer, j, 0] = value
            cut[layer, j, 1] = slope * steepness


@kernel
def _look_up(cut: Floats, layer: int, predictor: float) -> tuple[float, float, float]:
    """A term with its slopes in the predictor and in the shape."""
    j, part, excess = _place((predictor - _LOWEST) * _PER_UNIT, cut.shape[1])
    weights = cubic_weights(part)
    slopes = cubic_slopes(part)
    value = slope = by_shape = 0.0
    for k in range(4):
        value += weights[k] * cut[layer, j + k, 0]
        slope += slopes[k] * cut[layer, j + k, 0]
        by_shape += weights[k] * cut[layer, j + k, 1]
    if excess != 0.0 and layer != _LOG_ODDS and excess * slope > 0.0:
        slope = 0.0  # A straight line would carry this probability past 1.
    return value + excess * slope, slope * _PER_UNIT, by_shape


@kernel
def log_likelihood(
    table: TermTable, shape: float, at: Floats, cut: Floats, slopes: Floats | None
) -> tuple[float, float]:
    """The log-likelihood and its slope in the shape.

    ``at`` holds each pattern's predictor and logit omega; ``slopes`` receives the slopes in both.
    """
    _cut(table, shape, at[0], cut)
    total = 0.0
    total_by_shape = 0.0
    known = math.nan
    log_rest = 0.0
    share = 0.0
    rest = 1.0
    for p in range(at.shape[1]):
        predictor = at[0, p]
        logit = at[1, p]
        seen_slope = 0.0
        seen_by_shape = 0.0
        if table.singletons.always_seen:
            log_seen, seen_slope, seen_by_shape = _look_up(cut, _LOG_SEEN, predictor)
            logit -= log_seen
        if table.singletons.inflated and logit != known:
            log_share, log_rest = log_split(logit)
            known = logit
            share = math.exp(log_share)
            rest = math.exp(log_rest)
        by_predictor = by_logit = 0.0
        for cell in range(table.starts[p], table.starts[p + 1]):
            value, slope, by_shape = _look_up(cut, table.layers[cell], predictor)
            ordinary = 1.0  # The chance that it is no structural one
            units = table.units[cell]
            if table.singletons.inflated and table.layers[cell] == _FIRST_COUNT:
                once = rest * math.exp(value)
                value = math.log(share + once)
                ordinary = once / (share + once)
            else:
                value += log_rest
            total += units * value
            by_predictor += units * ordinary * slope
            total_by_shape += units * ordinary * by_shape
            by_logit += units * (rest - ordinary)
        if slopes is not None:  # Otherwise the compiler drops the slopes' arithmetic too.
            slopes[0, p] = by_predictor - by_logit * seen_slope
            slopes[1, p] = by_logit
        total_by_shape -= by_logit * seen_by_shape
    return total, total_by_shape


@kernel
def _fill_likelihoods(
    table: TermTable, columns: PackedDesign, theta: Floats, at: Floats, cut: Floats, out: Floats
) -> None:
    for draw in range(len(theta)):
        for p in range(at.shape[1]):
            at[0, p] = 0.0
        add_predictors(columns, theta[draw], at)
        out[draw] = log_likelihood(table, theta[draw, -1], at, cut, None)[0]


def likelihood_function(regression: Regression) -> Callable[[Floats], Floats]:
    """A function from (draw, parameter) values to their log-likelihoods, if nothing is pooled."""
    table = build_table(regression)
    columns = columns_of(regression)

    def log_likelihoods(theta: Floats) -> Floats:
        out = np.empty(len(theta))
        at = np.empty((2, len(columns.offset)))
        _fill_likelihoods(table, columns, theta, at, new_slice(table), out)
        return out

    return log_likelihoods


@kernel
def _fill_odds(
    table: TermTable, shapes: Floats, predictors: Floats, logits: Floats, cut: Floats
) -> None:
    for draw in range(len(predictors)):
        _cut(table, shapes[draw], predictors[draw], cut)
        for p in range(predictors.shape[1]):
            log_odds = _look_up(cut, _LOG_ODDS, predictors[draw, p])[0]
            if table.singletons.always_seen:  # The once-only class stands for no one.
                log_seen = _look_up(cut, _LOG_SEEN, predictors[draw, p])[0]
                log_odds += log_split(logits[draw, p] - log_seen)[1]
            predictors[draw, p] = math.exp(min(log_odds, 300.0))


def odds_of_a_miss(regression: Regression, table: TermTable, theta: Floats) -> Floats:
    """The odds as (draw, pattern)."""
    at = regression.predictors(theta)
    odds = np.ascontiguousarray(at[0])
    logits = np.ascontiguousarray(regression.logit_weight(at))
    _fill_odds(table, theta[:, regression.fixed - 1].copy(), odds, logits, new_slice(table))
    return odds
