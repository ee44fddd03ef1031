"""Coordinates in which the negative binomial's ridge is straight and its tail is short.

As r falls the mean falls with it, and so does a once-only share. As r grows the likelihood
levels off, which leaves log r the prior's long tail.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._jit import kernel
from bayes_oi._types import Floats
from bayes_oi.models.catalogue import Model
from bayes_oi.models.mechanisms import ONCE_ONLY
from bayes_oi.models.numerics import softplus
from bayes_oi.regression.design import Design, level

_KNEE = 2.0


class Ridge(NamedTuple):
    """How far each parameter follows log(r / (1 + r)). Empty for a model without r."""

    follows: Floats


def ridge_of(design: Design, model: Model) -> Ridge:
    """Move the intercepts that the ridge involves."""
    if not model.has_r:
        return Ridge(np.zeros(0))
    once_only = float(model.mechanism == ONCE_ONLY)
    return Ridge(np.concatenate([level(design.x, 1.0), level(design.z, once_only)]))


@kernel
def unfold(ridge: Ridge, point: Floats) -> float:
    """Turn straight coordinates into theta, in place; return the log Jacobian."""
    if len(ridge.follows) == 0:
        return 0.0
    stretch = math.exp(point[-1] - _KNEE)
    point[-1] += stretch
    fall = softplus(-point[-1])
    for i in range(len(point) - 1):
        point[i] -= ridge.follows[i] * fall
    return math.log1p(stretch)


def fold(ridge: Ridge, theta: Floats) -> Floats:
    """The inverse of `unfold`, for (draw, parameter) values."""
    from scipy.special import wrightomega

    if len(ridge.follows) == 0:
        return theta
    log_r = theta[:, -1:]
    return np.hstack(
        [
            theta[:, :-1] + ridge.follows * np.logaddexp(0, -log_r),
            log_r - wrightomega(log_r - _KNEE),
        ]
    )
