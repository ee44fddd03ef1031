"""Random variates over the whole range that the posteriors reach."""

import math

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.numerics import log_rising


@kernel
def poisson(rng: Generator, rate: float) -> float:
    """A Poisson variate as a float. Numba's own overflows, and allocates on every call."""
    if rate > 1e10:  # The exact test below loses its accuracy.
        return float(np.rint(rate + math.sqrt(rate) * rng.standard_normal()))
    if not rate >= 10.0:
        left = rng.random()
        mass = math.exp(-rate)
        hits = 0.0
        while left > mass > 0.0:
            left = left - mass
            hits = hits + 1.0
            mass *= rate / hits
        return hits
    # Hörmann's (1993) transformed rejection, with his constants
    b = 0.931 + 2.53 * math.sqrt(rate)
    a = -0.059 + 0.02483 * b
    while True:
        u = rng.random() - 0.5
        v = rng.random()
        edge = 0.5 - abs(u)
        k = float(np.floor((2.0 * a / edge + b) * u + rate + 0.43))
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return k
        if k >= 0.0 and (edge >= 0.013 or v <= edge):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(hat) <= k * math.log(rate) - rate - math.lgamma(k + 1.0):
                return k


@kernel
def _large_binomial(rng: Generator, trials: float, chance: float) -> float:
    """Hörmann's (1993) transformed rejection, for a chance up to 1/2 and a mean above 10."""
    spread = math.sqrt(trials * chance * (1.0 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    while True:
        u = rng.random() - 0.5
        v = rng.random()
        edge = 0.5 - abs(u)
        k = float(np.floor((2.0 * a / edge + b) * u + trials * chance + 0.5))
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        if 0.0 <= k <= trials:
            mode = float(np.floor((trials + 1.0) * chance))
            low = min(k, mode)
            gap = abs(k - mode)
            rise = log_rising(trials - low - gap + 1.0, gap) - log_rising(low + 1.0, gap)
            rise += gap * math.log(chance / (1.0 - chance))
            hat = v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)
            if math.log(hat) <= (rise if k > mode else -rise):
                return k


@kernel
def binomial(rng: Generator, trials: float, chance: float) -> float:
    """A binomial variate as a float."""
    if not (trials > 0.0 and chance > 0.0):
        return 0.0
    if chance >= 1.0:
        return trials
    rare = min(chance, 1.0 - chance)
    if trials * rare > 1e12:  # The exact test loses its accuracy.
        spread = math.sqrt(trials * chance * (1.0 - chance))
        return float(np.rint(trials * chance + spread * rng.standard_normal()))
    if trials * rare > 10.0:
        hits = _large_binomial(rng, trials, rare)
        return hits if rare == chance else trials - hits
    # Inversion, with log1p so that it holds for 1e12 trials at a chance of 1e-12.
    left = rng.random()
    hits = 0.0
    mass = math.exp(trials * math.log1p(-rare))
    odds = rare / (1.0 - rare)
    while left > mass > 0.0 and hits < trials:
        left -= mass
        mass *= odds * (trials - hits) / (hits + 1.0)
        hits += 1.0
    return hits if rare == chance else trials - hits


@kernel
def log_gamma(rng: Generator, shape: float) -> float:
    """The log of a gamma variate, which for a small shape would itself underflow."""
    if shape >= 1.0:
        return math.log(rng.standard_gamma(shape))
    return math.log(rng.standard_gamma(shape + 1.0)) - rng.standard_exponential() / shape


@kernel
def logit_beta(rng: Generator, a: float, b: float) -> float:
    """The logit of a beta variate."""
    return log_gamma(rng, a) - log_gamma(rng, b)


@kernel
def _gig_drop(up: float, down: float, d: float) -> float:
    return -up * (math.expm1(d) - d) - down * (math.expm1(-d) + d)


@kernel
def log_generalised_inverse_gaussian(rng: Generator, power: float, a: float, b: float) -> float:
    """The log of a variate with density proportional to x^(power - 1) exp(-a x - b / x).

    That logarithm has a concave log density, so a flat top with two chords bounds it.
    """
    root = math.sqrt(power * power + 4.0 * a * b)
    mode = (power + root) / (2.0 * a) if power > 0.0 else 2.0 * b / (root - power)
    up = a * mode
    down = b / mode
    right = left = min(1.0 / math.sqrt(up + down), 1.0)
    while _gig_drop(up, down, right) > -0.4:
        right *= 1.5
    while _gig_drop(up, down, -left) > -0.4:
        left *= 1.5
    fall_right = -_gig_drop(up, down, right)
    fall_left = -_gig_drop(up, down, -left)
    mass_right = math.exp(-fall_right) * right / fall_right
    mass_left = math.exp(-fall_left) * left / fall_left
    while True:
        spot = rng.random() * (left + right + mass_left + mass_right)
        d = spot - left
        bound = 0.0
        if spot > left + right:
            edge, fall = (right, fall_right) if d < right + mass_right else (-left, fall_left)
            bound = fall + rng.standard_exponential()
            d = edge * bound / fall
        if not rng.standard_exponential() < -bound - _gig_drop(up, down, d):
            return math.log(mode) + d
