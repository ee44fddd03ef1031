"""The allowance for what the models leave out, which no data can show (Mao and Lindsay 2007).

With n units seen, a draw of N becomes

    N* = (n + (N - n) exp(spread Z) U) exp(scale E).

Z is standard normal, for a wrong law of the rates, which errs either way. E is standard exponential
in a ``share`` of the draws and otherwise 0, for a part of the population that cannot be reached.
U is uniform in a share ``doubt`` of the draws and otherwise 1, for singletons that stand for nobody
unseen, as ghosts and a once-only class do. The manual's page on `estimate` says how the constants
were chosen.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.priors import LogNormal, Power, Prior


def _uniform_or_one(rng: Generator, share: float, draws: int) -> Floats:
    """Evenly spaced quantiles, in random order, leave the limits less to chance."""
    levels = (rng.permutation(draws) + 0.5) / draws
    return np.asarray(levels / np.maximum(levels, share))


class Allowance(NamedTuple):
    """The constants of the formula above."""

    spread: float
    share: float
    scale: float
    doubt: float = 0.0
    yearly: float = 0.0  # A further spread, with a Z of its own for each year

    def __str__(self) -> str:
        factors = [f"exp({self.spread:.2g} Z)"]
        if self.yearly:
            factors.append(f"exp({self.yearly:.2g} Z) with a Z of each year's own")
        if self.doubt:
            factors.append(f"a uniform number from 0 to 1 in {self.doubt:.0%} of the draws")
        return (
            f"the unseen were multiplied by {', and by '.join(factors)}; "
            f"in {self.share:.0%} of the draws N was then multiplied by exp({self.scale:.2g} E), "
            "with Z standard normal and E standard exponential"
        )

    def apply(self, rng: Generator, sizes: Floats, seen: Floats | float) -> Floats:
        """N* for ``sizes`` as (..., draw). Whatever lies along the first axes shares Z, U and E."""
        draws = sizes.shape[-1]
        unseen = (sizes - seen) * np.exp(self.spread * rng.standard_normal(draws))
        unseen *= _uniform_or_one(rng, self.doubt, draws)
        unreachable = _uniform_or_one(rng, self.share, draws) ** -self.scale
        return np.asarray(np.maximum(seen + unseen, 0) * unreachable)

    def of_one(self, rng: Generator, sizes: Floats, seen: Floats, prior: Prior | None) -> Floats:
        """Whole numbers for one population, as far as what the user knows of N lets them move."""
        before = sizes.ravel()
        after = np.rint(self.apply(rng, before, seen))
        if isinstance(prior, Power) and prior.upper is not None:
            after = np.where(after <= prior.upper, after, before)
        if isinstance(prior, LogNormal):  # A Metropolis step, which keeps N within the guess
            scores = (np.log(np.maximum([before, after], 1)) - prior.mu) / prior.sigma
            log_ratio = (scores[0] ** 2 - scores[1] ** 2) / 2
            after = np.where(-rng.standard_exponential(len(after)) < log_ratio, after, before)
        return np.asarray(after.reshape(sizes.shape))

    def of_parts(self, rng: Generator, sizes: Floats, seen: Floats, year: Ints) -> Floats:
        """Whole numbers for the parts of a population, as (part, chain, draw), each of one year.

        Their running totals are what is rounded, so that the parts add up to the rounded whole.
        """
        unseen = sizes.reshape(len(sizes), -1) - seen[:, None]
        noise = rng.spawn(1)[0].standard_normal((year.max() + 1, unseen.shape[1]))
        unseen *= np.exp(self.yearly * noise)[year]
        after = self.apply(rng, seen[:, None] + unseen, seen[:, None])
        totals = np.rint(after.cumsum(axis=0))
        return np.asarray(np.diff(totals, axis=0, prepend=0).reshape(sizes.shape))


CURRENT = Allowance(spread=0.4, share=0.2, scale=0.4)
"""That of a new result. One saved in format 6 or later keeps its own."""


def current(has_times: bool, mechanism_is_named: bool) -> Allowance:
    """Counts cannot tell why there are extra singletons, so unless the user did there is doubt."""
    return CURRENT if has_times or mechanism_is_named else CURRENT._replace(doubt=0.3)


def of_linked_years(c: float, least: float = 0.25, most: float = 0.8) -> Allowance:
    """The more unequal the lasting rates, by their coefficient of variation c, the larger it is."""
    unequal = 1 / (1 + math.exp(-(c - 1.15) / 0.08))
    return Allowance(least + (most - least) * unequal, 0.2, 0.3, yearly=0.06 + 0.04 * unequal)
