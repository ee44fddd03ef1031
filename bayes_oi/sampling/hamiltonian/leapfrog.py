"""Hamiltonian Monte Carlo (Neal 2011) with paths of random length, and N integrated out.

Each step also tries an independent proposal, whose weights give the evidence.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.numerics import INF
from bayes_oi.models.regression.model import Regression
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.hamiltonian.coordinates import Coordinates, first_coordinates, refit
from bayes_oi.sampling.hamiltonian.density import (
    PackedRegression,
    Scratch,
    log_posterior,
    new_scratch,
    pack_regression,
)
from bayes_oi.sampling.student import fill_student, freedom_for, log_student, squared_length
from bayes_oi.sampling.trace import is_kept

STATS = ("accepted", "log_weight", "proposed_log_weight")
_ROUNDS = (0.1, 0.15, 0.25, 0.4)  # Shares of ``tune``; the rest settles the step size.
_LEAST_TUNE = 300
_MOST_LEAPS = 100
_POSITION, _THETA, _GRADIENT = range(3)


class _Chain(NamedTuple):
    now: Floats  # A position, its theta and its gradient
    trial: Floats
    momentum: Floats
    log_step: Floats  # One number
    work: Scratch


@kernel
def _copy(source: Floats, destination: Floats) -> None:
    for row in range(3):
        for i in range(source.shape[1]):
            destination[row, i] = source[row, i]


@kernel
def _evaluate(
    packed: PackedRegression, coordinates: Coordinates, point: Floats, work: Scratch
) -> float:
    return log_posterior(
        packed, coordinates, point[_POSITION], point[_THETA], point[_GRADIENT], work
    )


@kernel
def _advance(
    rng: Generator,
    packed: PackedRegression,
    coordinates: Coordinates,
    chain: _Chain,
    path: float,
    adapt: bool,
    stats: Floats,
    thetas: Floats,
    thin: int,
    start: int,
    stop: int,
) -> None:
    now = chain.now
    trial = chain.trial
    momentum = chain.momentum
    size = len(momentum)
    height = _evaluate(packed, coordinates, now, chain.work)
    freedom = freedom_for(size)
    for step in range(start, stop):
        # Varying the step lets a chain through the narrow places that a fixed one would not.
        leap = math.exp(chain.log_step[0] + 0.2 - 0.8 * rng.random() ** 2)
        leaps = min(int(path * (0.5 + rng.random()) / leap + 0.5), _MOST_LEAPS)
        for i in range(size):
            momentum[i] = rng.standard_normal()
        energy = 0.5 * squared_length(momentum) - height
        reached = -INF
        _copy(now, trial)
        for _ in range(max(leaps, 1)):
            for i in range(size):
                momentum[i] += 0.5 * leap * trial[_GRADIENT, i]
                trial[_POSITION, i] += leap * momentum[i]
            reached = _evaluate(packed, coordinates, trial, chain.work)
            if reached == -INF:
                break
            for i in range(size):
                momentum[i] += 0.5 * leap * trial[_GRADIENT, i]
        log_accept_ratio = energy - (0.5 * squared_length(momentum) - reached)
        accepted = log_accept_ratio > -rng.standard_exponential()
        if accepted:
            _copy(trial, now)
            height = reached
        if adapt:
            chance = math.exp(min(log_accept_ratio, 0.0)) if log_accept_ratio > -INF else 0.0
            chain.log_step[0] += (chance - 0.82) / math.sqrt(4.0 + 2.0 * step)
        if not is_kept(step, thin):
            continue
        fill_student(rng, trial[_POSITION], freedom, freedom)
        reached = _evaluate(packed, coordinates, trial, chain.work)
        weight = height - log_student(now[_POSITION], freedom)
        proposed = reached - log_student(trial[_POSITION], freedom)
        if proposed - weight > -rng.standard_exponential():
            _copy(trial, now)
            height = reached
            weight = proposed
            accepted = True
        draw = step // thin
        stats[0, draw] = accepted
        stats[1, draw] = weight
        stats[2, draw] = proposed
        for i in range(size):
            thetas[draw, i] = now[_THETA, i]


def _stickiness(thetas: Floats) -> float:
    """The largest lag-one rank autocorrelation, from (chain, draw, parameter) values."""
    ranks = np.argsort(np.argsort(thetas.reshape(-1, thetas.shape[2]), axis=0), axis=0).reshape(
        thetas.shape
    )
    return float(
        1 - np.square(np.diff(ranks, axis=1)).mean(axis=(0, 1)).min() / (2 * ranks[..., 0].var())
    )


def sample(
    regression: Regression, priors: Floats, schedule: Schedule
) -> tuple[Floats, dict[str, Floats]]:
    """Return theta as (chain, draw, parameter), and the statistics of each draw."""
    name = regression.model.name
    size = regression.level_starts[-1]
    top = regression.level_starts[0]
    packed = pack_regression(regression, priors)
    coordinates = first_coordinates(regression, priors)
    generators = schedule.generators(name)
    chains = []
    path = 1.5
    for rng in generators:
        now, trial = np.zeros((2, 3, size))
        now[_POSITION] = rng.uniform(-1.5, 1.5, size)
        log_step = np.full(16, math.log(0.5 * size**-0.25))  # Padded, to share no cache line
        chains.append(
            _Chain(now, trial, np.zeros(size), log_step, new_scratch(packed, coordinates))
        )

    def run(draws: int, thin: int, adapt: bool) -> tuple[Floats, Floats]:
        stats = np.empty((len(chains), 3, draws))
        thetas = np.empty((len(chains), draws, size))
        steps = [
            functools.partial(
                _advance, rng, packed, coordinates, chain, path, adapt, own, values, thin
            )
            for rng, chain, own, values in zip(generators, chains, stats, thetas, strict=True)
        ]
        run_chains(steps, 0, draws * thin, f"{name}, tuning" if adapt else name, chunk=2)
        return stats, thetas

    tune = max(schedule.tune, _LEAST_TUNE)
    thin = 1 + schedule.tune // 4000
    for number, share in enumerate(_ROUNDS):
        thetas = run(int(share * tune) // thin, thin, True)[1]
        if number < 2:  # The first steps find the mass.
            thetas = thetas[:, thetas.shape[1] // 3 :]
        coordinates, positions = refit(regression, coordinates, thetas.reshape(-1, size))
        for chain, last in zip(chains, positions.reshape(thetas.shape)[:, -1], strict=True):
            chain.now[_POSITION] = last
        if number >= 2 and _stickiness(thetas[..., :top]) > 0.6:
            path *= 2
    run(tune // 10, 1, True)
    typical = np.median([chain.log_step[0] for chain in chains])
    for chain in chains:
        chain.log_step[0] = typical
    stats, thetas = run(schedule.draws, schedule.thin, False)
    return thetas, {key: stats[:, row] for row, key in enumerate(STATS)}
