"""Chib's (1995) evidence from the Gibbs sampler, with Chib and Jeliazkov's (2001) step for r.

The evidence is the unnormalised posterior at an anchor over the posterior ordinate there. The
ordinate of r comes from a full run; that of the rate and omega from a run with r at the anchor.
"""

import functools
import math
from typing import NamedTuple

from numpy.random import Generator

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.evidence.estimate import Evidence, batch_error, log_mean
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, POISSON, Base, base_at
from bayes_oi.models.likelihood import Tally, log_repeats
from bayes_oi.models.mechanisms import PLAIN, Inflation
from bayes_oi.models.numerics import log_beta_function
from bayes_oi.models.population import log_mean_weight
from bayes_oi.models.posterior import (
    Target,
    beta_hyper,
    gamma_hyper,
    inflation_at,
    log_base_prior,
    log_beta_law,
    log_inflation_terms,
    log_rate_law,
)
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.conjugate import rate_conditional
from bayes_oi.sampling.gibbs import FIXED, Imputed, log_r_terms, run, sweep, update_code
from bayes_oi.sampling.latent import Complete
from bayes_oi.sampling.trace import is_kept
from bayes_oi.sampling.transport import Transport, push

_ORDINATE, _MOVE = range(2)


class _Anchor(NamedTuple):
    base: Base
    at: Inflation
    step: float  # Of the random walk in log r


@kernel
def _log_r_given_counts(target: Target, work: Complete, filled: Imputed, log_r: float) -> float:
    """With p integrated out the conditional is wider, so more draws inform the ordinate."""
    a, b, excess = rate_conditional(target, log_r, filled.log_size, filled.captures)
    return log_r_terms(target, work, filled, log_r) + log_beta_function(a, b) - b * excess


@kernel
def _log_ordinate(target: Target, filled: Imputed, anchor: _Anchor) -> float:
    a, b, _ = rate_conditional(target, anchor.base.log_r, filled.log_size, filled.captures)
    law = gamma_hyper(a, b, 1.0) if target.base == POISSON else beta_hyper(a, b)
    total = log_rate_law(target.base, law, anchor.base)
    if target.mechanism != PLAIN:
        law = beta_hyper(
            target.weight.a + filled.inflated, target.weight.b + target.n - target.singles
        )
        total += log_beta_law(law, anchor.at.log_omega, anchor.at.log_not_omega)
    return total


@kernel
def _advance(
    anchor: _Anchor,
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
        filled = sweep(rng, target, data, work, update, step, state)
        if not is_kept(step, thin) or math.isnan(filled.captures):
            continue
        out[_ORDINATE, chain, step // thin] = _log_ordinate(target, filled, anchor)
        if target.base != NEGATIVE_BINOMIAL:
            continue
        log_r, goal, move = state[trace.LOG_R], anchor.base.log_r, 0.0
        if update == FIXED:  # The chance of a move away from the anchor
            goal += anchor.step * rng.standard_normal()
        else:  # The density of a move to it
            move = -0.5 * ((goal - log_r) / anchor.step) ** 2 - math.log(
                anchor.step * math.sqrt(2.0 * math.pi)
            )
        gain = _log_r_given_counts(target, work, filled, goal)
        gain -= _log_r_given_counts(target, work, filled, log_r)
        out[_MOVE, chain, step // thin] = move + min(gain, 0.0)


def chib(
    target: Target, data: Tally, table: Transport, schedule: Schedule, r_update: str | None
) -> Evidence:
    """Estimate the evidence at the posterior's centre, from runs as long as the fit's."""
    log_r, x, y, _ = push(table, target.mechanism != PLAIN, 0.0, 0.0, 0.0)
    base = base_at(target.base, log_r, x)
    at = inflation_at(target, base, y)[0]
    height = (
        log_repeats(data, base)
        + log_base_prior(target, base)
        + log_inflation_terms(target, base, at)
    )
    height += log_mean_weight(target.size, target.n, at.log_seen, at.log_unseen)
    advance = functools.partial(_advance, _Anchor(base, at, min(1.0, 4.0 / math.sqrt(target.n))))
    sweeps = functools.partial(run, advance, 2, target, data, table, schedule)
    reduced = sweeps(FIXED, "evidence")
    log_ordinate, effects = log_mean(reduced[_ORDINATE])
    if target.base != NEGATIVE_BINOMIAL:
        return Evidence(height - log_ordinate, batch_error(effects), "chib")
    full = sweeps(update_code(target, r_update), "evidence for r")
    log_there, there = log_mean(full[_MOVE])
    log_away, away = log_mean(reduced[_MOVE])
    error = math.hypot(batch_error(effects - away), batch_error(there))
    return Evidence(height - log_ordinate - log_there + log_away, error, "chib")
