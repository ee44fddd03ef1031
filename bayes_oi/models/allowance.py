"""The allowance for a part of the population that the register cannot reach.

No counts can show such a part (Mao and Lindsay 2007), so this is a prior: in some populations N
is larger by a factor whose log is exponential. Its two figures come from populations of known
size; see the manual's page on `estimate`.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.models.priors import Power, Prior


class Allowance(NamedTuple):
    """A share of the draws is multiplied by exp(scale E), with E standard exponential."""

    share: float
    scale: float

    def __str__(self) -> str:
        return (
            f"{self.share:.0%} of the draws were multiplied by exp({self.scale} E), "
            "with E standard exponential"
        )

    def apply(self, rng: Generator, sizes: Floats, prior: Prior | None = None) -> Floats:
        """The larger draws, within any upper bound of the prior for N."""
        # Evenly spaced quantiles, in random order, leave the upper limit less to chance.
        levels = (rng.permutation(sizes.size) + 0.5) / sizes.size
        factors = np.minimum(levels / self.share, 1.0) ** -self.scale
        larger: Floats = np.rint(sizes * factors.reshape(sizes.shape))
        if isinstance(prior, Power) and prior.upper is not None:
            return np.minimum(larger, float(prior.upper))
        return larger


CURRENT = Allowance(share=0.3, scale=0.25)
"""That of a new result. A saved one keeps its own."""
