"""Chib's (1995) evidence from the Gibbs sampler, with Chib and Jeliazkov's (2001) step for r.

The evidence is the unnormalised posterior at an anchor over the posterior ordinate there. The
ordinate of r comes from a full run; that of the rate and omega from a run with r at the anchor.
"""

import functools
import math
from typing import NamedTuple

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.evidence.monte_carlo import Evidence, batch_error, log_mean
from bayes_oi.models.densities import GAMMA, log_beta_density, pack_beta, pack_gamma
from bayes_oi.models.katz.distribution import Katz, katz_at
from bayes_oi.models.katz.likelihood import FrequencyTable, log_repeats
from bayes_oi.models.katz.posterior import (
    KatzModel,
    inflation_at,
    log_base_prior,
    log_inflation_terms,
    log_rate_density,
)
from bayes_oi.models.mechanisms.inflation import Inflation
from bayes_oi.models.numerics import log_beta_function
from bayes_oi.models.population import log_mean_weight
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.conjugate import rate_conditional
from bayes_oi.sampling.gibbs.latent import CompleteCounts
from bayes_oi.sampling.gibbs.sweep import (
    FIXED,
    Imputed,
    Recipe,
    log_r_terms,
    run,
    sweep,
    update_code,
)
from bayes_oi.sampling.tabulated.tabulate import PROPOSAL_TOLERANCE, tabulate
from bayes_oi.sampling.tabulated.transport import to_parameters
from bayes_oi.sampling.trace import is_kept

_ORDINATE, _MOVE = range(2)


class _Anchor(NamedTuple):
    base: Katz
    inflation: Inflation
    step: float  # Of the random walk in log r


@kernel
def _log_r_given_counts(
    model: KatzModel, work: CompleteCounts, filled: Imputed, log_r: float
) -> float:
    """With p integrated out the conditional is wider, so more draws inform the ordinate."""
    a, b, excess = rate_conditional(model, log_r, filled.log_size, filled.captures)
    return log_r_terms(model, work, filled, log_r) + log_beta_function(a, b) - b * excess


@kernel
def _log_ordinate(model: KatzModel, filled: Imputed, anchor: _Anchor) -> float:
    a, b, _ = rate_conditional(model, anchor.base.log_r, filled.log_size, filled.captures)
    law = pack_gamma(a, b, GAMMA) if model.family.poisson else pack_beta(a, b)
    total = log_rate_density(model.family, law, anchor.base)
    if model.singletons.inflated:
        law = pack_beta(model.weight.a + filled.inflated, model.weight.b + model.n - model.singles)
        total += log_beta_density(law, anchor.inflation.log_omega, anchor.inflation.log_not_omega)
    return total


@kernel
def _advance(
    anchor: _Anchor,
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
        filled = sweep(rng, model, data, work, recipe, step, state)
        if not is_kept(step, thin) or math.isnan(filled.captures):
            continue
        out[_ORDINATE, chain, step // thin] = _log_ordinate(model, filled, anchor)
        if not model.family.has_r:
            continue
        log_r, goal, move = state[trace.LOG_R], anchor.base.log_r, 0.0
        if recipe.update == FIXED:  # The chance of a move away from the anchor
            goal += anchor.step * rng.standard_normal()
        else:  # The density of a move to it
            move = -0.5 * ((goal - log_r) / anchor.step) ** 2 - math.log(
                anchor.step * math.sqrt(2.0 * math.pi)
            )
        gain = _log_r_given_counts(model, work, filled, goal)
        gain -= _log_r_given_counts(model, work, filled, log_r)
        out[_MOVE, chain, step // thin] = move + min(gain, 0.0)


def chib(
    model: KatzModel, data: FrequencyTable, schedule: Schedule, r_update: str, improved: bool
) -> Evidence:
    """Estimate the evidence at the posterior's centre, from runs as long as the fit's."""
    table = tabulate(model, data, PROPOSAL_TOLERANCE)[1]
    log_r, x, y, _ = to_parameters(table, model.singletons.inflated, 0.0, 0.0, 0.0)
    base = katz_at(model.family, log_r, x)
    inflation = inflation_at(model, base, y)[0]
    height = (
        log_repeats(data, base)
        + log_base_prior(model, base)
        + log_inflation_terms(model, base, inflation)
    )
    height += log_mean_weight(model.size, model.n, inflation.log_seen, inflation.log_unseen)
    advance = functools.partial(
        _advance, _Anchor(base, inflation, min(1.0, 4.0 / math.sqrt(model.n)))
    )
    sweeps = functools.partial(run, advance, 2, model, data, schedule)
    reduced = sweeps(Recipe(FIXED, improved, table), "evidence")
    log_ordinate, effects = log_mean(reduced[_ORDINATE])
    if not model.family.has_r:
        return Evidence(height - log_ordinate, batch_error(effects), "chib")
    full = sweeps(Recipe(update_code(model, r_update), improved, table), "evidence for r")
    log_there, there = log_mean(full[_MOVE])
    log_away, away = log_mean(reduced[_MOVE])
    error = math.hypot(batch_error(effects - away), batch_error(there))
    return Evidence(height - log_ordinate - log_there + log_away, error, "chib")
