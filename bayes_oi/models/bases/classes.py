"""What the bases with a few classes of unit share.

Their points hold the first class's level (a log rate or a logit), and then for each later class
the log of its gap above the one before, and the log odds of its share against that one's.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import MAX_COUNT
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.bases.poisson import BASE as POISSON
from bayes_oi.models.heterogeneity import CLASS_GAP
from bayes_oi.models.numerics import log_sum
from bayes_oi.models.priors import LogNormal


def later_classes(classes: int) -> tuple[Parameter, ...]:
    """The parameters of every class but the first."""
    priors = {"gap": LogNormal(0.3, 0.4), "odds": LogNormal(-1, 1.5)}
    return tuple(
        Parameter(f"{name}{number}", prior)
        for number in range(2, classes + 1)
        for name, prior in priors.items()
    )


def _levels_and_shares(points: Floats) -> tuple[Floats, Floats]:
    """Each class's level and log share, as (class, point)."""
    levels = np.empty(((points.shape[1] + 1) // 2, len(points)))
    levels[0] = points[:, 0]
    log_odds = np.zeros(levels.shape)
    for j in range(1, len(levels)):
        levels[j] = levels[j - 1] + np.exp(np.minimum(points[:, 2 * j - 1], 4))
        log_odds[j] = log_odds[j - 1] + points[:, 2 * j]
    log_odds -= log_odds.max(axis=0)
    return levels, log_odds - np.log(np.exp(log_odds).sum(axis=0))


def mix(points: Floats, log_probabilities: Callable[[Floats], Floats]) -> Floats:
    """Average over the classes some probabilities (level, count) of a one-parameter law."""
    levels, log_shares = _levels_and_shares(points)
    terms = log_probabilities(levels.reshape(-1, 1)).reshape(*levels.shape, -1)
    return log_sum((terms + log_shares[:, :, None]).transpose(1, 2, 0))


def draw_levels(rng: Generator, size: int, first: float, later: list[float]) -> Floats:
    """The level of each of some units, given the first class's and the later parameters."""
    levels, log_shares = _levels_and_shares(np.array([[first, *np.log(later)]]))
    return rng.choice(levels[:, 0], size, p=np.exp(log_shares[:, 0]))


class PoissonClasses(Base):
    """A finite mixture of Poisson laws (Godwin 2019)."""

    averaged = True
    weak_priors = {"gap2": CLASS_GAP}
    largest_count = MAX_COUNT
    thins_by_scaling = True

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return mix(points, lambda levels: POISSON.log_pmf(levels, counts))

    def log_tail(self, points: Floats, count: int) -> Floats:
        return mix(points, lambda levels: POISSON.log_tail(levels, count))[:, 0]

    def log_head(self, points: Floats, top: int) -> Floats:
        return mix(points, lambda levels: POISSON.log_head(levels, top))

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        first, *later = (params[parameter.name] for parameter in self.parameters)
        return rng.poisson(np.exp(draw_levels(rng, size, np.log(first), later)))
