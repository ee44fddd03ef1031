"""The move that the paper's sweep lacks: partial collapsing (van Dyk and Park 2008).

Given N and the latent counts, r, p and omega are pinned far more tightly than the data pin them,
so the sweep creeps along their ridge. This Metropolis step moves them and N at once, with the
latent counts integrated out. The sweep that follows draws those afresh, which keeps it exact.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel, coordinate_of_omega, log_posterior
from bayes_oi.models.numerics import INF
from bayes_oi.sampling.tabulated.transport import (
    Transport,
    draw_scores,
    score_density,
    to_parameters,
    to_scores,
)
from bayes_oi.sampling.unseen import log_unseen_weight, propose_unseen


class Position(NamedTuple):
    """The parameters and the number unseen."""

    log_r: float
    x: float
    logit_omega: float
    unseen: float
    excess: float


@kernel
def collapsed_move(
    rng: Generator,
    model: KatzModel,
    data: FrequencyTable,
    table: Transport,
    free_r: bool,
    now: Position,
) -> Position:
    """One independence step. Unless ``free_r``, r must be at the table's median, and stays."""
    has_y, y = model.singletons.inflated, coordinate_of_omega(model, now.logit_omega)
    z_r, z_x, z_y = to_scores(table, free_r, has_y, now.log_r, now.x, y)
    jacobian = to_parameters(table, has_y, z_r, z_x, z_y)[3]
    density = score_density(z_r * z_r + z_x * z_x + z_y * z_y, free_r, has_y)
    at, old = log_posterior(model, data, katz_at(model.family, now.log_r, now.x), y)
    old += math.log(jacobian / density)
    old += log_unseen_weight(
        model.size, model.n, at.log_seen, at.log_unseen, now.unseen, now.excess
    )

    z_r, z_x, z_y, density = draw_scores(rng, free_r, has_y)
    log_r, x, y, jacobian = to_parameters(table, has_y, z_r, z_x, z_y)
    at, new = log_posterior(model, data, katz_at(model.family, log_r, x), y)
    new += math.log(jacobian / density)
    unseen, excess = now.unseen, now.excess
    if not model.size.reciprocal:  # Under 1/N the sweep draws N afresh too.
        unseen, excess = propose_unseen(rng, model.size, model.n, at.log_seen, at.log_unseen)
        new += log_unseen_weight(model.size, model.n, at.log_seen, at.log_unseen, unseen, excess)
    if abs(new) < INF and rng.standard_exponential() > old - new:
        return Position(log_r, x, at.log_omega - at.log_not_omega, unseen, excess)
    return now
