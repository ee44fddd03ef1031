"""The law of lam or p once N and every capture are known."""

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
    exposure, excess = math.exp(min(log_exposure, HUGE_LOG)), max(log_exposure - HUGE_LOG, 0.0)
    if model.family.poisson:
        return model.rate.a + captures, model.rate.b + exposure, excess
    return model.rate.a + exposure, model.rate.b + captures, excess


@kernel
def draw_rate(
    rng: Generator, model: KatzModel, log_r: float, log_size: float, captures: float
) -> float:
    """Draw the base's coordinate x."""
    a, b, excess = rate_conditional(model, log_r, log_size, captures)
    if model.family.poisson:
        return log_gamma(rng, a) - math.log(b) - excess
    return x_of_mean(model.family, log_r, log_r - logit_beta(rng, a, b) - excess)
