"""The sweep under partial avoidance, which section 6 proposes.

Z now says whether a unit is a partial avoider, and every unit has a Z and a Y*. Units with the same
count j are alike, so they are drawn together. Steps 3 on are those of `sweep`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts
from bayes_oi.models.densities import PackedPrior, log_density
from bayes_oi.models.katz.distribution import Katz, log_pmf, log_tail, ratio
from bayes_oi.models.katz.posterior import log_base_prior
from bayes_oi.models.numerics import log_split
from bayes_oi.models.thinning import add_a_trial, at_least_once
from bayes_oi.sampling.gibbs.latent import LONGEST_WALK, impute
from bayes_oi.sampling.gibbs.state import Gibbs, Latent, State
from bayes_oi.sampling.gibbs.sweep import draw_theta, draw_unseen, is_lost
from bayes_oi.sampling.variates import binomial, logit_beta, poisson

_MOST_VALUES = 4_000_000  # In the table of P(Y = j | Y* = k), which bounds the walk in k


class PartialState(NamedTuple):
    """(theta, omega, N), and psi."""

    rest: State
    logit_psi: float


class Classes(NamedTuple):
    """The data by recorded count j, with room to work. The last class is "top or more"."""

    units: Floats  # n_j
    psi_prior: PackedPrior
    binomial: Floats  # Scratch
    given_k: Floats  # P(Y = j | Y* = k, Z = 1), as (k, j)
    f: Floats  # P(Y* = k | Y* >= 1)
    g: Floats  # P(Y = j | Z = 1, Y* >= 1)
    n_star: Floats  # The units whose Y* is k
    avoiders: Floats  # Those of them whose Z is 1


class Avoiders(NamedTuple):
    """Sums over the units whose Z is 1."""

    n_z: float
    recorded: float  # Their Y, where Y* is 2 or more


def new_classes(data: Counts, psi_prior: PackedPrior) -> Classes:
    """One chain's copy."""
    top = max(data.frequencies) + (not data.open_top)
    units = np.zeros(top + 1)
    units[list(data.frequencies)] = list(data.frequencies.values())
    longest = min(LONGEST_WALK, _MOST_VALUES // len(units))
    binomial, g = np.zeros((2, top + 1))
    f, n_star, avoiders = np.zeros((3, longest))
    return Classes(units, psi_prior, binomial, np.empty((longest, top + 1)), f, g, n_star, avoiders)


@kernel
def tabulate_classes(classes: Classes, state: PartialState) -> int:
    """Fill in f, given_k and g. Return the last k that has any mass, or 0 if it is too far."""
    theta = state.rest.theta
    psi = math.exp(log_split(state.logit_psi)[0])
    top = len(classes.units) - 1
    for j in range(top + 1):
        classes.binomial[j] = 0.0
        classes.g[j] = 0.0
    classes.binomial[0] = 1.0

    c = math.exp(theta.log_c)
    mass = math.exp(theta.low.log_once)
    peak_of_tail = 0.0
    for k in range(1, len(classes.f)):
        add_a_trial(classes.binomial, psi)
        scale = 1.0 / at_least_once(classes.binomial)
        classes.f[k] = mass
        for j in range(1, top + 1):
            classes.given_k[k, j] = scale * classes.binomial[j]
            classes.g[j] += mass * classes.given_k[k, j]
        step = ratio(theta, c, float(k))
        if k >= top:
            peak_of_tail = max(peak_of_tail, mass)
            if step < 1.0 and mass <= 1e-12 * peak_of_tail:
                return k
        mass = mass * step if mass > 1e-290 else math.exp(log_pmf(theta, k + 1.0))
    return 0


@kernel
def _plain_chance(classes: Classes, theta: Katz, j: int) -> float:
    """P(Y = j | Z = 0, Y* >= 1)."""
    if j == len(classes.units) - 1:
        return math.exp(log_tail(theta, float(j)))
    return float(classes.f[j])


@kernel
def log_posterior(gibbs: Gibbs, classes: Classes, state: PartialState) -> float:
    """The density of the parameters with Z, Y* and N summed out, after `tabulate_classes`."""
    theta = state.rest.theta
    log_omega, log_not_omega = log_split(state.rest.logit_omega)
    omega = math.exp(log_omega)
    not_omega = math.exp(log_not_omega)
    total = log_base_prior(gibbs.model, theta)
    total += log_density(gibbs.model.weight, state.rest.logit_omega)
    total += log_density(classes.psi_prior, state.logit_psi)
    for j, units in enumerate(classes.units):
        if units > 0.0:
            chance = not_omega * _plain_chance(classes, theta, j) + omega * classes.g[j]
            total += units * math.log(chance)
    return total


@kernel
def sweep(
    rng: Generator, gibbs: Gibbs, classes: Classes, state: PartialState, last: int, tuning: bool
) -> tuple[PartialState, Latent]:
    """Draw each unknown in turn. ``last`` is what `tabulate_classes` returned at this state."""
    model = gibbs.model
    avoiders, latent = draw_latent(rng, gibbs, classes, state, last)  # Step 1: Z and Y*
    if is_lost(state.rest.theta, latent):
        return state, Latent(latent.n_z, math.nan, latent.n_star, latent.entries)
    others = model.n - avoiders.n_z
    logit_omega = logit_beta(rng, model.weight.a + avoiders.n_z, model.weight.b + others)  # Step 2
    logit_psi = draw_psi(rng, classes, avoiders, state.logit_psi, last)
    n0 = draw_unseen(rng, model, state.rest)  # Step 3
    given = State(state.rest.theta, state.rest.x, logit_omega, n0, state.rest.walk)
    return PartialState(draw_theta(rng, gibbs, given, latent, tuning), logit_psi), latent


@kernel
def draw_latent(
    rng: Generator, gibbs: Gibbs, classes: Classes, state: PartialState, last: int
) -> tuple[Avoiders, Latent]:
    """Of the n_j units, Binomial(n_j, omega g(j) / P(Y = j)) have Z = 1; the rest have Y* = j."""
    theta = state.rest.theta
    top = len(classes.units) - 1
    for k in range(last + 1):
        classes.n_star[k] = 0.0
        classes.avoiders[k] = 0.0
    odds_against = math.exp(-state.rest.logit_omega)
    n_z = 0.0
    recorded = 0.0
    censored = 0.0
    for j, units in enumerate(classes.units):
        if units == 0.0:
            continue
        plain = odds_against * _plain_chance(classes, theta, j)
        own = binomial(rng, units, classes.g[j] / (classes.g[j] + plain))
        n_z += own
        recorded += _impute_avoiders(rng, classes, state.logit_psi, j, own, last)
        if j < top:
            classes.n_star[j] += units - own
        else:
            censored = units - own

    room = gibbs.room
    entries = 0
    captures = classes.n_star[1]
    for k in range(2, last + 1):
        if classes.n_star[k] > 0.0:
            room.values[entries] = k
            room.units[entries] = classes.n_star[k]
            captures += k * classes.n_star[k]
            entries += 1
    entries, beyond = impute(rng, theta, float(top), censored, room, entries)
    return Avoiders(n_z, recorded), Latent(n_z, captures + beyond, room, entries)


@kernel
def _impute_avoiders(
    rng: Generator, classes: Classes, logit_psi: float, j: int, units: float, last: int
) -> float:
    """Y* for avoiders of class j, in proportion to f(k) P(Y = j | k). Return the sum of their Y."""
    left = classes.g[j]
    recorded = 0.0
    for k in range(j, last + 1):
        if units == 0.0:
            break
        mass = classes.f[k] * classes.given_k[k, j]
        here = units if k == last or mass >= left else binomial(rng, units, mass / left)
        left -= mass
        units -= here
        classes.n_star[k] += here
        if k == 1:  # Its one capture is recorded whatever psi is.
            continue
        classes.avoiders[k] += here
        if j < len(classes.units) - 1:
            recorded += j * here
        else:
            recorded += _impute_open_class(rng, classes, logit_psi, k, here)
    return recorded


@kernel
def _impute_open_class(
    rng: Generator, classes: Classes, logit_psi: float, k: int, units: float
) -> float:
    """The sum of Y over avoiders whose Y* is k and whose Y is known only to be large."""
    top = len(classes.units) - 1
    log_psi, log_miss = log_split(logit_psi)
    left = -math.expm1(k * log_miss) * classes.given_k[k, top]
    recorded = 0.0
    for j in range(top, k + 1):
        if units == 0.0:
            break
        log_choose = math.lgamma(k + 1.0) - math.lgamma(j + 1.0) - math.lgamma(k - j + 1.0)
        mass = math.exp(log_choose + j * log_psi + (k - j) * log_miss)
        here = units if j == k or mass >= left else binomial(rng, units, mass / left)
        left -= mass
        units -= here
        recorded += j * here
    return recorded


@kernel
def draw_psi(
    rng: Generator, classes: Classes, avoiders: Avoiders, logit_psi: float, last: int
) -> float:
    """Logit psi, from Beta(alpha + captures recorded, beta + captures escaped).

    "Given that Y is at least 1" is as if an avoider tried again until it was. Its failed tries are
    geometric, and counting their captures as escaped makes the beta prior conjugate.
    """
    log_miss = log_split(logit_psi)[1]
    trials = 0.0
    for k in range(2, last + 1):
        if classes.avoiders[k] > 0.0:
            odds_of_failing = 1.0 / math.expm1(-k * log_miss)
            failed = poisson(rng, rng.standard_gamma(classes.avoiders[k]) * odds_of_failing)
            trials += k * (classes.avoiders[k] + failed)
    prior = classes.psi_prior
    return logit_beta(rng, prior.a + avoiders.recorded, prior.b + trials - avoiders.recorded)
