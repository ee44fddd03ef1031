"""Independence Metropolis from a Student law under a fitted map, with N integrated out.

Where that proposal is poor, each step adds generalised elliptical slice moves (Nishihara,
Murray and Adams 2014), which have no step size and always move.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.models.numerics import INF
from bayes_oi.regression.likelihood import Patterns, evaluate, scratch
from bayes_oi.regression.prior import Beliefs, log_prior
from bayes_oi.regression.warp import Warp, apply
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.trace import is_kept
from bayes_oi.sampling.variates import poisson

UNSEEN, ACCEPTED, LOG_WEIGHT, PROPOSED_LOG_WEIGHT, THETA = range(5)
"""Rows of the trace; theta fills the rest."""


class _Point(NamedTuple):
    z: Floats
    theta: Floats
    odds: Floats


class Chain(NamedTuple):
    """One chain's state and scratch space."""

    now: _Point
    trial: _Point
    axis: Floats
    nodes: Floats


@kernel
def _freedom(size: int) -> float:
    return 5.0 + 1.5 * size


@kernel
def _square(z: Floats) -> float:
    total = 0.0
    for value in z:
        total += value * value
    return total


@kernel
def _weigh(patterns: Patterns, beliefs: Beliefs, warp: Warp, point: _Point, nodes: Floats) -> float:
    """Complete a point from its z; return the log of posterior over proposal."""
    size, freedom = len(point.z), _freedom(len(point.z))
    total = apply(warp, point.z, point.theta) + log_prior(beliefs, point.theta)
    total += evaluate(patterns, point.theta, point.odds, nodes)
    total += 0.5 * (freedom + size) * math.log1p(
        _square(point.z) / freedom
    ) + 0.5 * size * math.log(freedom * math.pi)
    total += math.lgamma(0.5 * freedom) - math.lgamma(0.5 * (freedom + size))
    return total if abs(total) < INF else -INF


@kernel
def _move(chain: Chain) -> None:
    now, trial = chain.now, chain.trial
    for i in range(len(now.z)):
        now.z[i], now.theta[i] = trial.z[i], trial.theta[i]
    for j in range(len(now.odds)):
        now.odds[j] = trial.odds[j]


@kernel
def _fill_student(rng: Generator, out: Floats, freedom: float, spread: float) -> None:
    scale = math.sqrt(0.5 * spread / rng.standard_gamma(0.5 * freedom))
    for i in range(len(out)):
        out[i] = scale * rng.standard_normal()


@kernel
def _slice(
    rng: Generator,
    patterns: Patterns,
    beliefs: Beliefs,
    warp: Warp,
    chain: Chain,
    weight: float,
    only: int,
) -> float:
    """Move one coordinate, or all of them if ``only`` is negative."""
    z, freedom = chain.now.z, _freedom(len(chain.now.z))
    _fill_student(rng, chain.axis, freedom + len(z), freedom + _square(z))
    level, angle = weight - rng.standard_exponential(), 2.0 * math.pi * rng.random()
    low, high = angle - 2.0 * math.pi, angle
    while high - low > 1e-12:
        cosine, sine = math.cos(angle), math.sin(angle)
        for i in range(len(z)):
            chain.trial.z[i] = (
                z[i] * cosine + chain.axis[i] * sine if only < 0 or only == i else z[i]
            )
        found = _weigh(patterns, beliefs, warp, chain.trial, chain.nodes)
        if found > level:
            _move(chain)
            return found
        low, high = (angle, high) if angle < 0.0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return weight


@kernel
def advance(
    rng: Generator,
    intensities: Generator,
    patterns: Patterns,
    beliefs: Beliefs,
    warp: Warp,
    chain: Chain,
    slices: int,
    out: Floats,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the steps from start to stop, writing (row, draw) values."""
    units, odds, theta = patterns.units, chain.now.odds, chain.now.theta
    freedom, weight = _freedom(len(theta)), _weigh(patterns, beliefs, warp, chain.now, chain.nodes)
    for step in range(start, stop):
        # Even a good proposal may miss a far tail, where a chain would stick.
        for only in range(-1, max(slices, int(step % 8 == 0)) - 1):
            weight = _slice(rng, patterns, beliefs, warp, chain, weight, only)
        _fill_student(rng, chain.trial.z, freedom, freedom)
        proposed = _weigh(patterns, beliefs, warp, chain.trial, chain.nodes)
        accepted = rng.standard_exponential() > weight - proposed
        if accepted:
            _move(chain)
            weight = proposed
        if is_kept(step, thin):
            # Negative binomials are gamma-mixed Poissons; `subgroups` replays these gammas.
            rate, draw = 0.0, step // thin
            for j in range(len(units)):
                rate += intensities.standard_gamma(units[j]) * odds[j]
            out[UNSEEN, draw], out[ACCEPTED, draw] = poisson(rng, rate), accepted
            out[LOG_WEIGHT, draw], out[PROPOSED_LOG_WEIGHT, draw] = weight, proposed
            for i in range(len(theta)):
                out[THETA + i, draw] = theta[i]


def intensity_generators(schedule: Schedule) -> list[Generator]:
    """The streams behind each kept draw of N."""
    return schedule.generators("intensities")


def new_chain(rng: Generator, patterns: Patterns, size: int) -> Chain:
    """A chain at a dispersed start."""

    def row(length: int) -> Floats:
        return np.zeros(length + 16)[:length]  # Padded, so that threads share no cache line.

    now, trial = (_Point(row(size), row(size), row(len(patterns.units))) for _ in range(2))
    now.z[:] = rng.uniform(-2, 2, size)
    return Chain(now, trial, row(size), scratch(patterns))
