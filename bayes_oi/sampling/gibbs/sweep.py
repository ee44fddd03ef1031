"""One sweep of the Gibbs sampler for one-inflated models, section 2.2, and each of its steps."""

import math

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.katz.distribution import Katz, katz_at
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.models.numerics import HUGE_LOG, INF
from bayes_oi.models.singletons import from_omega, inflated_fraction
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.gibbs.collapsed_move import collapsed_move
from bayes_oi.sampling.gibbs.latent import impute
from bayes_oi.sampling.gibbs.state import Gibbs, Latent, State
from bayes_oi.sampling.gibbs.update_r import draw_r, tuned
from bayes_oi.sampling.unseen import Unseen, log_size, log_unseen_weight, propose_unseen
from bayes_oi.sampling.variates import binomial, logit_beta


@kernel
def sweep(rng: Generator, gibbs: Gibbs, state: State, tuning: bool) -> tuple[State, Latent]:
    """Draw each unknown in turn from its full conditional."""
    model = gibbs.model
    if gibbs.improved:
        state = collapsed_move(rng, gibbs, state)  # Not in the paper

    n_z = draw_inflated_singletons(rng, model, state)  # Step 1: Z
    latent = draw_latent_counts(rng, gibbs, state.theta, n_z)  # Step 1: Y*
    if is_lost(state.theta, latent):
        return state, Latent(n_z, math.nan, latent.n_star, latent.entries)
    logit_omega = draw_omega(rng, model, n_z)  # Step 2
    n0 = draw_unseen(rng, model, state)  # Step 3
    state = State(state.theta, state.x, logit_omega, n0, state.walk)
    return draw_theta(rng, gibbs, state, latent, tuning), latent  # Sections 3 and 4


@kernel
def draw_inflated_singletons(rng: Generator, model: KatzModel, state: State) -> float:
    """n_z ~ Binomial(n_1, omega (1 - F(1)) / (f(1) + omega (1 - F(1))))."""
    if not model.singletons.inflated:
        return 0.0
    inflation = from_omega(model.singletons, state.theta.low, state.logit_omega)
    chance = inflated_fraction(model.singletons, state.theta.low, inflation)
    return binomial(rng, model.singles, chance)


@kernel
def draw_latent_counts(rng: Generator, gibbs: Gibbs, theta: Katz, n_z: float) -> Latent:
    """Y* for the n_z units, from equation 3; and likewise for those of an open top class."""
    data = gibbs.data
    entries, avoiders = impute(rng, theta, 2.0, n_z, gibbs.room, len(data.values))
    entries, censored = impute(rng, theta, data.top, data.top_units, gibbs.room, entries)
    observed = data.n - n_z - data.top_units + data.recaptures
    return Latent(n_z, observed + avoiders + censored, gibbs.room, entries)


@kernel
def omega_conditional(model: KatzModel, n_z: float) -> tuple[float, float]:
    """The two parameters of Beta(alpha + n_z, beta + the units seen more than once)."""
    return model.weight.a + n_z, model.weight.b + model.n - model.singles


@kernel
def draw_omega(rng: Generator, model: KatzModel, n_z: float) -> float:
    """Logit omega, from that beta law."""
    if not model.singletons.inflated:
        return -INF
    a, b = omega_conditional(model, n_z)
    return logit_beta(rng, a, b)


@kernel
def draw_unseen(rng: Generator, model: KatzModel, state: State) -> Unseen:
    """n_0 is negative binomial under the prior 1/N. Any other prior needs a Metropolis step."""
    low = state.theta.low
    n0 = propose_unseen(rng, model.size, model.n, low.log_seen, low.log_f0)
    if model.size is None:
        return n0
    log_accept_ratio = log_unseen_weight(model.size, model.n, low.log_seen, low.log_f0, n0)
    log_accept_ratio -= log_unseen_weight(model.size, model.n, low.log_seen, low.log_f0, state.n0)
    return (
        n0
        if log_accept_ratio >= 0.0 or rng.standard_exponential() > -log_accept_ratio
        else state.n0
    )


@kernel
def draw_theta(rng: Generator, gibbs: Gibbs, state: State, latent: Latent, tuning: bool) -> State:
    """Draw r by section 4.1 or 4.2, if the base has one; then lam or p from its conjugate law."""
    model = gibbs.model
    log_N = log_size(model.n, state.n0)
    log_r, walk = draw_r(rng, gibbs.r_update, model, latent, state, log_N)
    if tuning:
        walk = tuned(walk)
    x = draw_rate(rng, model, log_r, log_N, latent.captures)
    return State(katz_at(model.family, log_r, x), x, state.logit_omega, state.n0, walk)


@kernel
def is_lost(theta: Katz, latent: Latent) -> bool:
    """Whether a latent count or a parameter has left the range that can be computed."""
    return not (latent.captures < INF and max(abs(theta.log_r), abs(theta.log_mean)) < HUGE_LOG)
