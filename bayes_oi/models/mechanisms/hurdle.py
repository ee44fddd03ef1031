"""What both hurdles share: the chance of a count of one is free.

The other counts keep the proportions of the base, so each hurdle starts from the base without its
ones, g(k) = f(k) / (1 - f(1)).
"""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.numerics import log_sum
from bayes_oi.models.priors import Beta

_MOST_REDRAWS = 1000


def without_ones(base: Base, points: Floats, top: int) -> tuple[Floats, Floats]:
    """Log g(0); and log g(k) for k = 2, ..., top - 1 and "top or more", as (point, class)."""
    log_f = np.delete(base.log_head(points, top), 1, axis=1)
    log_g = log_f - log_sum(log_f)[:, None]
    return log_g[:, 0], log_g[:, 1:]


class Hurdle(Mechanism):
    """A mechanism whose latent counts follow g."""

    parameters = (Parameter("pi", Beta(1, 1)),)
    least_latent_count = 2

    def latent_counts(
        self, rng: Generator, base: Base, size: int, params: Mapping[str, float]
    ) -> Ints:
        counts = base.simulate(rng, size, params)
        for _ in range(_MOST_REDRAWS):
            ones = np.flatnonzero(counts == 1)
            if len(ones) == 0:
                return counts
            counts[ones] = base.simulate(rng, len(ones), params)
        raise InputError("These parameters give the base hardly any count but 1.")
