"""Fit the proposal to pilot runs, then freeze it and sample."""

import functools

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import MANY_PATTERNS
from bayes_oi.models.regression.katz import pack_patterns
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.newton import find_mode, first_guess
from bayes_oi.models.regression.ridge import rescale, ridge_of
from bayes_oi.sampling.chains import Schedule, autocorrelation_time, run_chains
from bayes_oi.sampling.elliptical.proposal_map import fit_proposal_map, laplace
from bayes_oi.sampling.elliptical.slices import (
    ACCEPTED,
    INTENSITY,
    LOG_WEIGHT,
    PROPOSED_LOG_WEIGHT,
    THETA,
    UNSEEN,
    advance,
    new_chain,
)
from bayes_oi.sampling.subgroups import intensity_generators

_ROUNDS = (0.1, 0.3, 0.6, 1.0, 1.0)  # Times ``tune``; the last two only while the proposal is poor
_GOOD_AUTOCORRELATION_TIME = 3.5


def sample(
    regression: Regression, priors: Floats, schedule: Schedule
) -> tuple[Floats, dict[str, Floats], Floats]:
    """Return theta (chain, draw, parameter), each draw's statistics and its number unseen."""
    peak, _, hessian = find_mode(regression, first_guess(regression, priors), priors)
    patterns = pack_patterns(regression)
    proposal_map = laplace(peak, hessian, ridge_of(regression))
    name = regression.model.name
    size = len(proposal_map.centre)
    generators = schedule.generators(name)
    chains = [new_chain(rng, patterns, size) for rng in generators]
    slices = 1

    def run(intensities: list[Generator], draws: int, thin: int, label: str) -> Floats:
        out = np.empty((schedule.chains, THETA + size, draws))
        each = zip(generators, intensities, chains, out, strict=True)
        steps = [
            functools.partial(
                advance, a, b, patterns, priors, proposal_map, chain, slices, own, thin
            )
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
        time = autocorrelation_time(pilot[:, PROPOSED_LOG_WEIGHT], pilot[:, LOG_WEIGHT])
        slices = (
            0
            if time < _GOOD_AUTOCORRELATION_TIME
            else 1
            if time < 2 * _GOOD_AUTOCORRELATION_TIME
            else 1 + size
        )
        values = pilot[:, THETA:].transpose(0, 2, 1).reshape(-1, size)
        if len(values) >= 40 * size and np.ptp(values, axis=0).all():
            proposal_map, z = fit_proposal_map(values, rescale(proposal_map.ridge, values))
            for chain, last in zip(chains, z[draws - 1 :: draws], strict=True):
                chain.now.z[:] = last
    out = run(intensity_generators(schedule), schedule.draws, schedule.thin, name)
    rows = {
        "log_weight": LOG_WEIGHT,
        "proposed_log_weight": PROPOSED_LOG_WEIGHT,
        "accepted": ACCEPTED,
    }
    if len(patterns.units) > MANY_PATTERNS:
        rows["intensity"] = INTENSITY
    return (
        out[:, THETA:].transpose(0, 2, 1),
        {key: out[:, row] for key, row in rows.items()},
        out[:, UNSEEN].copy(),
    )
