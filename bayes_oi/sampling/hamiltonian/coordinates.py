"""Coordinates in which a regression's posterior is nearly a standard normal law.

The parameters that are not levels' effects are whitened together. Each effect is then measured
from the normal approximation to its law given those and the coarser factors' effects. That is
the centred form for a large level and the non-centred one for a small level, so neither has a
funnel (Papaspiliopoulos, Roberts and Sköld 2007).
"""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.newton import differentiate, find_mode, first_guess
from bayes_oi.models.regression.ridge import (
    Ridge,
    laplace_approximation,
    rescale,
    ridge_of,
    to_straight,
)


class Conditionals(NamedTuple):
    """The normal approximation to the effect of level j, given theta and the coarser effects.

        precision[j] = information[j] + 1 / sd^2
        pull[j]      = constant[j] - cross[j] @ theta - sum of gains[p] coarser[p]
        mean[j]      = pull[j] / precision[j]

    The sum is over the level's patterns p, and coarser[p] adds up their coarser factors' effects.
    The pull is the slope of the log-likelihood in the effect, at an effect of zero. A pattern's
    gain is its information, less what finer nested levels take up.
    """

    starts: Ints  # Of each factor's levels
    codes: Ints  # (factor, pattern), counting through all levels
    gains: Floats  # (factor, pattern)
    information: Floats
    constant: Floats
    cross: Floats  # (level, parameter)


class Coordinates(NamedTuple):
    """The map from a position to theta."""

    centre: Floats
    cov_factor: Floats  # Lower triangular
    ridge: Ridge
    conditionals: Conditionals
    level_centres: Floats
    level_scales: Floats


def _is_nested(fine: Ints, coarse: Ints) -> bool:
    return len(np.unique(fine * (coarse.max() + 1) + coarse)) == len(np.unique(fine))


def _sums(codes: Ints, values: Floats, size: int) -> Floats:
    """Add up the last axis by code."""
    totals = np.zeros((size, *values.shape[:-1]))
    np.add.at(totals, codes, values.T)
    return totals.T


def _conditionals(regression: Regression, theta: Floats) -> Conditionals:
    """Expand the likelihood of the effects around theta."""
    design = regression.design
    cells = regression.design.cells
    fixed = regression.fixed
    level_starts = regression.level_starts - regression.level_starts[0]
    patterns = len(design.x)
    codes = np.zeros((len(design.pooled), patterns), np.int64)
    gains = np.zeros(codes.shape)
    (information, constant) = np.zeros((2, level_starts[-1]))
    cross = np.zeros((level_starts[-1], fixed))
    if not design.pooled:
        return Conditionals(level_starts, codes, gains, information, constant, cross)
    codes[:] = [
        start + f.codes for start, f in zip(level_starts, design.pooled.values(), strict=False)
    ]
    found = differentiate(regression, theta)
    effects = theta[regression.level_starts[0] :]
    slope, weight = (
        _sums(cells.pattern, cells.units * d[0], patterns)
        for d in (found.first[0], -found.second[0, 0])
    )
    mixed = np.hstack(
        [b * (cells.units * -found.second[0, i][0])[:, None] for i, b in enumerate(found.blocks)]
    )
    mixed = _sums(cells.pattern, mixed.T, patterns)
    for f in reversed(range(len(codes))):
        share = np.ones(patterns)
        # The effects at which the slope was taken, which `constant` must take it back from
        held = effects[codes[: f + 1]].sum(axis=0)
        for finer in range(f + 1, len(codes)):
            if _is_nested(codes[finer], codes[f]):  # Its levels soak up part of any change.
                share /= 1 + np.exp(2 * theta[fixed + finer]) * information[codes[finer]]
                held += effects[codes[finer]]
        # Under inflation a level of singletons can curve the wrong way; it then tells nothing.
        share *= (np.bincount(codes[f], share * weight, len(effects)) > 0)[codes[f]]
        gains[f] = share * weight
        information += np.bincount(codes[f], gains[f], len(effects))
        cross += _sums(codes[f], share * mixed, len(effects)).T
        constant += np.bincount(
            codes[f], share * (slope + weight * held + theta[:fixed] @ mixed), len(effects)
        )
    return Conditionals(level_starts, codes, gains, information, constant, cross)


def _moments(given: Conditionals, theta: Floats) -> tuple[Floats, Floats]:
    """The approximate mean and standard deviation of every effect, for (draw, parameter) values."""
    fixed = given.cross.shape[1]
    factors = len(given.codes)
    effects = theta[:, fixed + factors :]
    pull = given.constant - theta[:, :fixed] @ given.cross.T
    for f in range(1, factors):
        for coarser in range(f):
            pairs, place = np.unique(given.codes[[f, coarser]], axis=1, return_inverse=True)
            gains = np.bincount(place.ravel(), given.gains[f])
            pull -= _sums(pairs[0], gains * effects[:, pairs[1]], effects.shape[1])
    log_sd = np.repeat(theta[:, fixed : fixed + factors], np.diff(given.starts), axis=1)
    variance = 1 / (given.information + np.exp(-2 * log_sd))
    return pull * variance, np.sqrt(variance)


def first_coordinates(regression: Regression, priors: Floats) -> Coordinates:
    """From a few rounds of maximising the fixed parameters and the effects in turn."""
    fixed = regression.fixed
    top = regression.level_starts[0]
    end = regression.level_starts[-1]
    theta = np.concatenate(
        [first_guess(regression, priors), np.full(top - fixed, -1.0), np.zeros(end - top)]
    )
    theta, _, hessian = find_mode(regression, theta, priors)
    given = _conditionals(regression, theta)
    for step in range(6 if top > fixed else 0):
        for f in range(top - fixed):
            own = slice(given.starts[f], given.starts[f + 1])
            (mean,), (sd,) = _moments(given, theta[None])
            theta[top:][own] += (mean - theta[top:])[own].clip(-1, 1)
            theta[fixed + f] = 0.5 * np.log(np.mean(theta[top:][own] ** 2 + sd[own] ** 2))
        if step % 2:
            theta, _, hessian = find_mode(regression, theta, priors)
        given = _conditionals(regression, theta)
    absorbed = given.cross * _moments(given, theta[None])[1].T
    marginal = -hessian - absorbed.T @ absorbed
    # The effects take up some information; but where this rough sum says all of it, keep a little.
    usable = np.linalg.eigvalsh(marginal + 0.02 * hessian).min() > 0
    ridge = ridge_of(regression)
    cov_factor = 0.2 * np.eye(top)
    centre, upper = laplace_approximation(theta[:fixed], -marginal if usable else hessian, ridge)
    cov_factor[:fixed, :fixed] = upper.T
    return Coordinates(
        np.append(centre, theta[fixed:top]),
        cov_factor,
        ridge,
        given,
        np.zeros(end - top),
        np.ones(end - top),
    )


def _denoised(halves: Floats) -> Floats:
    """The mean of two noisy estimates for each level, shrunk to the levels' mean (James-Stein)."""
    mean = halves.mean(axis=0)
    noise = np.mean(np.square(halves[0] - halves[1])) / 4
    return np.asarray(
        mean.mean() + max(1 - noise / (mean.var() + 1e-300), 0.0) * (mean - mean.mean())
    )


def refit(regression: Regression, old: Coordinates, theta: Floats) -> tuple[Coordinates, Floats]:
    """Fit the coordinates to (draw, parameter) values. Also return their positions."""
    fixed = regression.fixed
    top = regression.level_starts[0]
    ridge = rescale(old.ridge, theta[:, :fixed])
    straight = np.hstack([to_straight(ridge, theta[:, :fixed]), theta[:, fixed:top]])
    scatter = np.atleast_2d(np.cov(straight.T))
    trust = len(theta) / (len(theta) + 3 * top)
    # Few draws cannot fix a large matrix, so it keeps a little of the old correlations.
    before = old.cov_factor @ old.cov_factor.T
    stretch = np.sqrt((np.diag(scatter) + 1e-4 * np.diag(before)) / np.diag(before))
    cov_factor = np.linalg.cholesky(
        trust * scatter + (1 - trust) * before * np.outer(stretch, stretch)
    )
    centre = straight.mean(axis=0)
    given = _conditionals(regression, np.median(theta, axis=0))
    mean, sd = _moments(given, theta)
    scores = (theta[:, top:] - mean) / sd
    halves = np.array_split(scores, 2)
    (centres, scales) = np.empty((2, scores.shape[1]))
    for start, stop in zip(given.starts, given.starts[1:], strict=False):
        centres[start:stop] = _denoised(np.array([h[:, start:stop].mean(axis=0) for h in halves]))
        spreads = np.array([h[:, start:stop].std(axis=0) for h in halves])
        scales[start:stop] = np.exp(_denoised(np.log(spreads + 1e-3)))
    positions = np.hstack(
        [np.linalg.solve(cov_factor, (straight - centre).T).T, (scores - centres) / scales]
    )
    return Coordinates(centre, cov_factor, ridge, given, centres, scales), positions
