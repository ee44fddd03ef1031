"""Lists that depend on each other in ways that our models lack, drawn unit by unit."""

import numpy as np

import bayes_oi as boi

SIZE = 5000
STORIES = (
    "unequal units",
    "referrals",
    "three-way dependence",
    "classes that prefer different lists",
)


def marks(story, count, number):
    """Of all the units, on so many lists."""
    rng = np.random.default_rng([STORIES.index(story), count, number])
    rates = rng.uniform(0.1, 0.3, count) * rng.gamma(4, 0.25, (SIZE, 1))
    if story == "classes that prefer different lists":
        rates *= np.where(np.arange(count) % 2 == rng.integers(2, size=(SIZE, 1)), 1.7, 0.3)
    found = rng.random(rates.shape) < -np.expm1(-rates)
    if story == "referrals":  # Each list passes a fifth of its own on to the next.
        found[:, 1:] |= found[:, :-1] & (rng.random((SIZE, count - 1)) < 0.2)
    if story == "three-way dependence":  # Those on the first two lists are often on the third.
        found[:, 2] |= found[:, 0] & found[:, 1] & (rng.random(SIZE) < 0.6)
    return found


def captures(story, count, number):
    found = marks(story, count, number)
    return boi.Captures.from_histories(found[found.any(axis=1)], ordered=False)
