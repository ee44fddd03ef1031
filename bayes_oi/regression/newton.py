"""The peak and curvature of the likelihood.

Each pattern depends on three numbers only, so differences in those give every derivative.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_oi._types import Floats
from bayes_oi.models.bases import NEGATIVE_BINOMIAL
from bayes_oi.models.catalogue import Model
from bayes_oi.regression.design import Design, level
from bayes_oi.regression.likelihood import Patterns, each_pattern

_STEP = 2e-4


class Taylor(NamedTuple):
    """A function to second order."""

    value: float
    gradient: Floats
    hessian: Floats


def expand(patterns: Patterns, theta: Floats) -> tuple[Taylor, Taylor, Floats]:
    """The log-likelihood, the expected number unseen, and each pattern's odds of a miss."""
    count = len(patterns.x)
    z = np.repeat(patterns.z, np.diff(patterns.starts), axis=0)
    blocks = [patterns.x, z, np.ones((count, int(patterns.base == NEGATIVE_BINOMIAL)))]
    parts = np.split(theta, np.cumsum([block.shape[1] for block in blocks[:2]]))
    log_mean, logit, log_r = (
        patterns.x @ parts[0] + patterns.offset,
        z @ parts[1],
        float(parts[2].sum()),
    )

    def at(shift: Floats) -> Floats:
        out = np.empty((2, count))
        each_pattern(
            patterns, log_r + shift[2], (log_mean + shift[0]).clip(-200, 200), logit + shift[1], out
        )
        return out

    steps, active = _STEP * np.eye(3), [i for i, block in enumerate(blocks) if block.shape[1]]
    middle = at(np.zeros(3))
    up, down = ({i: at(sign * steps[i]) - middle for i in active} for sign in (1, -1))
    bends = {(i, i): (up[i] + down[i]) / _STEP**2 for i in active}
    for i, j in itertools.combinations(active, 2):
        along = (at(steps[i] + steps[j]) + at(-steps[i] - steps[j]) - 2 * middle) / _STEP**2
        bends[i, j] = bends[j, i] = (along - bends[i, i] - bends[j, j]) / 2

    def total(row: int, weights: Floats) -> Taylor:
        gradient = [blocks[i].T @ (weights * (up[i] - down[i])[row]) / (2 * _STEP) for i in active]
        hessian = [
            [(blocks[i].T * (weights * bends[i, j][row])) @ blocks[j] for j in active]
            for i in active
        ]
        return Taylor(float(weights @ middle[row]), np.concatenate(gradient), np.block(hessian))

    return total(0, np.ones(count)), total(1, patterns.units), middle[1]


def starts(design: Design, model: Model) -> list[Floats]:
    """A central point, and points near each simpler model that this one contains."""
    log_mean = math.log(design.data.captures / design.data.n - 1)

    points = [(-1.0, 0.0), *[(-4.0, 0.0)] * model.inflated, *[(-1.0, 3.0)] * model.has_r]
    return [
        np.concatenate(
            [
                level(design.x, log_mean - design.offset),
                level(design.z, logit),
                [log_r] * model.has_r,
            ]
        )
        for logit, log_r in points
    ]


def climb(
    patterns: Patterns, start: Floats, prior: Callable[[Floats], Taylor] | None = None
) -> tuple[Floats, float, Floats]:
    """The peak of the likelihood, times a prior if given, with its height and Hessian."""
    from scipy.optimize import minimize

    known: dict[bytes, Taylor] = {}

    def at(theta: Floats) -> Taylor:
        if theta.tobytes() not in known:
            parts = [expand(patterns, theta)[0], *([prior(theta)] if prior else [])]
            known[theta.tobytes()] = Taylor._make(map(sum, zip(*parts, strict=True)))
        return known[theta.tobytes()]

    peak = minimize(
        lambda theta: -at(theta).value,
        start,
        jac=lambda theta: -at(theta).gradient,
        hess=lambda theta: -at(theta).hessian,
        method="trust-exact",
        options={"gtol": 1e-2 if prior else 1e-5, "max_trust_radius": 5.0, "maxiter": 200},
    ).x
    # SciPy stops where gains in height drown in rounding; the gradient can still place the peak.
    last = np.linalg.lstsq(-at(peak).hessian, at(peak).gradient, rcond=None)[0]
    if abs(last).max() < 1e-2:
        peak = peak + last
    return peak, at(peak).value, at(peak).hessian
