"""What a cause of one-inflation declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from bayes_oi._utils.types import Ints


class Singletons(NamedTuple):
    """All that the likelihood needs to know of a mechanism."""

    inflated: bool = True  # Some of the units seen are sure singletons.
    always_seen: bool = False  # Those have no unseen fellows.
    spurious: bool = False  # Those are not units at all.


@dataclass(frozen=True)
class Mechanism:
    """A reason why too many units are seen once."""

    name: str
    prefix: str  # Before a base's name, it names a model.
    title: str
    story: str
    effect: Singletons
    # From each unit's count under the base, and the weight, to the counts on record and the ghosts
    record: Callable[[Generator, Ints, float], tuple[Ints, int]]
    weight: str = "omega"  # The name of its parameter
    latent: str = "n_z"  # The name of the number of singletons that it made
