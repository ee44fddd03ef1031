"""Priors on the standardised coefficients."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.models.catalogue import DEFAULT_PRIORS, Model, check_family, check_prior_keys
from bayes_oi.models.numerics import log_split
from bayes_oi.models.posterior import Hyper, beta_hyper, log_beta_law, log_gamma_law, r_hyper
from bayes_oi.models.priors import Normal, Prior, arguments
from bayes_oi.regression.design import INTERCEPT, Design
from bayes_oi.regression.newton import Taylor

DEFAULTS: dict[str, Prior] = {
    "intercept": Normal(0, 2.5),
    "beta": Normal(0, 2.5),
    "omega": DEFAULT_PRIORS["omega"],
    "gamma": Normal(0, 2.5),
    "r": DEFAULT_PRIORS["r"],
}


class Beliefs(NamedTuple):
    """The priors as the kernels take them. An index is -1 if the model lacks that parameter."""

    mean: Floats
    sd: Floats
    omega_index: int
    omega: Hyper
    r_index: int
    r: Hyper
    log_constant: float


def keys_of(design: Design, model: Model) -> list[str]:
    """The key of each parameter's prior."""
    mean = ["intercept" if term == INTERCEPT else "beta" for term in design.terms]
    return (
        mean
        + ["omega" if term == INTERCEPT else "gamma" for term in design.inflation_terms]
        + ["r"] * model.has_r
    )


def resolve(design: Design, model: Model, priors: object) -> dict[str, Prior]:
    """Check the user's priors and fill in the defaults."""
    given = check_prior_keys(priors, keys_of(design, model), f"this {model.name} regression")
    return {
        key: check_family(key, given.get(key, DEFAULTS[key]), DEFAULTS[key])
        for key in keys_of(design, model)
    }


def pack(design: Design, model: Model, priors: dict[str, Prior]) -> Beliefs:
    """Pack for the kernels, with the 1/n that puts the evidence on the plain models' scale."""
    keys, chosen = keys_of(design, model), DEFAULTS | priors
    mean, sd = np.array([arguments(chosen[key]) for key in keys]).T.copy()
    omega, r = (keys.index(key) if key in keys else -1 for key in ("omega", "r"))
    normal = sd[[key not in ("omega", "r") for key in keys]]
    constant = -float(np.log(normal * math.sqrt(2 * math.pi)).sum()) - math.log(design.data.n)
    return Beliefs(
        mean, sd, omega, beta_hyper(*arguments(chosen["omega"])), r, r_hyper(chosen["r"]), constant
    )


@kernel
def log_prior(beliefs: Beliefs, theta: Floats) -> float:
    """The log density of theta."""
    total = beliefs.log_constant
    for i in range(len(theta)):
        if i == beliefs.omega_index:
            log_omega, log_not = log_split(theta[i])
            total += log_beta_law(beliefs.omega, log_omega, log_not)
        elif i == beliefs.r_index:
            total += log_gamma_law(beliefs.r, theta[i])
        else:
            total -= 0.5 * ((theta[i] - beliefs.mean[i]) / beliefs.sd[i]) ** 2
    return total


def expand_prior(beliefs: Beliefs, theta: Floats) -> Taylor:
    """The log density to second order. Its parameters are independent."""
    step, value = 1e-3, log_prior(beliefs, theta)
    up, down = (
        np.array([log_prior(beliefs, point) for point in theta + sign * step * np.eye(len(theta))])
        for sign in (1, -1)
    )
    return Taylor(value, (up - down) / (2 * step), np.diag(up + down - 2 * value) / step**2)
