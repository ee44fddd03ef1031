"""The two updates of the negative binomial's r, sections 4.1 and 4.2."""

import math

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.densities import GAMMA, log_gamma_density
from bayes_oi.models.katz.distribution import Katz
from bayes_oi.models.katz.likelihood import total_rise
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.models.numerics import softplus
from bayes_oi.sampling.gibbs.state import CRT, CompleteCounts, Latent, State, Walk
from bayes_oi.sampling.variates import binomial, log_gamma, log_generalised_inverse_gaussian

_BEST_RATE = 0.44  # Of acceptance, in one dimension


@kernel
def log_r_terms(model: KatzModel, latent: Latent, log_r: float) -> float:
    """The sum of n*_k log(Γ(k + r) / Γ(r)), plus the log prior of log r.

    These are the terms of the full conditional of section 4.1 that are free of p.
    """
    log_1r = softplus(log_r)  # log(1 + r)
    first_captures = model.n * log_r
    later_captures = (latent.captures - model.n) * log_1r
    n_star = latent.n_star
    later_captures += total_rise(math.exp(-log_1r), n_star.values, n_star.units, latent.entries)
    return first_captures + later_captures + log_gamma_density(model.r, log_r)


@kernel
def metropolis(
    rng: Generator, model: KatzModel, latent: Latent, theta: Katz, log_N: float, walk: Walk
) -> tuple[float, Walk]:
    """Section 4.1, with the walk in log r.

    The log of the acceptance ratio is the sum of n*_k log(Γ(k + r') Γ(r) / (Γ(r') Γ(k + r))), plus
    N (r' - r) log p, plus the log ratio of the priors of log r. Under Gamma(a, b) that last is
    a log(r' / r) - b (r' - r), and under InverseGamma(a, b) it is a log(r / r') - b (1/r' - 1/r).
    """
    proposed = theta.log_r + math.exp(walk.log_step) * rng.standard_normal()
    log_accept_ratio = log_r_terms(model, latent, proposed) - log_r_terms(
        model, latent, theta.log_r
    )
    # N (r' - r) log p
    minus_N_r_log_p = math.exp(log_N + theta.log_r + math.log(-theta.log_p))
    log_accept_ratio -= minus_N_r_log_p * math.expm1(proposed - theta.log_r)
    if rng.standard_exponential() > -log_accept_ratio:
        return proposed, Walk(walk.log_step, 1.0)
    return theta.log_r, Walk(walk.log_step, 0.0)


@kernel
def tuned(walk: Walk) -> Walk:
    """Lengthen the step after an acceptance, and shorten it after a rejection."""
    return Walk(walk.log_step + 0.05 * (walk.accepted - _BEST_RATE), walk.accepted)


@kernel
def later_tables(rng: Generator, r: float, n_star: CompleteCounts, entries: int) -> float:
    """The sum of l_i - 1, exactly: capture j + 1 of a unit opens a table with chance r / (r + j).

    Within a rising run, the units that reach each capture share one binomial.
    """
    tables = 0.0
    reaching = 0.0
    for i in range(entries - 1, -1, -1):
        reaching += n_star.units[i]
        run_goes_on = i > 0 and n_star.values[i - 1] < n_star.values[i]
        first = int(n_star.values[i - 1]) if run_goes_on else 1
        for j in range(first, int(n_star.values[i])):
            tables += binomial(rng, reaching, r / (r + j))
        if not run_goes_on:
            reaching = 0.0
    return tables


@kernel
def two_stage(rng: Generator, model: KatzModel, latent: Latent, theta: Katz, log_N: float) -> float:
    """Section 4.2: the Chinese restaurant tables, and then log r given their number."""
    tables = model.n + later_tables(rng, math.exp(theta.log_r), latent.n_star, latent.entries)
    minus_N_log_p = math.exp(log_N + math.log(-theta.log_p))
    prior = model.r
    if prior.form == GAMMA:  # Equation 6
        return log_gamma(rng, prior.a + tables) - math.log(prior.b + minus_N_log_p)
    return log_generalised_inverse_gaussian(rng, tables - prior.a, minus_N_log_p, prior.b)


@kernel
def draw_r(
    rng: Generator, update: int | None, model: KatzModel, latent: Latent, state: State, log_N: float
) -> tuple[float, Walk]:
    """Log r by either update, or as it was."""
    if update is None:
        return state.theta.log_r, state.walk
    if update == CRT:
        return two_stage(rng, model, latent, state.theta, log_N), state.walk
    return metropolis(rng, model, latent, state.theta, log_N, state.walk)
