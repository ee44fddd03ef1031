"""The rows that the Katz family's samplers write for each draw."""

import math

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.katz.distribution import Family, Katz, natural
from bayes_oi.models.model import Model
from bayes_oi.sampling.chains import Sample

(
    SIZE,
    UNSEEN,
    RATE,
    R,
    WEIGHT,
    LATENT,
    X,  # These three give the law of an observed count, with no rounding of p or r.
    LOG_R,
    LOG_REST,
    ACCEPTED,
    LOG_WEIGHT,  # Posterior over proposal, at the draw and at the point proposed.
    PROPOSED_LOG_WEIGHT,
) = range(12)
WIDTH = 12
STATE_WIDTH = 48  # Padded, so that threads share no cache line.


@kernel
def set_base(state: Floats, family: Family, base: Katz) -> None:
    """Write the base's parameters as users see them."""
    state[RATE] = natural(family, base)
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


def name_rows(model: Model, out: Floats) -> Sample:
    """Give the rows of a finished trace their names."""
    draws = {"N": out[SIZE], "n0": out[UNSEEN]}
    draws |= {p.name: out[row] for p, row in zip(model.base.parameters, (RATE, R), strict=False)}
    if model.inflated:
        draws |= {model.mechanism.weight: out[WEIGHT], model.mechanism.latent: out[LATENT]}
    stats = zip(("accepted", "log_weight", "proposed_log_weight"), out[ACCEPTED:], strict=False)
    points = np.moveaxis(out[X : X + len(model.base.parameters)], 0, -1)
    return Sample(draws, dict(stats), {"points": points, "log_rest": out[LOG_REST]})
