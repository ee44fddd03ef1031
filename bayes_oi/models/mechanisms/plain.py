"""No inflation: the register holds the counts of the base."""

from bayes_oi.models.mechanisms.mechanism import Mechanism, Singletons

PLAIN = Mechanism(
    name="none",
    prefix="",
    title="no inflation",
    story="no excess of units seen once",
    effect=Singletons(inflated=False),
    record=lambda rng, counts, weight: (counts, 0),
)
