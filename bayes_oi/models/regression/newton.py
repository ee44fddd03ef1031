"""The peak and curvature of a regression's likelihood.

Each unit depends on a few predictors only, so differences in those give every derivative.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import nearest_coefficients
from bayes_oi.models.regression.model import Predictors, Regression
from bayes_oi.models.regression.priors import log_prior

_STEP = 2e-4
_SAMPLE = 5000
Terms: TypeAlias = Callable[[Predictors, Floats], tuple[Floats, ...]]
"""From predictors and counts to each unit's log-likelihood, and the unseen it stands for."""


class Taylor(NamedTuple):
    """A function to second order."""

    value: float
    gradient: Floats
    hessian: Floats


class Derivatives(NamedTuple):
    """Both `Terms` of one unit of each distinct observation, each array as (term, observation)."""

    blocks: list[Floats]  # The slope of each predictor in its part of theta
    value: Floats
    first: list[Floats]
    second: dict[tuple[int, int], Floats]

    def slopes(self, term: int) -> Floats:
        """One unit's gradient in theta, as (observation, parameter)."""
        return np.hstack(
            [b * d[term][:, None] for b, d in zip(self.blocks, self.first, strict=True)]
        )

    def total(self, term: int, units: Floats) -> Taylor:
        """A term summed over the units."""
        hessian = [
            [
                (left.T * (units * self.second[i, j][term])) @ right
                for j, right in enumerate(self.blocks)
            ]
            for i, left in enumerate(self.blocks)
        ]
        return Taylor(float(units @ self.value[term]), units @ self.slopes(term), np.block(hessian))


def differentiate(regression: Regression, theta: Floats, terms: Terms | None = None) -> Derivatives:
    """Differentiate the model's own terms, or others, in the parameters that are not pooled."""
    cells = regression.design.cells
    blocks = [part.columns.values[cells.pattern] for part in regression.linear]
    centre = regression.predictors(theta, cells.pattern)
    evaluate = terms or regression.unit_terms

    def at(shift: Floats) -> Floats:
        moved = [part + step for part, step in zip(centre, shift, strict=True)]
        return np.array(evaluate(moved, cells.counts)[:2])

    size = len(blocks)
    steps = _STEP * np.eye(size)
    middle = at(np.zeros(size))
    first = []
    second = {}
    with np.errstate(invalid="ignore", over="ignore"):
        for i in range(size):
            up = at(steps[i]) - middle
            down = at(-steps[i]) - middle
            first.append((up - down) / (2 * _STEP))
            second[i, i] = (up + down) / _STEP**2
        for i, j in itertools.combinations(range(size), 2):
            along = (at(steps[i] + steps[j]) + at(-steps[i] - steps[j]) - 2 * middle) / _STEP**2
            second[i, j] = second[j, i] = (along - second[i, i] - second[j, j]) / 2
    return Derivatives(blocks, middle, first, second)


def expand_prior(priors: Floats, theta: Floats) -> Taylor:
    """The log prior to second order. Its parameters are independent."""
    step = 1e-3
    value = log_prior(priors, theta)
    up, down = (
        np.array([log_prior(priors, point) for point in theta + sign * step * np.eye(len(theta))])
        for sign in (1, -1)
    )
    return Taylor(value, (up - down) / (2 * step), np.diag(up + down - 2 * value) / step**2)


def starts(regression: Regression) -> list[Floats]:
    """A central point, and points near each simpler model that this one contains."""
    design = regression.design
    data = regression.design.data
    recaptures = (data.captures / data.n - 1) / (
        (data.occasions or 1) if regression.model.base.needs_occasions else 1
    )
    beta = nearest_coefficients(design.x, math.log(recaptures) - design.offset)
    others = regression.linear[1:]
    central = {part.parameter.name: -1.0 if part.key == "gamma" else 0.0 for part in others}
    simpler = [{part.parameter.name: -4.0} for part in others if part.key == "gamma"]
    simpler += [{s.name: 3.0 if s.route == "shape" else -2.0} for s in regression.shapes]
    points = []
    for values in [central, *(central | change for change in simpler)]:
        rest = [nearest_coefficients(p.columns.values, values[p.parameter.name]) for p in others]
        points.append(np.concatenate([beta, *rest]))
    return points


def find_mode(
    regression: Regression,
    start: Floats,
    priors: Floats | None = None,
    terms: Terms | None = None,
    units: Floats | None = None,
) -> tuple[Floats, float, Floats]:
    """The peak of the likelihood, times a prior if given, with its height and Hessian.

    Any pooled parameters in ``start`` stay as they are. ``units`` replaces the cells' own.
    """
    from scipy.optimize import minimize

    known: dict[bytes, Taylor] = {}
    free, held = np.split(start, [regression.fixed])
    weights = regression.design.cells.units if units is None else units

    def at(theta: Floats) -> Taylor:
        if theta.tobytes() not in known:
            with np.errstate(invalid="ignore", over="ignore"):
                parts = [differentiate(regression, np.append(theta, held), terms).total(0, weights)]
            parts += [] if priors is None else [expand_prior(priors, theta)]
            total = Taylor._make(map(sum, zip(*parts, strict=True)))
            if not np.isfinite(total.hessian).all():  # The search then steps back.
                total = Taylor(-1e300, np.zeros(len(theta)), -np.eye(len(theta)))
            known[theta.tobytes()] = total
        return known[theta.tobytes()]

    peak = minimize(
        lambda theta: -at(theta).value,
        free,
        jac=lambda theta: -at(theta).gradient,
        hess=lambda theta: -at(theta).hessian,
        method="trust-exact",
        options={
            "gtol": 1e-5 if priors is None else 1e-2 * max(weights.sum() / 1e4, 1) ** 0.5,
            "max_trust_radius": 5.0,
            "maxiter": 200,
        },
    ).x
    # SciPy stops where gains in height drown in rounding; the gradient can still place the peak.
    last = np.linalg.lstsq(-at(peak).hessian, at(peak).gradient, rcond=None)[0]
    if priors is None and abs(last).max() < 1e-2:
        peak = peak + last
    return np.append(peak, held), at(peak).value, at(peak).hessian


def first_guess(regression: Regression, priors: Floats) -> Floats:
    """A start for `find_mode`: for many observations, the peak of a sample of them."""
    cells = regression.design.cells
    if (step := len(cells.units) // _SAMPLE) < 2:
        return starts(regression)[0]
    rows = {
        "row_pattern": cells.pattern,
        "row_count": cells.counts,
        "row_units": step * cells.units,
    }
    chosen = np.union1d(np.arange(0, len(cells.units), step), cells.counts.argmax())
    fields: dict[str, Any] = {
        name: values[chosen].astype(np.int64) for name, values in rows.items()
    }
    sample = Regression(regression.model, dataclasses.replace(regression.design, **fields))
    return find_mode(sample, starts(regression)[0], priors)[0]
