"""Each capture is misread with probability eps, and becomes a new identity (Persson 2022)."""

from collections.abc import Mapping

from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.priors import Beta
from bayes_oi.models.singletons import Singletons
from bayes_oi.models.thinning import log_thinned


class Ghosts(Mechanism):
    """A real unit has Y ~ Binomial(Y*, 1 - eps), and each capture that it loses is a ghost.

    The base's parameters describe Y*, the captures before any was misread.
    """

    name = "ghosts"
    prefix = "ghost-"
    title = "ghosts"
    story = "some captures are misidentified as new units"
    source = "Persson (2022)"
    parameters = (Parameter("eps", Beta(1, 1)),)
    singletons = Singletons(spurious=True)
    latent = "ghosts"

    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        return log_thinned(base, points, 1 - params["eps"], top)[:, 1:]

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        return log_thinned(base, points, 1 - params["eps"], 1)[:, 0]

    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        return latent - rng.binomial(latent, params["eps"])

    def false_identities(self, latent: Ints, recorded: Ints) -> int:
        return int((latent - recorded).sum())


MECHANISM = Ghosts()
