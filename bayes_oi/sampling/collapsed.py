"""The default sampler: a blocked Gibbs sampler with the latent variables integrated out.

The parameters move by an independence Metropolis step (Tierney 1994) whose proposal is the
tabulated posterior. N and the number of inflated singletons then follow from their conditionals.
"""

import functools
import math

import numpy as np
from numpy.random import Generator

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, base_at
from bayes_oi.models.ghosts import ghost_density, ghost_slice
from bayes_oi.models.likelihood import Tally, log_repeats
from bayes_oi.models.mechanisms import GHOSTS, PLAIN, inflated_fraction
from bayes_oi.models.numerics import HUGE_LOG, INF, log_split, softplus
from bayes_oi.models.population import is_reciprocal
from bayes_oi.models.posterior import Target, inflation_at, log_base_prior, log_inflation_terms
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.trace import keep, set_base
from bayes_oi.sampling.transport import Transport, draw_scores, push
from bayes_oi.sampling.unseen import LARGEST_SIZE, capped, log_unseen_weight, propose_unseen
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
    target: Target,
    data: Tally,
    table: Transport,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the plain, avoidance and once-only models."""
    has_r, has_y = target.base == NEGATIVE_BINOMIAL, target.mechanism != PLAIN
    weighted = not is_reciprocal(target.size)
    for step in range(start, stop):
        while True:
            z_r, z_x, z_y, density = draw_scores(rng, has_r, has_y)
            log_r, x, y, jacobian = push(table, has_y, z_r, z_x, z_y)
            base = base_at(target.base, log_r, x)
            at, log_weight = inflation_at(target, base, y)
            log_weight += log_repeats(data, base) + log_base_prior(target, base)
            log_weight += log_inflation_terms(target, base, at) + math.log(jacobian / density)
            unseen, excess = propose_unseen(rng, target.size, target.n, at)
            if weighted:
                log_weight += log_unseen_weight(target.size, target.n, at, unseen, excess)
            if _accept(rng, state, log_weight):
                state[trace.UNSEEN] = capped(unseen, excess)
                state[trace.SIZE] = target.n + state[trace.UNSEEN]
                state[trace.LOG_R], state[trace.LAW_X] = log_r, x
                set_base(state, target.base, base)
                if has_y:
                    fraction = inflated_fraction(target.mechanism, base, at)
                    state[trace.LATENT] = binomial(rng, target.singles, fraction)
                    state[trace.WEIGHT] = math.exp(at.log_omega)
                    state[trace.LOG_REST] = at.log_rest
            if state[trace.LOG_WEIGHT] > -INF:  # A chain's first step seeks a possible state.
                break
        keep(state, out, chain, step, thin)


@kernel
def _complete_ghosts(
    rng: Generator, target: Target, captures: float, log_size: float, state: Floats
) -> None:
    """Draw eps and lam or p, which were integrated out, from their conjugate conditionals."""
    ghosts, log_r = state[trace.LATENT], state[trace.LOG_R]
    log_eps, log_true = log_split(
        logit_beta(rng, target.weight.a + ghosts, target.weight.b + captures - ghosts)
    )
    x = draw_rate(rng, target, log_r, log_size, captures)
    base = base_at(target.base, log_r, x)
    set_base(state, target.base, base)
    state[trace.WEIGHT], state[trace.LAW_X] = math.exp(log_eps), x + log_true
    log_real = base_at(target.base, log_r, x + log_true).log_seen
    state[trace.LOG_REST] = -softplus(log_eps + base.log_mean - log_real)


@kernel
def _advance_ghosts(
    rng: Generator,
    target: Target,
    data: Tally,
    table: Transport,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    start: int,
    stop: int,
) -> None:
    """Run the ghost models, whose coordinates are r, the ghosts and the unseen."""
    has_r, has_y = target.base == NEGATIVE_BINOMIAL, target.mechanism == GHOSTS
    for step in range(start, stop):
        while True:
            z_r, z_x, z_y, density = draw_scores(rng, has_r, has_y)
            log_r, x, y, jacobian = push(table, has_y, z_r, z_x, z_y)
            cut = ghost_slice(target, data, log_r, x)
            log_weight, corner = ghost_density(target, cut, y, rng.random())
            if _accept(rng, state, log_weight + math.log(jacobian / density)):
                unseen = corner.unseen
                if corner.log_size > HUGE_LOG:
                    unseen = min(math.exp(corner.log_size), LARGEST_SIZE)
                state[trace.LATENT], state[trace.UNSEEN] = corner.ghosts, unseen
                state[trace.SIZE], state[trace.LOG_R] = target.n - corner.ghosts + unseen, log_r
                _complete_ghosts(rng, target, cut.captures, corner.log_size, state)
            if state[trace.LOG_WEIGHT] > -INF:
                break
        keep(state, out, chain, step, thin)


def sample(target: Target, data: Tally, table: Transport, schedule: Schedule, name: str) -> Floats:
    """Return the trace (row, chain, draw). Each chain starts from its own draw of the proposal."""
    advance = _advance_ghosts if target.mechanism == GHOSTS else _advance
    out = np.empty((trace.WIDTH, schedule.chains, schedule.draws))
    chains = []
    for chain, rng in enumerate(schedule.generators(name)):
        state = np.zeros(trace.STATE_WIDTH)
        state[trace.LOG_WEIGHT] = -INF
        chains.append(
            functools.partial(advance, rng, target, data, table, state, out, chain, schedule.thin)
        )
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name, chunk=512)
    return out
