"""What a cause of one-inflation declares.

In the symbols of Tuoto et al. (2022), section 2.1, the base gives the law f of the latent count
Y*, and a mechanism turns Y* into the recorded count Y.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.singletons import Singletons


class Mechanism(ABC):
    """A reason why too many units are seen once.

    Its methods take the base's ``points`` (see `models.bases.base`), and in ``params`` the value
    of each of its own parameters at each point.
    """

    name: ClassVar[str]
    """What users give as ``mechanism``."""
    prefix: ClassVar[str]
    """Before a base's name, it names a model."""
    title: ClassVar[str]
    story: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    source: ClassVar[str] = ""
    """The work that the methods text cites for it."""

    singletons: ClassVar[Singletons | None] = None
    """Set if all that it does is to add sure singletons, which opens the fast paths."""
    latent: ClassVar[str | None] = None
    """On those paths, the name of the number of singletons that it made."""

    @abstractmethod
    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        """Log P(Y = j) for j = 1, ..., top - 1 and "top or more", as (point, class)."""

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        """Log P(Y = 0) at each point. By default it stays f(0)."""
        return base.log_zero(points)

    @abstractmethod
    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        """Each unit's Y, given its Y*."""

    def false_identities(self, latent: Ints, recorded: Ints) -> int:
        """How many singletons that are no unit go on record beside those."""
        return 0
