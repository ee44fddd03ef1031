"""What a cause of one-inflation declares.

In the symbols of Tuoto et al. (2022), section 2.1, the base gives the law f of the latent count
Y*, and a mechanism turns Y* into the recorded count Y.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Protocol

from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.singletons import Singletons


class Uninflated(Protocol):
    """The law of a history over periods, were there no mechanism. Arrays are (history, point)."""

    @property
    def captures(self) -> Floats:
        """The number of periods in which each history has a capture."""

    def chances(self, response: Floats | None = None) -> Floats:
        """P(history); with ``response``, for units whose rate is that much higher once seen."""

    def beginnings(self, captures: int) -> tuple[Ints, Floats]:
        """The histories with this many captures, and P(a unit's first captures are those)."""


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
    """Set if all that it does is to add structural ones, which opens the fast paths."""
    latent: ClassVar[str | None] = None
    """On those paths, the name of the number of singletons that it made."""

    always_seen: ClassVar[str | None] = None
    """The parameter, if any, that is a share of the population which is never missed."""

    least_latent_count: ClassVar[int] = 1
    """The least Y* of a unit that is seen. With the last, `models.tails` needs it."""

    @abstractmethod
    def log_recorded(
        self, base: Base, points: Floats, params: Mapping[str, Floats], top: int
    ) -> Floats:
        """Log P(Y = j) for j = 1, ..., top - 1 and "top or more", as (point, class)."""

    def log_unseen(self, base: Base, points: Floats, params: Mapping[str, Floats]) -> Floats:
        """Log P(Y = 0) at each point. By default it stays f(0)."""
        return base.log_zero(points)

    def latent_counts(
        self, rng: Generator, base: Base, size: int, params: Mapping[str, float]
    ) -> Ints:
        """Y* for some units. By default it follows the base."""
        return base.simulate(rng, size, params)

    @abstractmethod
    def simulate(self, rng: Generator, latent: Ints, params: Mapping[str, float]) -> Ints:
        """Each unit's Y, given its Y*."""

    def false_identities(self, latent: Ints, recorded: Ints) -> int:
        """How many singletons that are no unit go on record beside those."""
        return 0

    def over_periods(self, law: Uninflated, params: Mapping[str, Floats]) -> Floats:
        """P(history) as (history, point). It must leave the chance of being unseen as it is.

        A mechanism without this method is refused on dates, unless it `adds_identities`.
        """
        raise NotImplementedError

    @property
    def adds_identities(self) -> bool:
        """Whether its ones stand beside the units that follow the base, and are not among them."""
        kind = self.singletons
        return kind is not None and (kind.always_seen or kind.spurious)

    @property
    def takes_dates(self) -> bool:
        """Whether it says what it does to a history."""
        return self.adds_identities or type(self).over_periods is not Mechanism.over_periods
