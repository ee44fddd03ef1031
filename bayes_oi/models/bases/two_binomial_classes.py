"""Two classes of binomial counts (Pledger 2000).

The first has the chance p1. The second's logit is gap2 higher, and it is odds2 times as large.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.bases.bounded import BoundedBase, binomial_logs
from bayes_oi.models.bases.classes import draw_levels, later_classes, mix
from bayes_oi.models.priors import Beta


class TwoBinomialClasses(BoundedBase):
    """A mixture of two binomial laws."""

    name = "binmix2"
    title = "two binomial classes"
    parameters = (Parameter("p1", Beta(1, 1), route="rate near 0"), *later_classes(2))

    def log_each_count(self, points: Floats) -> Floats:
        return mix(points, lambda logits: binomial_logs(logits, self.occasions))

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        first = math.log(params["p1"] / (1 - params["p1"]))
        logits = draw_levels(rng, size, first, [params["gap2"], params["odds2"]])
        return rng.binomial(self.occasions, np.exp(-np.logaddexp(0, -logits)))


BASE = TwoBinomialClasses()
