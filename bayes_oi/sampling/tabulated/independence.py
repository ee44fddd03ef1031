"""The default sampler: a blocked Gibbs sampler with the latent variables integrated out.

The parameters move by an independence Metropolis step (Tierney 1994) whose proposal is the
tabulated posterior. N and the number of inflated singletons then follow from their conditionals.
"""

import functools
import math

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.ghosts import ghost_density, ghost_slice
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel, log_posterior
from bayes_oi.models.mechanisms.inflation import inflated_fraction
from bayes_oi.models.numerics import HUGE_LOG, INF, log_split, softplus
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.tabulated.tabulate import PROPOSAL_TOLERANCE, tabulate
from bayes_oi.sampling.tabulated.transport import Transport, draw_scores, to_parameters
from bayes_oi.sampling.trace import keep, set_base
from bayes_oi.sampling.unseen import LARGEST_SIZE, draw_weighted_unseen
from bayes_oi.sampling.variates import binomial, logit_beta


@kernel
def _accept(rng: Generator, state: Floats, log_weight: float) -> bool:
    if not abs(log_weight) < INF:
        log_weight = -INF
    gain = log_weight - state[trace.LOG_WEIGHT]
    accepted = gain >= 0.0 or rng.standard_exponential() > -gain
    state[trace.PROPOSED_LOG_WEIGHT], state[trace.ACCEPTED] = log_weight, accepted
    if accepted:
        state[trace.LOG_WEIGHT] = log_weight
    return bool(accepted)


@kernel
def _advance(
    rng: Generator,
    model: KatzModel,
    data: FrequencyTable,
    table: Transport,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the plain, avoidance and once-only models."""
    has_r, has_y = model.family.has_r, model.singletons.inflated
    for step in range(start, stop):
        while True:
            z_r, z_x, z_y, density = draw_scores(rng, has_r, has_y)
            log_r, x, y, jacobian = to_parameters(table, has_y, z_r, z_x, z_y)
            base = katz_at(model.family, log_r, x)
            inflation, log_weight = log_posterior(model, data, base, y)
            log_weight += math.log(jacobian / density)
            log_seen, log_unseen = inflation.log_seen, inflation.log_unseen
            unseen, log_size = draw_weighted_unseen(rng, model.size, model.n, log_seen, log_unseen)
            if _accept(rng, state, log_weight + log_size):
                state[trace.UNSEEN] = unseen
                state[trace.SIZE] = model.n + state[trace.UNSEEN]
                state[trace.LOG_R], state[trace.X] = log_r, x
                set_base(state, model.family, base)
                if has_y:
                    fraction = inflated_fraction(model.singletons, base.low, inflation)
                    state[trace.LATENT] = binomial(rng, model.singles, fraction)
                    state[trace.WEIGHT] = math.exp(inflation.log_omega)
                    state[trace.LOG_REST] = inflation.log_rest
            if state[trace.LOG_WEIGHT] > -INF:  # A chain's first step seeks a possible state.
                break
        keep(state, out, chain, step, thin)


@kernel
def _complete_ghosts(
    rng: Generator, model: KatzModel, captures: float, log_size: float, state: Floats
) -> None:
    """Draw eps and lam or p, which were integrated out, from their conjugate conditionals."""
    ghosts, log_r = state[trace.LATENT], state[trace.LOG_R]
    log_eps, log_true = log_split(
        logit_beta(rng, model.weight.a + ghosts, model.weight.b + captures - ghosts)
    )
    x = draw_rate(rng, model, log_r, log_size, captures)
    base = katz_at(model.family, log_r, x)
    set_base(state, model.family, base)
    state[trace.WEIGHT], state[trace.X] = math.exp(log_eps), x + log_true
    log_real = katz_at(model.family, log_r, x + log_true).low.log_seen
    state[trace.LOG_REST] = -softplus(log_eps + base.log_mean - log_real)


@kernel
def _advance_ghosts(
    rng: Generator,
    model: KatzModel,
    data: FrequencyTable,
    table: Transport,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the ghost models, whose coordinates are r, the ghosts and the unseen."""
    has_r, has_y = model.family.has_r, model.singletons.spurious
    for step in range(start, stop):
        while True:
            z_r, z_x, z_y, density = draw_scores(rng, has_r, has_y)
            log_r, x, y, jacobian = to_parameters(table, has_y, z_r, z_x, z_y)
            cut = ghost_slice(model, data, log_r, x)
            log_weight, corner = ghost_density(model, cut, y, rng.random())
            if _accept(rng, state, log_weight + math.log(jacobian / density)):
                unseen = corner.unseen
                if corner.log_size > HUGE_LOG:
                    unseen = min(math.exp(corner.log_size), LARGEST_SIZE)
                state[trace.LATENT], state[trace.UNSEEN] = corner.ghosts, unseen
                state[trace.SIZE], state[trace.LOG_R] = model.n - corner.ghosts + unseen, log_r
                _complete_ghosts(rng, model, cut.captures, corner.log_size, state)
            if state[trace.LOG_WEIGHT] > -INF:
                break
        keep(state, out, chain, step, thin)


def sample(model: KatzModel, data: FrequencyTable, schedule: Schedule, name: str) -> Floats:
    """Return the trace (row, chain, draw). Each chain starts from its own draw of the proposal."""
    table = tabulate(model, data, PROPOSAL_TOLERANCE)[1]
    advance = _advance_ghosts if model.singletons.spurious else _advance
    out = np.empty((trace.WIDTH, schedule.chains, schedule.draws))
    chains = []
    for chain, rng in enumerate(schedule.generators(name)):
        state = np.zeros(trace.STATE_WIDTH)
        state[trace.LOG_WEIGHT] = -INF
        chains.append(
            functools.partial(advance, rng, model, data, table, state, out, chain, schedule.thin)
        )
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name, chunk=512)
    return out
