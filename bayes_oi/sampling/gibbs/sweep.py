"""The Gibbs sampler of Tuoto, Di Cecco and Tancredi (2022), sections 2.2, 4.1 and 4.2."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.densities import GAMMA, log_gamma_density
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.likelihood import FrequencyTable, total_rise
from bayes_oi.models.katz.posterior import KatzModel, inflation_at
from bayes_oi.models.mechanisms.inflation import from_omega, inflated_fraction
from bayes_oi.models.numerics import HUGE_LOG, INF, softplus
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.gibbs.collapsed_move import Position, collapsed_move
from bayes_oi.sampling.gibbs.latent import (
    LONGEST_WALK,
    CompleteCounts,
    impute,
    later_tables,
    workspace,
)
from bayes_oi.sampling.tabulated.tabulate import PROPOSAL_TOLERANCE, tabulate
from bayes_oi.sampling.tabulated.transport import Transport, to_parameters
from bayes_oi.sampling.trace import is_kept, keep, set_base
from bayes_oi.sampling.unseen import capped, log_unseen_weight, propose_unseen
from bayes_oi.sampling.variates import (
    binomial,
    log_gamma,
    log_generalised_inverse_gaussian,
    logit_beta,
)

METROPOLIS, CRT, FIXED = range(3)
LARGEST_COUNT = 10_000
_LOGIT_OMEGA, _UNSEEN, _EXCESS, _LOG_STEP, _FAILED = range(trace.WIDTH, trace.WIDTH + 5)


class Recipe(NamedTuple):
    """What a sweep is made of."""

    update: int  # Of r
    improved: bool  # Whether it begins with `collapsed_move`
    table: Transport


class Imputed(NamedTuple):
    """What a sweep filled in."""

    size: int  # Entries of the workspace in use
    captures: float
    inflated: float
    log_size: float


@kernel
def log_r_terms(model: KatzModel, work: CompleteCounts, filled: Imputed, log_r: float) -> float:
    """The terms of the complete posterior of log r that are free of p."""
    log_1r = softplus(log_r)
    total = (
        model.n * log_r + (filled.captures - model.n) * log_1r + log_gamma_density(model.r, log_r)
    )
    return total + total_rise(math.exp(-log_1r), work.values, work.units, filled.size)


@kernel
def _draw_r(
    rng: Generator,
    model: KatzModel,
    work: CompleteCounts,
    filled: Imputed,
    log_p: float,
    update: int,
    step: int,
    state: Floats,
) -> None:
    log_r, prior = state[trace.LOG_R], model.r
    log_pull = filled.log_size + math.log(-log_p)  # The factor p^(N r) is exp(-pull r).
    if update == CRT:
        tables = model.n + later_tables(rng, math.exp(log_r), work, filled.size)
        pull = math.exp(log_pull)
        if prior.form == GAMMA:
            state[trace.LOG_R] = log_gamma(rng, prior.a + tables) - math.log(prior.b + pull)
        else:
            state[trace.LOG_R] = log_generalised_inverse_gaussian(
                rng, tables - prior.a, pull, prior.b
            )
        return
    proposed = log_r + math.exp(state[_LOG_STEP]) * rng.standard_normal()
    gain = log_r_terms(model, work, filled, proposed) - log_r_terms(model, work, filled, log_r)
    gain -= math.exp(log_pull + log_r) * math.expm1(proposed - log_r)
    state[trace.ACCEPTED] = rng.standard_exponential() > -gain
    if state[trace.ACCEPTED]:
        state[trace.LOG_R] = proposed
    if step < 0:  # 44% is the best rate in one dimension.
        state[_LOG_STEP] += 0.05 * (state[trace.ACCEPTED] - 0.44)


@kernel
def sweep(
    rng: Generator,
    model: KatzModel,
    data: FrequencyTable,
    work: CompleteCounts,
    recipe: Recipe,
    step: int,
    state: Floats,
) -> Imputed:
    """Update n_z, Y*, omega, N, r and the rate, in that order."""
    update = recipe.update
    if recipe.improved:
        now = Position(
            state[trace.LOG_R], state[trace.X], state[_LOGIT_OMEGA], state[_UNSEEN], state[_EXCESS]
        )
        now = collapsed_move(rng, model, data, recipe.table, update != FIXED, now)
        state[trace.LOG_R], state[trace.X], state[_LOGIT_OMEGA], state[_UNSEEN], state[_EXCESS] = (
            now
        )
    base = katz_at(model.family, state[trace.LOG_R], state[trace.X])
    inflation = from_omega(model.singletons, base.low, state[_LOGIT_OMEGA])
    inflated = binomial(
        rng, model.singles, inflated_fraction(model.singletons, base.low, inflation)
    )
    size, evaded = impute(rng, base, 2.0, inflated, work, len(data.values))
    size, censored = impute(rng, base, data.top, data.top_units, work, size)
    captures = model.n + data.recaptures + (evaded - inflated) + (censored - data.top_units)
    if not (captures < INF and max(abs(base.log_r), abs(base.log_mean)) < HUGE_LOG):
        state[_FAILED] = True
    if state[_FAILED]:
        return Imputed(size, math.nan, inflated, 0.0)
    if model.singletons.inflated:
        others = model.weight.b + model.n - model.singles
        state[_LOGIT_OMEGA] = logit_beta(rng, model.weight.a + inflated, others)
    unseen, excess = propose_unseen(
        rng, model.size, model.n, inflation.log_seen, inflation.log_unseen
    )
    gain = 0.0
    if not model.size.reciprocal:
        gain = log_unseen_weight(
            model.size, model.n, inflation.log_seen, inflation.log_unseen, unseen, excess
        )
        gain -= log_unseen_weight(
            model.size,
            model.n,
            inflation.log_seen,
            inflation.log_unseen,
            state[_UNSEEN],
            state[_EXCESS],
        )
    if gain >= 0.0 or rng.standard_exponential() > -gain:
        state[_UNSEEN], state[_EXCESS] = unseen, excess
    filled = Imputed(size, captures, inflated, math.log(model.n + state[_UNSEEN]) + state[_EXCESS])
    if update != FIXED:
        _draw_r(rng, model, work, filled, base.log_p, update, step, state)
    state[trace.X] = draw_rate(rng, model, state[trace.LOG_R], filled.log_size, captures)
    return filled


@kernel
def _advance(
    rng: Generator,
    model: KatzModel,
    data: FrequencyTable,
    work: CompleteCounts,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    recipe: Recipe,
    start: int,
    stop: int,
) -> None:
    for step in range(start, stop):
        state[trace.LATENT] = sweep(rng, model, data, work, recipe, step, state).inflated
        if is_kept(step, thin):
            base = katz_at(model.family, state[trace.LOG_R], state[trace.X])
            inflation = from_omega(model.singletons, base.low, state[_LOGIT_OMEGA])
            set_base(state, model.family, base)
            state[trace.WEIGHT], state[trace.LOG_REST] = (
                math.exp(inflation.log_omega),
                inflation.log_rest,
            )
            state[trace.UNSEEN] = capped(state[_UNSEEN], state[_EXCESS])
            state[trace.SIZE] = model.n + state[trace.UNSEEN]
            keep(state, out, chain, step, thin)


def _start(rng: Generator, model: KatzModel, table: Transport, update: int) -> Floats:
    """A state spread wider than the posterior, so that R-hat can tell when chains stay apart."""
    z_r, z_x, z_y = rng.uniform(-2.5, 2.5, 3)
    log_r, x, y, _ = to_parameters(
        table, model.singletons.inflated, z_r * (update != FIXED), z_x, z_y
    )
    inflation = inflation_at(model, katz_at(model.family, log_r, x), y)[0]
    state = np.zeros(trace.STATE_WIDTH)
    state[trace.LOG_R], state[trace.X], state[trace.ACCEPTED] = log_r, x, True
    state[_LOGIT_OMEGA], state[_LOG_STEP] = (
        inflation.log_omega - inflation.log_not_omega,
        math.log(2 / math.sqrt(model.n)),
    )
    unseen, state[_EXCESS] = propose_unseen(
        rng, model.size, model.n, inflation.log_seen, inflation.log_unseen
    )
    state[_UNSEEN] = min(unseen, model.size.upper - model.n)
    return state


def update_code(model: KatzModel, r_update: str) -> int:
    """How the sweep treats r."""
    return (CRT if r_update == "crt" else METROPOLIS) if model.family.has_r else FIXED


def run(
    advance: Callable[..., None],
    rows: int,
    model: KatzModel,
    data: FrequencyTable,
    schedule: Schedule,
    recipe: Recipe,
    name: str,
) -> Floats:
    """Run a loop of sweeps on every chain and return what it kept (row, chain, draw)."""
    out = np.empty((rows, schedule.chains, schedule.draws))

    def checked(*arguments: object, state: Floats) -> None:
        advance(*arguments)
        if state[_FAILED]:
            raise InputError(
                "The Gibbs sampler cannot follow this posterior: a latent count passed "
                f"{LONGEST_WALK:,}, or a parameter left the range of floating point. Use "
                "sampler='collapsed' (--sampler collapsed)."
            )

    chains = []
    for chain, rng in enumerate(schedule.generators(name)):
        state = _start(rng, model, recipe.table, recipe.update)
        fixed = (rng, model, data, workspace(data), state, out, chain, schedule.thin, recipe)
        chains.append(functools.partial(checked, *fixed, state=state))
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name)
    return out


def sample(
    model: KatzModel,
    data: FrequencyTable,
    schedule: Schedule,
    r_update: str,
    improved: bool,
    name: str,
) -> Floats:
    """Return the trace (row, chain, draw)."""
    recipe = Recipe(
        update_code(model, r_update), improved, tabulate(model, data, PROPOSAL_TOLERANCE)[1]
    )
    return run(_advance, trace.ACCEPTED + 1, model, data, schedule, recipe, name)
