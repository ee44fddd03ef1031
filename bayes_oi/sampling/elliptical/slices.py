"""Independence Metropolis from a Student law under a fitted map, with N integrated out.

Where that proposal is poor, each step adds generalised elliptical slice moves (Nishihara,
Murray and Adams 2014), which have no step size and always move.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.numerics import INF
from bayes_oi.models.regression.katz import Patterns, evaluate, scratch
from bayes_oi.models.regression.priors import log_prior
from bayes_oi.sampling.elliptical.proposal_map import ProposalMap, apply
from bayes_oi.sampling.student import fill_student, freedom_for, log_student, squared_length
from bayes_oi.sampling.subgroups import total_intensity
from bayes_oi.sampling.trace import is_kept
from bayes_oi.sampling.variates import poisson

UNSEEN, INTENSITY, ACCEPTED, LOG_WEIGHT, PROPOSED_LOG_WEIGHT, THETA = range(6)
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
def _weigh(
    patterns: Patterns, priors: Floats, proposal_map: ProposalMap, point: _Point, nodes: Floats
) -> float:
    """Complete a point from its z; return the log of posterior over proposal."""
    total = apply(proposal_map, point.z, point.theta) + log_prior(priors, point.theta)
    total += evaluate(patterns, point.theta, point.odds, nodes)
    total -= log_student(point.z, proposal_map.freedom)
    return total if abs(total) < INF else -INF


@kernel
def _move(chain: Chain) -> None:
    now = chain.now
    trial = chain.trial
    for i in range(len(now.z)):
        now.z[i] = trial.z[i]
        now.theta[i] = trial.theta[i]
    odds = now.odds
    new_odds = trial.odds
    for j in range(len(odds)):
        odds[j] = new_odds[j]


@kernel
def _slice(
    rng: Generator,
    patterns: Patterns,
    priors: Floats,
    proposal_map: ProposalMap,
    chain: Chain,
    weight: float,
    only: int,
) -> float:
    """Move one coordinate, or all of them if ``only`` is negative."""
    z = chain.now.z
    freedom = proposal_map.freedom
    fill_student(rng, chain.axis, freedom + len(z), freedom + squared_length(z))
    level = weight - rng.standard_exponential()
    angle = 2.0 * math.pi * rng.random()
    low = angle - 2.0 * math.pi
    high = angle
    while high - low > 1e-12:
        cosine = math.cos(angle)
        sine = math.sin(angle)
        for i in range(len(z)):
            chain.trial.z[i] = (
                z[i] * cosine + chain.axis[i] * sine if only < 0 or only == i else z[i]
            )
        found = _weigh(patterns, priors, proposal_map, chain.trial, chain.nodes)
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
    priors: Floats,
    proposal_map: ProposalMap,
    chain: Chain,
    slices: int,
    out: Floats,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the steps from start to stop, writing (row, draw) values."""
    units = patterns.units
    odds = chain.now.odds
    theta = chain.now.theta
    freedom = proposal_map.freedom
    weight = _weigh(patterns, priors, proposal_map, chain.now, chain.nodes)
    period = 8 if freedom == freedom_for(len(theta)) else 64
    for step in range(start, stop):
        # Even a good proposal may miss a far tail, where a chain would stick.
        for only in range(-1, max(slices, int(step % period == 0)) - 1):
            weight = _slice(rng, patterns, priors, proposal_map, chain, weight, only)
        fill_student(rng, chain.trial.z, freedom, freedom)
        proposed = _weigh(patterns, priors, proposal_map, chain.trial, chain.nodes)
        accepted = rng.standard_exponential() > weight - proposed
        if accepted:
            _move(chain)
            weight = proposed
        if is_kept(step, thin):
            draw = step // thin
            rate = total_intensity(intensities, units, odds)
            out[INTENSITY, draw] = rate
            out[UNSEEN, draw] = poisson(rng, rate)
            out[ACCEPTED, draw] = accepted
            out[LOG_WEIGHT, draw] = weight
            out[PROPOSED_LOG_WEIGHT, draw] = proposed
            for i in range(len(theta)):
                out[THETA + i, draw] = theta[i]


def new_chain(rng: Generator, patterns: Patterns, size: int) -> Chain:
    """A chain at a dispersed start."""

    def row(length: int) -> Floats:
        return np.zeros(length + 16)[:length]  # Padded, so that threads share no cache line.

    now, trial = (_Point(row(size), row(size), row(len(patterns.units))) for _ in range(2))
    now.z[:] = rng.uniform(-2, 2, size)
    return Chain(now, trial, row(size), scratch(patterns))
