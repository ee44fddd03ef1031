"""No inflation: the register holds the counts of the base."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base
from bayes_oi.models.mechanisms.mechanism import Mechanism, Uninflated
from bayes_oi.models.singletons import Singletons


class Plain(Mechanism):
    """Y = Y*."""

    name = "none"
    prefix = ""
    title = "no inflation"
    story = "no excess of units seen once"
    parameters = ()
    singletons = Singletons(inflated=False)

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        return base.log_head(points, top)[:, 1:]

    def over_periods(self, law: Uninflated, params: Mapping[str, Floats]) -> Floats:
        return law.chances()

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        return latent


MECHANISM = Plain()
