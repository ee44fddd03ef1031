"""The rows that a sampler writes for each draw."""

import math

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.models.bases import Base, natural

(
    SIZE,
    UNSEEN,
    RATE,
    R,
    WEIGHT,
    LATENT,
    LOG_R,  # These three give the law of an observed count, with no rounding of p or r.
    LAW_X,
    LOG_REST,
    ACCEPTED,
    LOG_WEIGHT,  # Posterior over proposal, at the draw and at the point proposed.
    PROPOSED_LOG_WEIGHT,
) = range(12)
WIDTH = 12
STATE_WIDTH = 48  # Padded, so that threads share no cache line.


@kernel
def set_base(state: Floats, kind: int, base: Base) -> None:
    """Write the base's parameters as users see them."""
    state[RATE] = natural(kind, base)
    state[R] = math.exp(min(max(base.log_r, -690.0), 690.0))


@kernel
def is_kept(step: int, thin: int) -> bool:
    """Whether a step is past tuning and survives thinning."""
    return step >= 0 and (thin == 1 or (step + 1) % thin == 0)


@kernel
def keep(state: Floats, out: Floats, chain: int, step: int, thin: int) -> None:
    """Copy the state to ``out`` (row, chain, draw) if this step is one to keep."""
    if is_kept(step, thin):
        draw = step // thin
        for row in range(out.shape[0]):
            out[row, chain, draw] = state[row]
