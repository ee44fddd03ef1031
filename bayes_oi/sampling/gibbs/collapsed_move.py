"""The move that the paper's sweep lacks: partial collapsing (van Dyk and Park 2008).

Given N and the latent counts, r, p and omega are pinned far more tightly than the data pin them,
so the sweep creeps along their ridge. This Metropolis step moves them and N at once, with the
latent counts integrated out. The sweep that follows draws those afresh, which keeps it exact.
"""

import math

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.posterior import coordinate_of_omega, log_posterior
from bayes_oi.models.numerics import INF
from bayes_oi.sampling.gibbs.state import Gibbs, State
from bayes_oi.sampling.tabulated.transport import (
    draw_scores,
    score_density,
    to_parameters,
    to_scores,
)
from bayes_oi.sampling.unseen import log_unseen_weight, propose_unseen


@kernel
def collapsed_move(rng: Generator, gibbs: Gibbs, state: State) -> State:
    """One independence step. An r that is fixed must be at the proposal's median, and stays."""
    model = gibbs.model
    free_r = gibbs.r_update is not None
    has_y = model.singletons.inflated

    # 1. The weight of the current state: its posterior over its proposal density
    y = coordinate_of_omega(model, state.logit_omega)
    square, jacobian = to_scores(gibbs.proposal, free_r, has_y, state.theta.log_r, state.x, y)
    at, old = log_posterior(model, gibbs.data, state.theta, y)
    old += math.log(jacobian / score_density(square, free_r, has_y))
    old += log_unseen_weight(model.size, model.n, at.log_seen, at.log_unseen, state.n0)

    # 2. A proposal, and its weight
    z_r, z_x, z_y, density = draw_scores(rng, free_r, has_y)
    log_r, x, y, jacobian = to_parameters(gibbs.proposal, has_y, z_r, z_x, z_y)
    theta = katz_at(model.family, log_r, x)
    at, new = log_posterior(model, gibbs.data, theta, y)
    new += math.log(jacobian / density)
    n0 = state.n0
    if model.size is not None:  # Under 1/N, step 3 draws N afresh anyway.
        n0 = propose_unseen(rng, model.size, model.n, at.log_seen, at.log_unseen)
        new += log_unseen_weight(model.size, model.n, at.log_seen, at.log_unseen, n0)

    # 3. Accept or reject
    if abs(new) < INF and rng.standard_exponential() > old - new:
        return State(theta, x, at.log_omega - at.log_not_omega, n0, state.walk)
    return state
