"""Fit the proposal to pilot runs, then freeze it and sample."""

import functools

import numpy as np
from numpy.random import Generator

from bayes_oi._types import Floats
from bayes_oi.regression.likelihood import Patterns
from bayes_oi.regression.prior import Beliefs
from bayes_oi.regression.ridge import rescale
from bayes_oi.regression.sampler import (
    LOG_WEIGHT,
    PROPOSED_LOG_WEIGHT,
    THETA,
    advance,
    intensity_generators,
    new_chain,
)
from bayes_oi.regression.warp import Warp, fit_warp
from bayes_oi.sampling.chains import Schedule, run_chains

_ROUNDS = (0.1, 0.3, 0.6, 1.0, 1.0)  # Times ``tune``; the last two only while the proposal is poor
_GOOD_TIME = 3.5


def _autocorrelation_time(pilot: Floats) -> float:
    """What the independence step alone would give, from how long it would wait at each draw."""
    kept, proposed = pilot[:, LOG_WEIGHT].ravel(), np.sort(pilot[:, PROPOSED_LOG_WEIGHT].ravel())
    below = np.searchsorted(proposed, kept)
    lighter = np.append(-np.inf, np.logaddexp.accumulate(proposed))[below]
    chance = (len(proposed) - below + np.exp(lighter - kept)) / len(proposed)
    return float(np.mean(2 / np.maximum(chance, 1e-9) - 1))


def sample(
    patterns: Patterns, beliefs: Beliefs, warp: Warp, schedule: Schedule, name: str
) -> Floats:
    """Return the trace (chain, row, draw)."""
    size, generators = len(warp.centre), schedule.generators(name)
    chains, slices = [new_chain(rng, patterns, size) for rng in generators], 1

    def run(intensities: list[Generator], draws: int, thin: int, label: str) -> Floats:
        out = np.empty((schedule.chains, THETA + size, draws))
        each = zip(generators, intensities, chains, out, strict=True)
        steps = [
            functools.partial(advance, a, b, patterns, beliefs, warp, chain, slices, own, thin)
            for a, b, chain, own in each
        ]
        run_chains(steps, 0, draws * thin, label)
        return out

    thin = 1 + schedule.tune // 10_000
    for share in _ROUNDS:
        draws = int(share * schedule.tune) // thin
        if draws == 0 or (share == 1 and slices == 0):
            continue
        pilot = run(generators, draws, thin, f"{name}, tuning")
        time = _autocorrelation_time(pilot)
        slices = 0 if time < _GOOD_TIME else 1 if time < 2 * _GOOD_TIME else 1 + size
        values = pilot[:, THETA:].transpose(0, 2, 1).reshape(-1, size)
        if len(values) >= 40 * size and np.ptp(values, axis=0).all():
            warp, z = fit_warp(values, rescale(warp.ridge, values))
            for chain, last in zip(chains, z[draws - 1 :: draws], strict=True):
                chain.now.z[:] = last
    return run(intensity_generators(schedule), schedule.draws, schedule.thin, name)
