"""The exact posterior under misidentification, in (r, ghosts G, units unseen).

All T captures are Poisson or negative binomial given N. Of these G ~ Binomial(T, eps) become
ghosts and the rest fall on the N units, so eps and lam or p integrate out.

G and the unseen are whole numbers. Interpolating their joint probabilities linearly gives a
continuous density with exactly the same total, which the common sampler can handle.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi.models.densities import log_gamma_density
from bayes_oi.models.katz.likelihood import FrequencyTable, total_rise
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.models.numerics import (
    HUGE_LOG,
    INF,
    log_add,
    log_beta_function,
    log_rising,
    log_split,
    softplus,
)
from bayes_oi.models.population import log_size_weight, upper_bound

_SMOOTH = 1e6  # From here on, neighbouring whole numbers are indistinguishable.


class GhostSlice(NamedTuple):
    """Everything that is fixed once r and the ghosts' coordinate are."""

    log_r: float
    captures: float
    ghosts: float  # Before rounding
    log_below: float  # The terms free of N, for G rounded down, times its interpolation weight
    log_above: float


NO_SLICE = GhostSlice(0.0, 0.0, 0.0, 0.0, 0.0)


class Corner(NamedTuple):
    """One whole-number state."""

    ghosts: float
    unseen: float
    log_size: float


@kernel
def _spread(x: float, low: float, high: float) -> tuple[float, float]:
    """Map the real line onto (low - 1, high + 1); also return the log Jacobian."""
    if high == INF:
        return low - 1.0 + math.exp(min(x, HUGE_LOG)), x
    width = high - low + 2.0
    log_part, log_rest = log_split(x + min(-math.log(width) + 12.0, 0.0))
    return low - 1.0 + width * math.exp(log_part), math.log(width) + log_part + log_rest


@kernel
def _log_ghost_terms(model: KatzModel, captures: float, log_r: float, ghosts: float) -> float:
    if ghosts < 0.0 or ghosts > model.singles:
        return -INF
    total = log_beta_function(model.weight.a + ghosts, model.weight.b + captures - ghosts)
    total -= math.lgamma(ghosts + 1.0) + math.lgamma(model.singles - ghosts + 1.0)
    return total + (model.n - ghosts) * log_r


@kernel
def ghost_slice(model: KatzModel, data: FrequencyTable, log_r: float, x: float) -> GhostSlice:
    """Fix r and the ghosts' coordinate."""
    captures = data.n + data.recaptures
    shared = model.weight.log_constant + model.rate.log_constant - data.log_factorials
    shared += math.lgamma(data.singles + 1.0) - math.lgamma(data.n + 1.0)
    if model.family.poisson:
        shared += math.lgamma(model.rate.a + captures)
    else:
        log_1r = softplus(log_r)
        shared += math.lgamma(model.rate.b + captures) + data.recaptures * log_1r
        shared += total_rise(math.exp(-log_1r), data.values, data.units, len(data.values))
    if model.family.has_r:
        shared += log_gamma_density(model.r, log_r)
    ghosts, log_jacobian = _spread(x, max(data.n - upper_bound(model.size), 0.0), data.singles)
    below = float(np.floor(ghosts))
    shared += log_jacobian
    log_below = _log_ghost_terms(model, captures, log_r, below) + math.log(below + 1.0 - ghosts)
    log_above = _log_ghost_terms(model, captures, log_r, below + 1.0) + math.log(ghosts - below)
    return GhostSlice(log_r, captures, ghosts, shared + log_below, shared + log_above)


@kernel
def _log_size_terms(model: KatzModel, cut: GhostSlice, corner: Corner) -> float:
    real = model.n - corner.ghosts
    log_size = corner.log_size
    if corner.unseen < 0.0 or real + corner.unseen > upper_bound(model.size):
        return -INF
    total = log_size_weight(model.size, log_size) - log_size
    total += real * log_size if log_size >= HUGE_LOG else log_rising(corner.unseen + 1.0, real)
    a = model.rate.a
    b = model.rate.b
    if model.family.poisson:
        log_exposure = log_add(math.log(b), log_size)
        return total + corner.ghosts * log_size - (a + cut.captures) * log_exposure
    log_shape = log_size + cut.log_r
    if log_shape > HUGE_LOG:
        return total + (corner.ghosts - b - cut.captures) * log_shape
    shape = math.exp(log_shape)
    total += log_rising(shape + cut.captures - corner.ghosts, corner.ghosts)
    return total - log_rising(a + shape, b + cut.captures)


@kernel
def ghost_density(model: KatzModel, cut: GhostSlice, y: float, pick: float) -> tuple[float, Corner]:
    """The interpolated log density, and one of the four states that make it up.

    With ``pick`` uniform on (0, 1), that state follows the exact posterior.
    """
    upper = upper_bound(model.size)
    unseen, log_jacobian = _spread(y, 0.0, upper - model.n + cut.ghosts + 1.0)
    excess = max(y - HUGE_LOG, 0.0) if upper == INF else 0.0
    smooth = unseen > _SMOOTH and upper - model.n - unseen > _SMOOTH
    smooth = smooth or unseen > 1e15
    low = float(np.rint(unseen) if smooth else np.floor(unseen))
    total = -INF
    chosen = Corner(0.0, 0.0, 0.0)
    for i in range(2 if smooth else 4):
        ghosts = float(np.floor(cut.ghosts)) + i % 2
        missed = low + i // 2
        term = cut.log_above if i % 2 else cut.log_below
        if not term > -INF:
            continue
        corner = Corner(ghosts, missed, math.log(model.n - ghosts + missed) + excess)
        term += _log_size_terms(model, cut, corner)
        term += 0.0 if smooth else math.log(1.0 - abs(unseen - missed))
        if term > -INF:
            # Reservoir sampling, recycling the one uniform number.
            total = log_add(total, term)
            share = math.exp(term - total)
            if pick < share:
                chosen = corner
                pick = pick / share
            else:
                pick = (pick - share) / (1.0 - share)
    return total + log_jacobian, chosen
