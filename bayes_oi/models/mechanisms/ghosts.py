"""Each capture is misread with probability eps, and becomes a new identity (Persson 2022)."""

from numpy.random import Generator

from bayes_oi._utils.types import Ints
from bayes_oi.models.mechanisms.mechanism import Mechanism, Singletons


def _record(rng: Generator, counts: Ints, eps: float) -> tuple[Ints, int]:
    misread = rng.binomial(counts, eps)
    return counts - misread, int(misread.sum())


GHOSTS = Mechanism(
    name="ghosts",
    prefix="ghost-",
    title="ghosts",
    story="some captures are misidentified as new units",
    effect=Singletons(spurious=True),
    record=_record,
    weight="eps",
    latent="ghosts",
)
