"""Chib's (1995) evidence from the Gibbs sampler: Tuoto et al. (2022), section 2.3 and appendix.

At any one point of the parameters, the anchor,

    p(y) = p(y | anchor) p(anchor) / p(anchor | y).

N is summed out of the numerator (equation 4). The denominator, the posterior ordinate, is
p(r | y) p(lam or p, omega | r, y), and each factor is a mean over sweeps.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import interpreted, kernel
from bayes_oi._utils.types import Floats
from bayes_oi.evidence.monte_carlo import Evidence, batch_error, log_mean
from bayes_oi.models.densities import GAMMA, log_beta_density, pack_beta, pack_gamma
from bayes_oi.models.katz.distribution import Katz, katz_at
from bayes_oi.models.katz.likelihood import log_repeats
from bayes_oi.models.katz.posterior import (
    KatzModel,
    inflation_at,
    log_base_prior,
    log_inflation_terms,
    log_rate_density,
)
from bayes_oi.models.numerics import log_beta_function
from bayes_oi.models.population import log_mean_weight
from bayes_oi.models.singletons import Inflation
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.conjugate import rate_conditional
from bayes_oi.sampling.gibbs.run import run, sample
from bayes_oi.sampling.gibbs.state import Gibbs, Latent, State
from bayes_oi.sampling.gibbs.sweep import omega_conditional, sweep
from bayes_oi.sampling.gibbs.update_r import log_r_terms
from bayes_oi.sampling.tabulated.transport import to_parameters
from bayes_oi.sampling.trace import Draw, Trace, is_kept, keep
from bayes_oi.sampling.unseen import log_size


class Anchor(NamedTuple):
    """The point that the paper marks with a tilde."""

    theta: Katz
    inflation: Inflation
    step: float  # Of the random walk in log r by which its ordinate is estimated


def chib(gibbs: Gibbs, schedule: Schedule) -> Evidence:
    """Estimate the evidence, from runs as long as the fit's."""
    # 1. The numerator, at the centre of the posterior
    anchor = _central_anchor(gibbs)
    log_numerator = _log_numerator(gibbs, anchor)

    # 2. p(lam or p, omega | r, y): the mean of their full conditionals, with r at the anchor
    if not gibbs.model.family.has_r:
        log_ordinate, errors = log_mean(_conditionals_without_r(gibbs, anchor, schedule))
        return Evidence(log_numerator - log_ordinate, batch_error(errors), "chib")
    loop = functools.partial(_keep_ordinates, anchor)
    held = gibbs._replace(r_update=None)
    conditionals, moves_from_anchor = run(loop, 2, held, schedule, "evidence")
    log_ordinate, errors = log_mean(conditionals)

    # 3. p(r | y): the flow to the anchor in a full run over the flow away from it in that one
    #    (Chib and Jeliazkov 2001)
    _, moves_to_anchor = run(loop, 2, gibbs, schedule, "evidence for r")
    log_numerator_r, numerator_errors = log_mean(moves_to_anchor)
    log_denominator_r, denominator_errors = log_mean(moves_from_anchor)
    log_ordinate += log_numerator_r - log_denominator_r
    error = math.hypot(batch_error(errors - denominator_errors), batch_error(numerator_errors))
    return Evidence(log_numerator - log_ordinate, error, "chib")


@interpreted
def _central_anchor(gibbs: Gibbs) -> Anchor:
    model = gibbs.model
    log_r, x, y, _ = to_parameters(gibbs.proposal, model.singletons.inflated, 0.0, 0.0, 0.0)
    theta = katz_at(model.family, log_r, x)
    return Anchor(theta, inflation_at(model, theta, y)[0], min(1.0, 4.0 / math.sqrt(model.n)))


@interpreted
def _log_numerator(gibbs: Gibbs, anchor: Anchor) -> float:
    """Log p(y | anchor) p(anchor), with N summed out under its prior."""
    model = gibbs.model
    inflation = anchor.inflation
    total = log_repeats(gibbs.data, anchor.theta)
    total += log_base_prior(model, anchor.theta)
    total += log_inflation_terms(model, anchor.theta, inflation)
    return total + log_mean_weight(model.size, model.n, inflation.log_seen, inflation.log_unseen)


@kernel
def _log_full_conditionals(
    model: KatzModel, anchor: Anchor, n_z: float, log_N: float, captures: float
) -> float:
    """The density of the anchor's lam or p and its omega, which are independent given Y* and N."""
    a, b, _ = rate_conditional(model, anchor.theta.log_r, log_N, captures)
    law = pack_gamma(a, b, GAMMA) if model.family.poisson else pack_beta(a, b)
    total = log_rate_density(model.family, law, anchor.theta)
    if model.singletons.inflated:
        a, b = omega_conditional(model, n_z)
        inflation = anchor.inflation
        total += log_beta_density(pack_beta(a, b), inflation.log_omega, inflation.log_not_omega)
    return total


@kernel
def _fill_conditionals(model: KatzModel, anchor: Anchor, sums: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = _log_full_conditionals(model, anchor, sums[0, i], sums[1, i], sums[2, i])


def _conditionals_without_r(gibbs: Gibbs, anchor: Anchor, schedule: Schedule) -> Floats:
    """They need only n_z, N and the sum of Y*, which the fit's own loop keeps."""
    trace = sample(gibbs, schedule, "evidence")
    sums = trace[[Draw._fields.index("inflated"), -2, -1]]
    out = np.empty(sums.shape[1:])
    _fill_conditionals(gibbs.model, anchor, sums.reshape(3, -1), out.reshape(-1))
    return out


@kernel
def _log_r_conditional(model: KatzModel, latent: Latent, log_N: float, log_r: float) -> float:
    """With p integrated out this conditional is wider, so more draws inform the ordinate."""
    a, b, log_factor = rate_conditional(model, log_r, log_N, latent.captures)
    return log_r_terms(model, latent, log_r) + log_beta_function(a, b) - b * log_factor


@kernel
def _log_flow(rng: Generator, gibbs: Gibbs, anchor: Anchor, state: State, latent: Latent) -> float:
    """With r fixed, the chance of a move away from the anchor; else the density of one to it."""
    log_r = state.theta.log_r
    if gibbs.r_update is None:
        goal = anchor.theta.log_r + anchor.step * rng.standard_normal()
        log_proposal = 0.0
    else:
        goal = anchor.theta.log_r
        score = (goal - log_r) / anchor.step
        log_proposal = -0.5 * score * score - math.log(anchor.step * math.sqrt(2.0 * math.pi))
    log_N = log_size(gibbs.model.n, state.n0)
    log_accept_ratio = _log_r_conditional(gibbs.model, latent, log_N, goal)
    log_accept_ratio -= _log_r_conditional(gibbs.model, latent, log_N, log_r)
    return log_proposal + min(log_accept_ratio, 0.0)


@kernel
def _keep_ordinates(
    anchor: Anchor, rng: Generator, gibbs: Gibbs, trace: Trace, state: State, start: int, stop: int
) -> tuple[State, bool]:
    model = gibbs.model
    for step in range(start, stop):
        state, latent = sweep(rng, gibbs, state, step < 0)
        if math.isnan(latent.captures):
            return state, False
        if is_kept(step, trace.thin):
            log_N = log_size(model.n, state.n0)
            ordinate = _log_full_conditionals(model, anchor, latent.n_z, log_N, latent.captures)
            keep(trace, step, 0, (ordinate, _log_flow(rng, gibbs, anchor, state, latent)))
    return state, True
