"""A share omega of the units is never caught again after a first capture (Tuoto et al. 2022)."""

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.mechanisms.mechanism import Mechanism, Singletons


def _record(rng: Generator, counts: Ints, omega: float) -> tuple[Ints, int]:
    counts[(rng.random(len(counts)) < omega) & (counts > 1)] = 1
    return counts, 0


AVOIDANCE = Mechanism(
    name="avoidance",
    prefix="oi-",
    title="avoidance",
    story="some units avoid being seen again",
    effect=Singletons(),
    record=_record,
)
