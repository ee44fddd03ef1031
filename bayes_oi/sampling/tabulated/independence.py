"""The default sampler for the Katz family: Gibbs with the latent variables integrated out.

The parameters move by an independence Metropolis step (Tierney 1994) whose proposal is the
tabulated posterior. N and the number of inflated singletons then follow from their conditionals.
"""

import functools
import math
from typing import NamedTuple

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.ghosts import Corner, GhostSlice, ghost_density, ghost_slice
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel, log_posterior
from bayes_oi.models.numerics import HUGE_LOG, INF, log_split, softplus
from bayes_oi.models.singletons import inflated_fraction
from bayes_oi.sampling.chains import Resumable, Schedule, run_chains
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.tabulated.tabulate import PROPOSAL_TOLERANCE, tabulate
from bayes_oi.sampling.tabulated.transport import Transport, draw_scores, to_parameters
from bayes_oi.sampling.trace import (
    DRAW_WIDTH,
    WIDTH,
    Draw,
    Inflated,
    Size,
    Step,
    Trace,
    draw_of,
    is_kept,
    keep,
    new_traces,
)
from bayes_oi.sampling.unseen import LARGEST_SIZE, draw_weighted_unseen
from bayes_oi.sampling.variates import binomial, logit_beta


class Held(NamedTuple):
    """The draw that a chain holds, and the step that left it there."""

    draw: Draw
    step: Step


@kernel
def _decide(rng: Generator, last: Step, log_weight: float) -> Step:
    """Accept with probability min(1, proposed weight / current weight)."""
    if not abs(log_weight) < INF:
        log_weight = -INF
    log_accept_ratio = log_weight - last.log_weight
    if log_accept_ratio >= 0.0 or rng.standard_exponential() > -log_accept_ratio:
        return Step(1.0, log_weight, log_weight)
    return Step(0.0, last.log_weight, log_weight)


@kernel
def _step(
    rng: Generator, model: KatzModel, data: FrequencyTable, proposal: Transport, held: Held
) -> Held:
    """One step under no inflation, avoidance or a once-only class."""
    # 1. Propose the parameters, and N given those.
    inflated = model.singletons.inflated
    z_r, z_x, z_y, density = draw_scores(rng, model.family.has_r, inflated)
    log_r, x, y, jacobian = to_parameters(proposal, inflated, z_r, z_x, z_y)
    base = katz_at(model.family, log_r, x)
    inflation, log_weight = log_posterior(model, data, base, y)
    n0, log_size_weight = draw_weighted_unseen(
        rng, model.size, model.n, inflation.log_seen, inflation.log_unseen
    )

    # 2. Accept or reject.
    step = _decide(rng, held.step, log_weight + math.log(jacobian / density) + log_size_weight)
    if not step.accepted:
        return Held(held.draw, step)

    # 3. Draw n_z from its conditional.
    n_z = 0.0
    if inflated:
        n_z = binomial(rng, model.singles, inflated_fraction(model.singletons, base.low, inflation))
    avoiders = Inflated(math.exp(inflation.log_omega), n_z, inflation.log_rest)
    return Held(draw_of(model.family, base, x, Size(model.n + n0, n0), avoiders), step)


@kernel
def _complete_ghosts(rng: Generator, model: KatzModel, cut: GhostSlice, corner: Corner) -> Draw:
    """Draw eps and lam or p, which were integrated out, from their conjugate conditionals."""
    ghosts = corner.ghosts
    n0 = corner.unseen
    if corner.log_size > HUGE_LOG:
        n0 = min(math.exp(corner.log_size), LARGEST_SIZE)
    logit_eps = logit_beta(rng, model.weight.a + ghosts, model.weight.b + cut.captures - ghosts)
    log_eps, log_read_rightly = log_split(logit_eps)
    x = draw_rate(rng, model, cut.log_r, corner.log_size, cut.captures)
    base = katz_at(model.family, cut.log_r, x)
    real = katz_at(model.family, cut.log_r, x + log_read_rightly)
    log_rest = -softplus(log_eps + base.log_mean - real.low.log_seen)
    size = Size(model.n - ghosts + n0, n0)
    misread = Inflated(math.exp(log_eps), ghosts, log_rest)
    return draw_of(model.family, base, x + log_read_rightly, size, misread)


@kernel
def _ghost_step(
    rng: Generator, model: KatzModel, data: FrequencyTable, proposal: Transport, held: Held
) -> Held:
    """One step under ghosts, whose coordinates are r, the ghosts and the unseen."""
    has_y = model.singletons.spurious
    z_r, z_x, z_y, density = draw_scores(rng, model.family.has_r, has_y)
    log_r, x, y, jacobian = to_parameters(proposal, has_y, z_r, z_x, z_y)
    cut = ghost_slice(model, data, log_r, x)
    log_weight, corner = ghost_density(model, cut, y, rng.random())
    step = _decide(rng, held.step, log_weight + math.log(jacobian / density))
    if not step.accepted:
        return Held(held.draw, step)
    return Held(_complete_ghosts(rng, model, cut, corner), step)


@kernel
def _keep(trace: Trace, step: int, held: Held) -> None:
    if is_kept(step, trace.thin):
        keep(trace, step, 0, held.draw)
        keep(trace, step, DRAW_WIDTH, held.step)


class _Inputs(NamedTuple):
    model: KatzModel
    data: FrequencyTable
    proposal: Transport
    trace: Trace


@kernel
def _advance(rng: Generator, given: _Inputs, held: Held, start: int, stop: int) -> Held:
    step = start
    while step < stop:
        held = _step(rng, given.model, given.data, given.proposal, held)
        if held.step.log_weight > -INF:  # A chain's first step seeks a possible state.
            _keep(given.trace, step, held)
            step += 1
    return held


@kernel
def _advance_ghosts(rng: Generator, given: _Inputs, held: Held, start: int, stop: int) -> Held:
    """The same loop. It stands apart so that only those who fit ghosts wait for it to compile."""
    step = start
    while step < stop:
        held = _ghost_step(rng, given.model, given.data, given.proposal, held)
        if held.step.log_weight > -INF:
            _keep(given.trace, step, held)
            step += 1
    return held


def sample(model: KatzModel, data: FrequencyTable, schedule: Schedule, name: str) -> Floats:
    """Return the trace (field, chain, draw). Each chain starts from a draw of the proposal."""
    proposal = tabulate(model, data, PROPOSAL_TOLERANCE)[1]
    advance = _advance_ghosts if model.singletons.spurious else _advance
    traces = new_traces(WIDTH, schedule)
    nowhere = Held(Draw._make([0.0] * DRAW_WIDTH), Step(0.0, -INF, -INF))
    chains = [
        Resumable(functools.partial(advance, rng, _Inputs(model, data, proposal, trace)), nowhere)
        for rng, trace in zip(schedule.generators(name), traces, strict=True)
    ]
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name, chunk=512)
    return traces[0].values
