"""Who was there in each year, drawn given theta. Each unit gets one stay, from entry to exit."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.registers.linked.chain import NODES, Lives, Weights, weigh_stays
from bayes_oi.registers.linked.likelihood import LinkedLikelihood

_MOST_UNSEEN = 1e15


class Present(NamedTuple):
    """One draw."""

    there: Floats  # By kind of row, which is of one year
    entered: Floats  # By year
    left: Floats  # Those whose last year it was


def _draw_stays(rng: Generator, weights: Weights, lives: Lives, units: Ints) -> Ints:
    """How many of each life's units have each (start, end)."""
    size = lives.pattern.shape[1] + 1
    chances = np.zeros((len(units), size, size))
    weigh_stays(weights, lives, chances, np.empty(NODES))
    chances = np.maximum(chances, 0).reshape(len(units), -1)
    chances[:, size - 1] += 1e-300  # Any life allows a stay from first to last.
    drawn = rng.multinomial(units, chances / chances.sum(axis=1, keepdims=True))
    return drawn.reshape(-1, size, size)


def draw_present(rng: Generator, likelihood: LinkedLikelihood, theta: Floats) -> Present:
    """Each unit seen stands for P0 / (1 - P0) like it that never were."""
    weights = likelihood.steps(theta).weights
    seen, never = likelihood.seen_and_never(weights)

    # 1. The never seen are negative binomial: Poisson at a gamma intensity.
    intensity = rng.standard_gamma(likelihood.never.weight) * never / seen
    unseen = rng.poisson(np.minimum(intensity, _MOST_UNSEEN))

    # 2. Everybody's stay, given their life
    counts = _draw_stays(rng, weights, likelihood.never, unseen)
    known = likelihood.seen
    np.add.at(
        counts, likelihood.like, _draw_stays(rng, weights, known, known.weight.astype(np.int64))
    )

    # 3. There in a year are those who have started by then, less those who ended before.
    starts = counts.sum(axis=2)
    ends = counts.sum(axis=1)[:, :-1]
    there = starts.cumsum(axis=1)[:, 1:] - ends.cumsum(axis=1) + ends
    by_kind = np.bincount(likelihood.kinds.ravel(), there.ravel()).astype(float)
    return Present(by_kind, 1.0 * starts.sum(axis=0)[1:], 1.0 * ends.sum(axis=0))
