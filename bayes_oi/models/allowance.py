"""The allowance for a part of the population that the register cannot reach.

No counts can show such a part (Mao and Lindsay 2007), so this is a prior: in most populations N
is larger by a factor whose log is exponential. Its two figures come from populations of known
size; see the manual's page on `estimate`.
"""

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats

SHARE, SCALE = 0.8, 0.21


def with_unreachable(
    rng: Generator, sizes: Floats, share: float = SHARE, scale: float = SCALE
) -> Floats:
    """Multiply a share of the draws by exp(scale E), with E standard exponential."""
    # Evenly spaced quantiles, in random order, leave the upper limit less to chance.
    levels = (rng.permutation(sizes.size) + 0.5) / sizes.size
    factors = np.minimum(levels / share, 1.0) ** -scale
    return np.asarray(np.rint(sizes * factors.reshape(sizes.shape)))
