"""What another multiple of every unit's rate would do to the chance of being seen."""

import math

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import real
from bayes_oi.data.counts import MAX_OCCASIONS
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Base
from bayes_oi.models.bases.bounded import BoundedBase
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.recorded import Recorded


def check_effort(effort: object, mechanism: Mechanism) -> float:
    """Refuse a multiple that makes no sense, or a mechanism that says nothing of effort."""
    multiple = real(effort, "effort")
    if not 0 < multiple <= 1000:
        raise InputError(f"effort is {multiple:g}; give a positive multiple up to 1000, such as 2.")
    if mechanism.least_latent_count > 1:
        raise InputError(
            f"Under {mechanism.title}, nothing says how the units seen once depend on effort. "
            "Choose avoidance or a once-only class."
        )
    return multiple


def occasions_at(base: Base, effort: float) -> float:
    """More effort is more occasions, for a base that has them."""
    if base.occasions * effort > MAX_OCCASIONS:
        raise InputError(
            f"That effort is over the limit of {MAX_OCCASIONS} occasions. Choose less."
        )
    return base.occasions * effort


def shifted(points: Floats, effort: float) -> Floats:
    """The points of any other base, whose first coordinate is a log rate."""
    return np.column_stack([points[:, 0] + math.log(effort), points[:, 1:]])


def log_unseen_at(law: Base, points: Floats, effort: float) -> Floats:
    """Log P(Y = 0) at each point."""
    base = law.base if isinstance(law, Recorded) else law
    if not isinstance(base, BoundedBase):
        return law.log_zero(shifted(points, effort))

    def over(occasions: int) -> Floats:
        if occasions == 0:
            return np.zeros(len(points))
        like = base.over(occasions)
        own = Recorded(like, law.mechanism) if isinstance(law, Recorded) else like
        return own.log_zero(points)

    # The occasions may have been unlike each other, and their new number need not be whole.
    whole, part = divmod(occasions_at(base, effort), 1)
    log_unseen = (1 - part) * over(int(whole)) + (part * over(int(whole) + 1) if part else 0)
    return np.asarray(law.log_zero(points) * log_unseen / over(base.occasions))


def seen_at_other_effort(
    rng: np.random.Generator, seen: Floats, unseen: Floats, share: Floats, effort: float
) -> Floats:
    """Draws of the units seen in all, given a `share_seen`."""

    def binomial(trials: Floats) -> Floats:
        scale = np.maximum(trials / 1e15, 1)  # NumPy's takes whole numbers of 64 bits.
        return np.asarray(scale * rng.binomial((trials / scale).astype(np.int64), share))

    return seen + binomial(unseen) if effort >= 1 else binomial(seen)


def share_seen(log_unseen: Floats, log_other: Floats, units: Floats, effort: float) -> Floats:
    """With more effort, the share of the unseen that is found; with less, that of the seen kept.

    The logs of the chance of being unseen, as it was and at that effort, are (draw, pattern).
    """
    seen = -np.expm1(np.minimum(log_unseen, -1e-300))
    if effort < 1:
        return np.asarray((-np.expm1(log_other) / seen).clip(0, 1) @ units / units.sum()).clip(0, 1)
    weights = units * np.exp(np.maximum(log_unseen, -600)) / seen
    found = -np.expm1(np.minimum(np.nan_to_num(log_other - log_unseen), 0))
    return np.asarray(np.average(found, axis=1, weights=weights)).clip(0, 1)


def with_once_only_missed(log_unseen: Floats, omega: Floats, effort: float) -> Floats:
    """A once-only class is always seen at the effort that was made, and with less in proportion."""
    return np.log(np.exp(log_unseen) + omega * (1 - effort)) if effort < 1 else log_unseen
