"""Integrate the posterior over nested adaptive grids, keeping each conditional's quantiles.

The grids are over log r, within that over x, and within that over y. A model that lacks one of them
has a single node there.

    model                           x                       y
    plain                           the capture rate
    avoidance, a once-only class    the capture rate        the inflated share
    ghosts                          the number of ghosts    the number unseen
"""

import math
from statistics import NormalDist
from typing import NamedTuple, cast

import numpy as np

from bayes_oi._utils.jit import kernel, uncompiled
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.ghosts import NO_SLICE, ghost_density, ghost_slice
from bayes_oi.models.katz.likelihood import FrequencyTable, log_repeats
from bayes_oi.models.katz.posterior import (
    KatzModel,
    inflation_at,
    log_base_prior,
    log_inflation_terms,
)
from bayes_oi.models.population import log_mean_weight
from bayes_oi.sampling.tabulated.adaptive_grid import (
    CAPACITY,
    SLOT,
    TRACKS,
    X,
    insert,
    integrate,
    locate,
    plan,
    quantiles,
)
from bayes_oi.sampling.tabulated.transport import REACH, Transport, quantile_at


def _levels(knots: int) -> Floats:
    return np.array([NormalDist().cdf(z) for z in np.linspace(-REACH, REACH, knots)])


PROPOSAL_TOLERANCE = 0.15
_ZERO = cast(int, np.int64(0))  # A literal 0 would compile each callee a second time.
_R_LEVELS = _levels(257)
_X_LEVELS = _levels(129)
_Y_LEVELS = _levels(33)
_WATCHED = (-1.5, 0.0, 1.5)  # Normal scores at which interpolation between nodes is checked


class _Work(NamedTuple):
    """What is integrated and how finely; and scratch space, so that no kernel allocates."""

    model: KatzModel
    data: FrequencyTable
    tolerance: float
    x_line: Floats
    x_todo: Floats
    y_line: Floats
    y_todo: Floats
    x_nodes: Floats
    x_knots: Floats  # One row
    y_knots: Floats  # One row for each slot of x_line
    tracks: Floats


@kernel
def _guess(line: Floats, size: int, x: float, column: int, start: float) -> tuple[float, float]:
    """Predict an inner coordinate's centre and scale from the nodes done so far."""
    if size == 0:
        return start, 1.0
    i = 0
    while i < size - 2 and line[i + 1, X] < x:
        i += 1
    j = min(i + 1, size - 1)
    part = min(max((x - line[i, X]) / (line[j, X] - line[i, X]), -2.0), 3.0) if j > i else 0.0
    centre = line[i, column] + part * (line[j, column] - line[i, column])
    scale = line[j if part > 0.5 else i, column + 1]
    if not (abs(centre) < 1e9 and scale > 0.0):
        return start, 1.0
    return centre, min(max(scale, 1e-8 * (1.0 + abs(centre))), 3.0 + 0.1 * abs(centre))


@kernel
def _over_y(
    work: _Work, log_r: float, x: float, centre: float, scale: float, ghosts: bool | None
) -> tuple[float, int]:
    """Integrate y out. Returns the log density of (log r, x) and the nodes used.

    ``ghosts`` is None for a model without them, whose code is then not compiled.
    """
    model, data, tolerance = work[:3]
    line = work.y_line
    todo = work.y_todo
    base = katz_at(model.family, log_r, x)
    cut = NO_SLICE if ghosts is None else ghost_slice(model, data, log_r, x)
    outer = 0.0
    if ghosts is None:
        outer = log_repeats(data, base) + log_base_prior(model, base)
        if not model.singletons.always_seen:  # The chance of being seen is then free of y.
            outer += log_mean_weight(model.size, model.n, base.low.log_seen, base.low.log_f0)
    if not model.singletons.inflated:
        return outer + log_inflation_terms(model, base, inflation_at(model, base, x)[0]), 0
    size = _ZERO
    while True:
        count = plan(line, size, centre, scale, tolerance, todo)
        if count == 0:
            break
        for k in range(count):
            if ghosts is not None:
                value = ghost_density(model, cut, todo[k], 0.5)[0]
            else:
                inflation, value = inflation_at(model, base, todo[k])
                value += log_inflation_terms(model, base, inflation)
                if model.singletons.always_seen:
                    value += log_mean_weight(
                        model.size, model.n, inflation.log_seen, inflation.log_unseen
                    )
            insert(line, size, todo[k], value)
            size += 1
    return outer + integrate(line, size), size


@kernel
def _over_x(
    work: _Work, log_r: float, centre: float, scale: float, y_start: float, ghosts: bool | None
) -> tuple[float, int]:
    """Integrate x and y out, leaving their quantiles in ``work``."""
    is_inflated = work.model.singletons.inflated
    line = work.x_line
    size = _ZERO
    while True:
        count = plan(line, size, centre, scale, work.tolerance, work.x_todo)
        if count == 0:
            break
        for k in range(count):
            x = work.x_todo[k]
            y_centre = y_start
            y_scale = 1.0
            if is_inflated:  # Otherwise the line has no columns for y.
                y_centre, y_scale = _guess(line, size, x, TRACKS + 2, y_start)
            value, used = _over_y(work, log_r, x, y_centre, y_scale, ghosts)
            row = insert(line, size, x, value)
            if used:
                quantiles(work.y_line, used, _Y_LEVELS, work.y_knots[size])
                for j in range(3):
                    spot, slope = quantile_at(work.y_knots, size, _WATCHED[j])
                    line[row, TRACKS + 2 * j] = spot
                    line[row, TRACKS + 2 * j + 1] = slope
            size += 1
    total = integrate(line, size)
    quantiles(line, size, _X_LEVELS, work.x_knots[0])
    for i in range(size):
        work.x_nodes[i] = line[i, X]
    first = _ZERO
    for j in range(3):
        x, slope = quantile_at(work.x_knots, first, _WATCHED[j])
        work.tracks[2 * j] = x
        work.tracks[2 * j + 1] = slope
        if is_inflated:
            i, part = locate(work.x_nodes, first, size, x)
            for k in range(2):
                low = line[i, TRACKS + 2 + k]
                high = line[i + 1, TRACKS + 2 + k]
                work.tracks[6 + 2 * j + k] = low + part * (high - low)
    return total, size


def tabulate(model: KatzModel, data: FrequencyTable, tolerance: float) -> tuple[float, Transport]:
    """Return the log evidence and a map from normal variates onto the posterior.

    ``tolerance`` bounds the error of the log density between nodes, where the mass is.
    """
    watched = 0 if not model.singletons.inflated else 6
    work = _Work(
        model,
        data,
        tolerance,
        np.zeros((CAPACITY, TRACKS + watched)),
        np.empty(CAPACITY + 2),
        np.empty((CAPACITY, TRACKS)),
        np.empty(CAPACITY + 2),
        np.empty(CAPACITY),
        np.empty((1, len(_X_LEVELS))),
        np.zeros((CAPACITY, len(_Y_LEVELS))),
        np.empty(6 + watched),
    )
    line = np.zeros((CAPACITY, TRACKS + 6 + watched))
    todo = np.empty(CAPACITY + 2)
    slices: list[tuple[Floats, Floats, Floats]] = []
    ghosts = model.singletons.spurious or None
    guess = uncompiled(_guess)

    def add(log_r: float) -> float:
        centre, scale = guess(line, len(slices), log_r, TRACKS + 2, 0.0)
        y_start = guess(line, len(slices), log_r, TRACKS + 8, 0.0)[0] if watched else 0.0
        total, size = _over_x(work, log_r, centre, scale, y_start, ghosts)
        row = insert(line, len(slices), log_r, total) if model.family.has_r else 0
        line[row, TRACKS:] = work.tracks
        slots = work.x_line[:size, SLOT].astype(int)
        slices.append((work.x_knots[0].copy(), work.x_nodes[:size].copy(), work.y_knots[slots]))
        return total

    r_knots = np.zeros((1, len(_R_LEVELS)))
    if model.family.has_r:
        while count := plan(line, len(slices), 0.0, 1.5, tolerance, todo):
            for log_r in todo[:count].tolist():
                add(log_r)
        total = integrate(line, len(slices))
        quantiles(line, len(slices), _R_LEVELS, r_knots[0])
    else:
        total = add(0.0)
    if not math.isfinite(total):
        raise InputError(
            "The priors leave these data no probability that can be computed. Use wider priors."
        )
    x_knots, x_nodes, y_knots = zip(
        *(slices[int(s)] for s in line[: len(slices), SLOT]), strict=True
    )
    return total, Transport(
        r_knots,
        line[: len(slices), X].copy(),
        np.array(x_knots),
        np.cumsum([0, *map(len, x_nodes)]),
        np.concatenate(x_nodes),
        np.concatenate(y_knots),
    )
