"""The law of lam or p once N and every capture are known (Tuoto et al. 2022, sections 3 and 4).

With s captures, lam ~ Gamma(alpha + s, beta + N), and p ~ Beta(alpha + N r, beta + s).
"""

import math

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi.models.katz.distribution import x_of_mean
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.models.numerics import HUGE_LOG
from bayes_oi.sampling.variates import log_gamma, logit_beta


@kernel
def rate_conditional(
    model: KatzModel, log_r: float, log_size: float, captures: float
) -> tuple[float, float, float]:
    """The gamma or beta parameters, and the log of a factor of N too large to multiply in."""
    log_exposure = log_size if model.family.poisson else log_size + log_r
    exposure = math.exp(min(log_exposure, HUGE_LOG))
    log_factor = max(log_exposure - HUGE_LOG, 0.0)
    if model.family.poisson:
        return model.rate.a + captures, model.rate.b + exposure, log_factor
    return model.rate.a + exposure, model.rate.b + captures, log_factor


@kernel
def draw_rate(
    rng: Generator, model: KatzModel, log_r: float, log_size: float, captures: float
) -> float:
    """Draw the base's coordinate x."""
    a, b, log_factor = rate_conditional(model, log_r, log_size, captures)
    if model.family.poisson:
        return log_gamma(rng, a) - math.log(b) - log_factor
    return x_of_mean(model.family, log_r, log_r - logit_beta(rng, a, b) - log_factor)
