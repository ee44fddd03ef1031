"""The Gibbs sampler of Tuoto, Di Cecco and Tancredi (2022), sections 2.2, 4.1 and 4.2."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.errors import InputError
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, base_at
from bayes_oi.models.likelihood import Tally, total_rise
from bayes_oi.models.mechanisms import PLAIN, from_omega, inflated_fraction
from bayes_oi.models.numerics import HUGE_LOG, INF, softplus
from bayes_oi.models.population import is_reciprocal
from bayes_oi.models.posterior import Target, inflation_at, log_gamma_law
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.conjugate import draw_rate
from bayes_oi.sampling.latent import LONGEST_WALK, Complete, impute, later_tables, workspace
from bayes_oi.sampling.trace import is_kept, keep, set_base
from bayes_oi.sampling.transport import Transport, push
from bayes_oi.sampling.unseen import capped, log_unseen_weight, propose_unseen
from bayes_oi.sampling.variates import (
    binomial,
    log_gamma,
    log_generalised_inverse_gaussian,
    logit_beta,
)

R_UPDATES = ("metropolis", "crt")
METROPOLIS, CRT, FIXED = range(3)
LARGEST_COUNT = 10_000
_LOGIT_OMEGA, _UNSEEN, _EXCESS, _LOG_STEP, _FAILED = range(trace.WIDTH, trace.WIDTH + 5)


class Imputed(NamedTuple):
    """What a sweep filled in."""

    size: int  # Entries of the workspace in use
    captures: float
    inflated: float
    log_size: float


@kernel
def log_r_terms(target: Target, work: Complete, filled: Imputed, log_r: float) -> float:
    """The terms of the complete posterior of log r that are free of p."""
    log_1r = softplus(log_r)
    total = (
        target.n * log_r + (filled.captures - target.n) * log_1r + log_gamma_law(target.r, log_r)
    )
    return total + total_rise(math.exp(-log_1r), work.values, work.units, filled.size)


@kernel
def _draw_r(
    rng: Generator,
    target: Target,
    work: Complete,
    filled: Imputed,
    log_p: float,
    update: int,
    step: int,
    state: Floats,
) -> None:
    log_r, prior = state[trace.LOG_R], target.r
    log_pull = filled.log_size + math.log(-log_p)  # The factor p^(N r) is exp(-pull r).
    if update == CRT:
        tables = target.n + later_tables(rng, math.exp(log_r), work, filled.size)
        pull = math.exp(log_pull)
        if prior.sign > 0.0:
            state[trace.LOG_R] = log_gamma(rng, prior.a + tables) - math.log(prior.b + pull)
        else:
            state[trace.LOG_R] = log_generalised_inverse_gaussian(
                rng, tables - prior.a, pull, prior.b
            )
        return
    proposed = log_r + math.exp(state[_LOG_STEP]) * rng.standard_normal()
    gain = log_r_terms(target, work, filled, proposed) - log_r_terms(target, work, filled, log_r)
    gain -= math.exp(log_pull + log_r) * math.expm1(proposed - log_r)
    state[trace.ACCEPTED] = rng.standard_exponential() > -gain
    if state[trace.ACCEPTED]:
        state[trace.LOG_R] = proposed
    if step < 0:  # 44% is the best rate in one dimension.
        state[_LOG_STEP] += 0.05 * (state[trace.ACCEPTED] - 0.44)


@kernel
def sweep(
    rng: Generator,
    target: Target,
    data: Tally,
    work: Complete,
    update: int,
    step: int,
    state: Floats,
) -> Imputed:
    """Update n_z, Y*, omega, N, r and the rate, in that order."""
    base = base_at(target.base, state[trace.LOG_R], state[trace.LAW_X])
    at = from_omega(target.mechanism, base, state[_LOGIT_OMEGA])
    inflated = binomial(rng, target.singles, inflated_fraction(target.mechanism, base, at))
    size, evaded = impute(rng, base, 2.0, inflated, work, len(data.values))
    size, censored = impute(rng, base, data.top, data.top_units, work, size)
    captures = target.n + data.recaptures + (evaded - inflated) + (censored - data.top_units)
    if not (captures < INF and max(abs(base.log_r), abs(base.log_mean)) < HUGE_LOG):
        state[_FAILED] = True
    if state[_FAILED]:
        return Imputed(size, math.nan, inflated, 0.0)
    if target.mechanism != PLAIN:
        others = target.weight.b + target.n - target.singles
        state[_LOGIT_OMEGA] = logit_beta(rng, target.weight.a + inflated, others)
    unseen, excess = propose_unseen(rng, target.size, target.n, at)
    gain = 0.0
    if not is_reciprocal(target.size):
        gain = log_unseen_weight(target.size, target.n, at, unseen, excess)
        gain -= log_unseen_weight(target.size, target.n, at, state[_UNSEEN], state[_EXCESS])
    if gain >= 0.0 or rng.standard_exponential() > -gain:
        state[_UNSEEN], state[_EXCESS] = unseen, excess
    filled = Imputed(size, captures, inflated, math.log(target.n + state[_UNSEEN]) + state[_EXCESS])
    if update != FIXED:
        _draw_r(rng, target, work, filled, base.log_p, update, step, state)
    state[trace.LAW_X] = draw_rate(rng, target, state[trace.LOG_R], filled.log_size, captures)
    return filled


@kernel
def _advance(
    rng: Generator,
    target: Target,
    data: Tally,
    work: Complete,
    state: Floats,
    out: Floats,
    chain: int,
    thin: int,
    update: int,
    start: int,
    stop: int,
) -> None:
    for step in range(start, stop):
        state[trace.LATENT] = sweep(rng, target, data, work, update, step, state).inflated
        if is_kept(step, thin):
            base = base_at(target.base, state[trace.LOG_R], state[trace.LAW_X])
            at = from_omega(target.mechanism, base, state[_LOGIT_OMEGA])
            set_base(state, target.base, base)
            state[trace.WEIGHT], state[trace.LOG_REST] = math.exp(at.log_omega), at.log_rest
            state[trace.UNSEEN] = capped(state[_UNSEEN], state[_EXCESS])
            state[trace.SIZE] = target.n + state[trace.UNSEEN]
            keep(state, out, chain, step, thin)


def _start(rng: Generator, target: Target, table: Transport, update: int) -> Floats:
    """A state spread wider than the posterior, so that R-hat can tell when chains stay apart."""
    z_r, z_x, z_y = rng.uniform(-2.5, 2.5, 3)
    log_r, x, y, _ = push(table, target.mechanism != PLAIN, z_r * (update != FIXED), z_x, z_y)
    at = inflation_at(target, base_at(target.base, log_r, x), y)[0]
    state = np.zeros(trace.STATE_WIDTH)
    state[trace.LOG_R], state[trace.LAW_X], state[trace.ACCEPTED] = log_r, x, True
    state[_LOGIT_OMEGA], state[_LOG_STEP] = (
        at.log_omega - at.log_not_omega,
        math.log(2 / math.sqrt(target.n)),
    )
    unseen, state[_EXCESS] = propose_unseen(rng, target.size, target.n, at)
    state[_UNSEEN] = min(unseen, target.size.upper - target.n)
    return state


def update_code(target: Target, r_update: str | None) -> int:
    """How the sweep treats r."""
    return R_UPDATES.index(r_update or "metropolis") if target.base == NEGATIVE_BINOMIAL else FIXED


def run(
    advance: Callable[..., None],
    rows: int,
    target: Target,
    data: Tally,
    table: Transport,
    schedule: Schedule,
    update: int,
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
                "sampler='collapsed'."
            )

    chains = []
    for chain, rng in enumerate(schedule.generators(name)):
        state = _start(rng, target, table, update)
        fixed = (rng, target, data, workspace(data), state, out, chain, schedule.thin, update)
        chains.append(functools.partial(checked, *fixed, state=state))
    run_chains(chains, -schedule.tune, schedule.draws * schedule.thin, name)
    return out


def sample(
    target: Target,
    data: Tally,
    table: Transport,
    schedule: Schedule,
    r_update: str | None,
    name: str,
) -> Floats:
    """Return the trace (row, chain, draw)."""
    return run(
        _advance,
        trace.ACCEPTED + 1,
        target,
        data,
        table,
        schedule,
        update_code(target, r_update),
        name,
    )
