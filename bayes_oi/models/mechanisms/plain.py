"""No inflation: the register holds the counts of the base."""

from bayes_oi.models.mechanisms.mechanism import Effect, Mechanism

PLAIN = Mechanism(
    name="none",
    prefix="",
    title="no inflation",
    story="no excess of units seen once",
    effect=Effect(inflated=False),
    record=lambda rng, counts, weight: (counts, 0),
)
