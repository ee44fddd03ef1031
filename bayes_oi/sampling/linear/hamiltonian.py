"""Hamiltonian Monte Carlo (Neal 2011), with a few chains side by side in each call.

The gradient only steers, so an inexact one leaves the draws exact. Each draw also weighs an
independent proposal, which gives the evidence.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import stats

from bayes_oi._utils.types import Floats
from bayes_oi.models.linear.posterior import Laplace, LinearPosterior
from bayes_oi.sampling.chains import Sample, Schedule, run_chains
from bayes_oi.sampling.linear.coordinates import Standardised
from bayes_oi.sampling.student import freedom_for

_PATH = 1.7  # In standard deviations; a quarter of a period would give independent draws.
_MOST_LEAPS = 20
_WANTED_ACCEPTANCE = 0.78
_LEAST_TUNE = 12
_SIDE_BY_SIDE = 2
_ENOUGH_TO_JUDGE = 150  # Draws in all
_PATHS_TOLERATED = 5  # For each effective draw. Slower chains are run for longer, and thinned.
_MOST_THINNING = 4


class Phase(NamedTuple):
    """Some chains. The first axis of each array is the chain."""

    position: Floats
    log_density: Floats
    gradient: Floats


def _at(target: Standardised, position: Floats) -> Phase:
    return Phase(position, *target.with_gradient(position))


def transition(
    rng: Generator, target: Standardised, state: Phase, step: float
) -> tuple[Phase, Floats, Floats]:
    """One path. Also return whether each chain moved, and its chance of doing so."""
    # 1. A momentum; and a step that varies, which lets a chain through narrow places
    momentum = rng.standard_normal(state.position.shape)
    energy = 0.5 * np.square(momentum).sum(axis=1) - state.log_density
    leaps = min(max(round(_PATH * rng.uniform(0.6, 1.4) / step), 1), _MOST_LEAPS)
    steps = step * np.exp(0.15 - 0.7 * rng.random((len(momentum), 1)) ** 2)

    # 2. Leapfrog
    trial = state
    for _ in range(leaps):
        momentum = momentum + 0.5 * steps * trial.gradient
        trial = _at(target, (trial.position + steps * momentum).clip(-1e3, 1e3))
        momentum = (momentum + 0.5 * steps * trial.gradient).clip(-1e100, 1e100)

    # 3. Accept or reject
    with np.errstate(invalid="ignore"):
        log_accept_ratio = energy - (0.5 * np.square(momentum).sum(axis=1) - trial.log_density)
    chance = np.exp(np.nan_to_num(np.minimum(log_accept_ratio, 0.0), nan=-np.inf))
    moved = rng.random(len(chance)) < chance
    state = Phase(
        np.where(moved[:, None], trial.position, state.position),
        np.where(moved, trial.log_density, state.log_density),
        np.where(moved[:, None], trial.gradient, state.gradient),
    )
    return state, 1.0 * moved, chance


class _WarmUp:
    """All the chains together, while the step and the coordinates adapt."""

    def __init__(self, rng: Generator, target: Standardised, size: int, chains: int, tune: int):
        self._rng = rng
        self._target = target
        self._tune = tune
        self._visited: list[Floats] = []
        self.log_step = math.log(min(1.1 * size**-0.25, 0.6))
        self.state = _at(target, 0.7 * rng.standard_normal((chains, size)))

    def __call__(self, start: int, stop: int) -> None:
        for number in range(start, stop):
            step = math.exp(self.log_step)
            self.state, _, chance = transition(self._rng, self._target, self.state, step)
            self.log_step += (chance.mean() - _WANTED_ACCEPTANCE) / math.sqrt(number + 4)
            self._visited.append(self.state.position)
            if number == 3 * self._tune // 4:
                positions = self._target.refit(np.concatenate(self._visited[number // 5 :]))
                self.state = _at(self._target, positions[-len(chance) :])


class _Chains:
    """Some chains after the warm-up, and what they keep."""

    def __init__(
        self, rng: Generator, target: Standardised, state: Phase, step: float, thin: int
    ) -> None:
        self._rng = rng
        self._target = target
        self._state = state
        self._step = step
        self._thin = thin
        self.kept: list[tuple[Floats, Floats, Floats]] = []

    def __call__(self, start: int, stop: int) -> None:
        for number in range(start, stop):
            self._state, moved, _ = transition(self._rng, self._target, self._state, self._step)
            if (number + 1) % self._thin == 0:
                self.kept.append((self._state.position, self._state.log_density, moved))


def _gathered(runs: list[_Chains], every: int = 1) -> list[Floats]:
    """The positions, their log densities and whether they moved, each as (chain, draw, ...)."""
    kept = [zip(*run.kept[every - 1 :: every], strict=True) for run in runs]
    return [
        np.concatenate([np.stack(own, axis=1) for own in part]) for part in zip(*kept, strict=True)
    ]


def _thinning_needed(positions: Floats) -> int:
    """From the lag-one autocorrelation of the slowest coordinate, as if it were autoregressive."""
    if positions[..., 0].size < _ENOUGH_TO_JUDGE:
        return 1
    jumps = np.square(np.diff(positions, axis=1)).mean(axis=(0, 1))
    autocorrelation_time = (4 * positions.var(axis=(0, 1)) / (jumps + 1e-12)).max() - 1
    return int(np.clip(math.ceil(autocorrelation_time / _PATHS_TOLERATED), 1, _MOST_THINNING))


def sample(posterior: LinearPosterior, laplace: Laplace, schedule: Schedule) -> Sample:
    """Run the chains from the normal approximation."""
    name = posterior.name
    size = posterior.size
    target = Standardised(posterior, laplace)
    tune = max(schedule.tune, _LEAST_TUNE)
    warm = _WarmUp(schedule.stream(f"{name}, tuning"), target, size, schedule.chains, tune)
    run_chains([warm], 0, tune, f"{name}, tuning", chunk=1)

    runs = []
    for first in range(0, schedule.chains, _SIDE_BY_SIDE):
        state = Phase(*(values[first : first + _SIDE_BY_SIDE] for values in warm.state))
        rng = schedule.stream(name, first)
        runs.append(_Chains(rng, target, state, math.exp(warm.log_step), schedule.thin))
    paths = schedule.draws * schedule.thin
    run_chains(runs, 0, paths, name, chunk=1)
    every = _thinning_needed(_gathered(runs)[0][..., : posterior.top])
    if every > 1:
        run_chains(runs, 0, paths * (every - 1), f"{name}, longer", chunk=1)
    positions, log_densities, moved = _gathered(runs, every)

    positions = positions.reshape(-1, size)
    law = stats.multivariate_t(np.zeros(size), df=freedom_for(size))
    proposed = law.rvs(len(positions), schedule.stream(f"{name}, evidence")).reshape(-1, size)
    log_weights = {
        "log_weight": log_densities.ravel() - law.logpdf(positions),
        "proposed_log_weight": target.log_density(proposed) - law.logpdf(proposed),
    }
    statistics = {key: values.reshape(moved.shape) for key, values in log_weights.items()}
    theta = target.theta(positions).reshape(*moved.shape, size)
    return Sample({"theta": theta}, statistics | {"accepted": moved}, {"theta": theta})
