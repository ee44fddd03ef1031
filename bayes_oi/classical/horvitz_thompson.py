"""N as a sum over the units seen, at the peak of a regression's likelihood."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bayes_oi._utils.types import Floats
from bayes_oi.models.regression.model import Predictors, Regression
from bayes_oi.models.regression.newton import Derivatives, Terms, differentiate, find_mode, starts

_FLAT = 1e-3  # Curvature, on the standardised scale, of a parameter that has run to its limit
_REFITTED = 10


def own_terms(
    regression: Regression, at: Predictors, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each unit's log-likelihood, the unseen that it stands for, and the variance of that."""
    loglik, odds, _ = regression.unit_terms(at, counts)
    return loglik, odds, odds * (1 + odds)


@dataclass(frozen=True)
class Maximum:
    """A peak, for some number of units of each distinct observation."""

    regression: Regression
    terms: Terms
    units: Floats
    theta: Floats
    derivatives: Derivatives
    loglik: float
    curvature: Floats  # The information along its principal axes
    axes: Floats

    @property
    def flat(self) -> NDArray[np.bool_]:
        """Whether the likelihood levels off along each axis."""
        return np.asarray(self.curvature < _FLAT)

    @functools.cached_property
    def variances(self) -> Floats:
        """Each unit's part in the variance of N, were the parameters known."""
        cells = self.regression.design.cells
        return self.terms(self.regression.predictors(self.theta, cells.pattern), cells.counts)[2]

    def size(self, units: Floats) -> tuple[float, float]:
        """The population that some of the units stand for, and its standard error."""
        estimate = float(units @ (1 + self.derivatives.value[1]))
        slopes = units @ self.derivatives.slopes(1) @ self.axes
        firm = ~self.flat
        if abs(slopes[~firm]).max(initial=0) > 0.01 * estimate:
            return math.inf, math.inf
        return estimate, math.sqrt(
            units @ self.variances + np.sum(slopes[firm] ** 2 / self.curvature[firm])
        )

    def _size_with(self, units: Floats) -> tuple[float, bool]:
        again = maximise(self.regression, self.terms, units, self.theta)
        return again.size(units)[0], bool(again.flat.any())

    def sizes_without(self) -> Floats:
        """N without one unit of each distinct observation."""
        found = self.derivatives
        firm = ~self.flat
        moves = (
            -(found.slopes(0) @ self.axes[:, firm]) / self.curvature[firm] @ self.axes[:, firm].T
        )
        others = self.units @ found.slopes(1) - found.slopes(1)
        whole = self.units @ (1 + found.value[1])
        sizes = whole - 1 - found.value[1] + (others * moves).sum(axis=1)
        largest = np.argsort(-abs(sizes - whole))[:_REFITTED]
        sizes += self.size(self.units)[0] - whole
        for cell in largest:
            sizes[cell] = self._size_with(self.units - (np.arange(len(sizes)) == cell))[0]
        return np.asarray(sizes)

    def resample(self, rng: Generator, times: int) -> tuple[Floats, Floats]:
        """Estimate again after observing anew the units that each one stands for."""
        cells = self.regression.design.cells
        odds = self.regression.unit_terms(
            self.regression.predictors(self.theta, cells.pattern), cells.counts
        ).odds
        # An estimator that looks at some counts only still draws from all the units, at its own N.
        odds *= (self.units @ self.derivatives.value[1]) / (self.units @ odds)
        stands_for = 1 + np.minimum(odds, 1e6)
        results = []
        for _ in range(times):
            population = np.floor(self.units * stands_for + rng.random(len(self.units)))
            units = rng.binomial(population.clip(max=1e18).astype(np.int64), 1 / stands_for).astype(
                float
            )
            results.append(self._size_with(units))
        sizes, boundary = np.array(results, dtype=float).T
        return sizes, boundary


def maximise(
    regression: Regression, terms: Terms, units: Floats | None = None, start: Floats | None = None
) -> Maximum:
    """Find the highest of the peaks that the usual starts, or a given one, lead to."""
    units = regression.design.cells.units if units is None else units
    peaks = [
        find_mode(regression, point, None, terms, units)
        for point in (starts(regression) if start is None else [start])
    ]
    theta = max(peaks, key=lambda peak: peak[1])[0]
    derivatives = differentiate(regression, theta, terms)
    likelihood = derivatives.total(0, units)
    return Maximum(
        regression,
        terms,
        units,
        theta,
        derivatives,
        likelihood.value,
        *np.linalg.eigh(-likelihood.hessian),
    )
