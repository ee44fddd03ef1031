"""A share omega of the population is seen exactly once, without fail (Böhning 2022)."""

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.mechanisms.mechanism import Mechanism, Singletons


def _record(rng: Generator, counts: Ints, omega: float) -> tuple[Ints, int]:
    counts[rng.random(len(counts)) < omega] = 1
    return counts, 0


ONCE_ONLY = Mechanism(
    name="once-only",
    prefix="ztoi-",
    title="a once-only class",
    story="some units appear exactly once",
    effect=Singletons(always_seen=True),
    record=_record,
)
