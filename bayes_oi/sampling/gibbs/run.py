"""Start the Gibbs sampler's chains, run their sweeps, and keep the draws."""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from numpy.random import Generator

from bayes_oi._utils.jit import interpreted, kernel
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel, inflation_at
from bayes_oi.models.numerics import log_split
from bayes_oi.models.population import upper_bound
from bayes_oi.sampling.chains import Resumable, Schedule, run_chains
from bayes_oi.sampling.gibbs.latent import LONGEST_WALK, workspace
from bayes_oi.sampling.gibbs.state import CRT, METROPOLIS, Gibbs, State, Walk
from bayes_oi.sampling.gibbs.sweep import sweep
from bayes_oi.sampling.tabulated.tabulate import PROPOSAL_TOLERANCE, tabulate
from bayes_oi.sampling.tabulated.transport import NO_TRANSPORT, to_parameters
from bayes_oi.sampling.trace import (
    DRAW_WIDTH,
    Draw,
    Inflated,
    Size,
    Trace,
    draw_of,
    is_kept,
    keep,
    new_traces,
)
from bayes_oi.sampling.unseen import Unseen, capped, log_size, propose_unseen

LARGEST_COUNT = 10_000
T = TypeVar("T")
Loop: TypeAlias = Callable[[Generator, Gibbs, Trace, State, int, int], tuple[State, bool]]
"""A kernel that runs the sweeps from start to stop. It also returns whether it could."""


def prepare(
    model: KatzModel, data: FrequencyTable, r_update: str, improved: bool, tabulated: bool = True
) -> Gibbs:
    """Set up the sampler. Unless ``tabulated``, the caller brings a collapsed move of its own."""
    proposal = tabulate(model, data, PROPOSAL_TOLERANCE)[1] if tabulated else NO_TRANSPORT
    update = {"metropolis": METROPOLIS, "crt": CRT}[r_update] if model.family.has_r else None
    return Gibbs(model, data, update, improved, proposal, workspace(data))


@interpreted
def first_state(rng: Generator, model: KatzModel, log_r: float, x: float, logit: float) -> State:
    """A state at these parameters, with an N that suits them."""
    theta = katz_at(model.family, log_r, x)
    n0 = propose_unseen(rng, model.size, model.n, theta.low.log_seen, theta.low.log_f0)
    n0 = Unseen(min(n0.units, upper_bound(model.size) - model.n), n0.log_factor)
    return State(theta, x, logit, n0, Walk(math.log(2 / math.sqrt(model.n)), 1.0))


@interpreted
def _dispersed_start(rng: Generator, gibbs: Gibbs) -> State:
    """A state spread wider than the posterior, so that R-hat can tell when chains stay apart."""
    model = gibbs.model
    z_r, z_x, z_y = rng.uniform(-2.5, 2.5, 3)
    if gibbs.r_update is None:
        z_r = 0.0
    log_r, x, y, _ = to_parameters(gibbs.proposal, model.singletons.inflated, z_r, z_x, z_y)
    inflation = inflation_at(model, katz_at(model.family, log_r, x), y)[0]
    return first_state(rng, model, log_r, x, inflation.log_omega - inflation.log_not_omega)


def given_start(rng: Generator, model: KatzModel, point: Floats) -> State:
    """The state at a point that holds x, any log r, and then any logit omega."""
    log_r = point[1] if model.family.has_r else 0.0
    logit = point[1 + model.family.has_r] if model.singletons.inflated else -math.inf
    return first_state(rng, model, log_r, point[0], logit)


def checked(loop: Callable[..., tuple[T, bool]], *arguments: object) -> T:
    """Run a loop of sweeps, and refuse if it could not go on."""
    state, went_well = loop(*arguments)
    if not went_well:
        raise InputError(
            "The Gibbs sampler cannot follow this posterior: "
            f"a latent count passed {LONGEST_WALK:,}, "
            "or a parameter left the range of floating point. "
            "Use sampler='collapsed' (--sampler collapsed)."
        )
    return state


def run(
    loop: Loop,
    width: int,
    gibbs: Gibbs,
    schedule: Schedule,
    name: str,
    starts: Floats | None = None,
) -> Floats:
    """Run a loop on every chain, and return what it kept as (field, chain, draw).

    ``starts`` has a point for each chain. Without it they start far apart.
    """
    traces = new_traces(width, schedule)
    chains = []
    for rng, trace in zip(schedule.generators(name), traces, strict=True):
        own = gibbs._replace(room=workspace(gibbs.data))
        advance = functools.partial(checked, loop, rng, own, trace)
        if starts is None:
            state = _dispersed_start(rng, own)
        else:
            state = given_start(rng, gibbs.model, starts[trace.chain])
        chains.append(Resumable(advance, state))
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name, chunk=256)
    return traces[0].values


@kernel
def as_draw(model: KatzModel, state: State, n_z: float) -> Draw:
    """A state as users see it."""
    n0 = capped(state.n0)
    log_omega, log_rest = log_split(state.logit_omega)
    avoiders = Inflated(math.exp(log_omega), n_z, log_rest)
    return draw_of(model.family, state.theta, state.x, Size(model.n + n0, n0), avoiders)


@kernel
def _keep_draws(
    rng: Generator, gibbs: Gibbs, trace: Trace, state: State, start: int, stop: int
) -> tuple[State, bool]:
    for step in range(start, stop):
        state, latent = sweep(rng, gibbs, state, step < 0)
        if math.isnan(latent.captures):
            return state, False
        if is_kept(step, trace.thin):
            keep(trace, step, 0, as_draw(gibbs.model, state, latent.n_z))
            log_N = log_size(gibbs.model.n, state.n0)
            keep(trace, step, DRAW_WIDTH, (state.walk.accepted, log_N, latent.captures))
    return state, True


def sample(gibbs: Gibbs, schedule: Schedule, name: str, starts: Floats | None = None) -> Floats:
    """Return the trace: a `Draw`, whether the walk in r moved, log N, and the sum of Y*."""
    return run(_keep_draws, DRAW_WIDTH + 3, gibbs, schedule, name, starts)
