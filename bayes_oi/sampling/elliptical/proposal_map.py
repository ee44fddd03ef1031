"""A triangular map from round variates onto a skewed posterior, fitted to pilot draws.

theta = centre + linear z + bent h(z), with h(z) = sqrt(1 + z^2). The bend gives a coordinate one
long tail, as a level without recaptures or an omega near 0 needs, and lets the rest follow it.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.regression.ridge import (
    Ridge,
    from_straight,
    laplace_approximation,
    to_straight,
)
from bayes_oi.sampling.student import freedom_for


class ProposalMap(NamedTuple):
    """The map. Coordinate i of z is the last to move parameter ``order[i]``."""

    centre: Floats
    linear: Floats
    bent: Floats
    order: Ints
    ridge: Ridge
    freedom: float  # Of the Student law of z


@kernel
def apply(proposal_map: ProposalMap, z: Floats, theta: Floats) -> float:
    """Write theta and return the log Jacobian."""
    linear = proposal_map.linear
    bent = proposal_map.bent
    log_jacobian = 0.0
    for j in range(len(z)):
        theta[j] = proposal_map.centre[j]
    for i in range(len(z)):
        h = math.sqrt(1.0 + z[i] * z[i])
        for j in range(len(z)):
            theta[j] += linear[i, j] * z[i] + bent[i, j] * h
        log_jacobian += math.log(
            linear[i, proposal_map.order[i]] + bent[i, proposal_map.order[i]] * z[i] / h
        )
    return log_jacobian + from_straight(proposal_map.ridge, theta)


def laplace(peak: Floats, hessian: Floats, ridge: Ridge) -> ProposalMap:
    """The normal approximation at the posterior's peak."""
    centre, cov_factor = laplace_approximation(peak, hessian, ridge)
    return ProposalMap(
        centre,
        cov_factor,
        np.zeros_like(cov_factor),
        np.arange(len(peak)),
        ridge,
        freedom_for(len(peak)),
    )


def fit_proposal_map(theta: Floats, ridge: Ridge) -> tuple[ProposalMap, Floats]:
    """Fit the map to (draw, parameter) values, widest parameter first. Also return their z."""
    from scipy.special import ndtri

    sample = to_straight(ridge, theta)
    (count, size) = theta.shape
    scores = ndtri((np.arange(count) + 0.5) / count)
    quantile_fit = np.linalg.pinv(np.column_stack([np.ones(count), scores, np.hypot(1, scores)]))
    features = np.ones((count, 2 * size + 1))  # 1, then each z, then each h(z)
    used = [0]
    table = np.zeros((2 * size + 1, size))
    order = []
    left = list(range(size))
    for i in range(size):
        known = features[:, used]
        slopes = np.linalg.solve(
            known.T @ known + 1e-9 * np.eye(len(used)), known.T @ sample[:, left]
        )
        residuals = sample[:, left] - known @ slopes
        widest = int(residuals.var(axis=0).argmax())
        order.append(left.pop(widest))
        a, b, c = quantile_fit @ np.sort(residuals[:, widest])
        if abs(c) < 0.1 * b:  # So slight a bend is mostly noise.
            a = residuals[:, widest].mean()
            c = 0.0
        c = float(np.clip(c, -0.95 * b, 0.95 * b))
        y = residuals[:, widest] - a
        z = (b * y - c * np.sqrt(y * y + b * b - c * c)) / (b * b - c * c)
        features[:, 1 + i] = z
        features[:, 1 + size + i] = np.hypot(1, z)
        table[used, order[-1]] = slopes[:, widest]
        table[[0, 1 + i, 1 + size + i], order[-1]] += a, b, c
        used += [1 + i, 1 + size + i] if c else [1 + i]
    scores = features[:, 1 : 1 + size]
    # A posterior as good as normal, as a large register gives, is served better by light tails.
    is_normal = not table[1 + size :].any() and np.square(scores).sum(axis=1).var() < 2.25 * size
    freedom = freedom_for(size) * (
        8 if is_normal and count >= 1000 and abs(scores).max() < 4.8 else 1
    )
    bent = table[1 + size :]
    return ProposalMap(table[0], table[1 : 1 + size], bent, np.array(order), ridge, freedom), scores
